// The first 32 random numbers of a stream for the price of one: each lane draws that of its own
// number.
#pragma once
#include "../rng.cuh"
#include "../warp.cuh"

namespace gafwa {

struct WarpRng {
  i64 own;

  __device__ explicit WarpRng(i64 key) : own(gafwa::draw(key, lane())) {}
  __device__ i64 draw(int counter) const { return from_lane(own, counter); }
  __device__ unsigned bits(int counter) const { return from_lane(unsigned(own >> 31), counter); }
  __device__ int randint(int counter, int count) const { return scaled(bits(counter), count); }
  __device__ bool bernoulli(int counter, i64 probability) const {
    return bits(counter) < probability;
  }
};

}  // namespace gafwa
