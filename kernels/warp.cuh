// What the 32 lanes of a warp do together. Every lane must make each of these calls.
#pragma once
#include "layout.cuh"

namespace gafwa {

constexpr int LANES = 32;
constexpr unsigned ALL_LANES = 0xFFFFFFFF;

__device__ inline int lane() { return threadIdx.x % LANES; }

template <class T>
__device__ T from_lane(T value, int source) {
  return __shfl_sync(ALL_LANES, value, source);
}

// The value of the lane below, or `first` in lane 0.
template <class T>
__device__ T from_below(T value, T first) {
  T lower = __shfl_up_sync(ALL_LANES, value, 1);
  return lane() ? lower : first;
}

// Each lane's value combined with those of all lanes below it.
template <class T, class Combine>
__device__ T scan(T value, Combine combine) {
  for (int step = 1; step < LANES; step *= 2) {
    T lower = __shfl_up_sync(ALL_LANES, value, step);
    if (lane() >= step) value = combine(lower, value);
  }
  return value;
}

template <class T>
__device__ T running_sum(T value) {
  return scan(value, [](T a, T b) { return a + b; });
}

template <class T>
__device__ T running_max(T value) {
  return scan(value, [](T a, T b) { return larger(a, b); });
}

template <class T>
__device__ T running_min(T value) {
  return scan(value, [](T a, T b) { return smaller(a, b); });
}

template <class T>
__device__ T warp_sum(T value) {
  return from_lane(running_sum(value), LANES - 1);
}

template <class T>
__device__ T warp_min(T value) {
  return from_lane(running_min(value), LANES - 1);
}

// The lowest lane in which the test holds, or LANES.
__device__ inline int first_lane(bool test) {
  unsigned votes = __ballot_sync(ALL_LANES, test);
  return votes ? __ffs(votes) - 1 : LANES;
}

}  // namespace gafwa
