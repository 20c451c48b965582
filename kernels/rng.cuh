// Counter-based random numbers. The twin of cpu/rng.py.
#pragma once
#include "problem.cuh"

namespace gafwa {

// 63 random bits, which can serve as the key of a further stream.
__device__ inline i64 draw(i64 key, i64 counter) {
  u64 bits = u64(key) + u64(counter + 1) * 0x9E3779B97F4A7C15ULL;
  bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL;
  bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL;
  return i64((bits ^ (bits >> 31)) >> 1);
}

__device__ inline unsigned bits(i64 key, i64 counter) { return draw(key, counter) >> 31; }

// 32 random bits as a number below `count`.
__device__ inline int scaled(unsigned bits, int count) {
  return int(u64(bits) * unsigned(count) >> 32);
}

__device__ inline int randint(i64 key, i64 counter, int count) {
  return scaled(bits(key, counter), count);
}

__device__ inline bool bernoulli(i64 key, i64 counter, i64 probability) {
  return bits(key, counter) < probability;
}

__device__ inline i64 stream(i64 seed, i64 generation, int purpose) {
  return draw(draw(seed, generation), purpose);
}

}  // namespace gafwa
