// What the 32 lanes of a warp do together. Every lane must make each of these calls.
#pragma once
#include "integers.cuh"

namespace gafwa {

constexpr int LANES = 32;
constexpr unsigned ALL_LANES = 0xFFFFFFFF;

__device__ inline int lane() { return threadIdx.x % LANES; }
__device__ inline int warp() { return threadIdx.x / LANES; }
__device__ inline int warp_count() { return blockDim.x / LANES; }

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

// The value of the lane above, or `last` in the last lane.
template <class T>
__device__ T from_above(T value, T last) {
  T higher = __shfl_down_sync(ALL_LANES, value, 1);
  return lane() == LANES - 1 ? last : higher;
}

// All lanes' values combined, in every lane.
template <class T, class Combine>
__device__ T reduce(T value, Combine combine) {
  for (int step = LANES / 2; step; step /= 2)
    value = combine(value, __shfl_xor_sync(ALL_LANES, value, step));
  return value;
}

template <class T>
__device__ T warp_sum(T value) {
  return reduce(value, [](T a, T b) { return a + b; });
}

template <class T>
__device__ T warp_max(T value) {
  return reduce(value, [](T a, T b) { return larger(a, b); });
}

// A bit for each lane in which the test holds.
__device__ inline unsigned votes(bool test) { return __ballot_sync(ALL_LANES, test); }

// A bit for each lane that has the same value as this one.
__device__ inline unsigned alike(int value) { return __match_any_sync(ALL_LANES, value); }

// The lowest lane in which the test holds, or LANES.
__device__ inline int first_lane(bool test) {
  unsigned lanes = votes(test);
  return lanes ? __ffs(lanes) - 1 : LANES;
}

// How many of those lanes are below this one.
__device__ inline int count_below(unsigned lanes) { return __popc(lanes & ((1u << lane()) - 1)); }

// Lane 0 does the work. No lane is still reading before it, and every lane sees it afterwards.
template <class Work>
__device__ void serially(Work work) {
  __syncwarp();
  if (lane() == 0) work();
  __syncwarp();  // done serially
}

// These loops are short, and unrolling them would only cost registers.
#define FOR_EACH_LANE(index, count) \
  _Pragma("unroll 1") for (int index = lane(); index < (count); index += LANES)
#define FOR_EACH_THREAD(index, count) \
  _Pragma("unroll 1") for (int index = threadIdx.x; index < (count); index += blockDim.x)
#define FOR_EACH_WARP(index, count) \
  for (int index = warp(); index < (count); index += warp_count())

}  // namespace gafwa
