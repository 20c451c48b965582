// Warp-level primitives. All 32 lanes of a warp must make each of these calls together.
#pragma once
#include "integers.cuh"

namespace gafwa {

constexpr int WARP_SIZE = 32;
constexpr unsigned FULL_MASK = 0xFFFFFFFF;

__device__ inline int lane() { return threadIdx.x % WARP_SIZE; }
__device__ inline int warp() { return threadIdx.x / WARP_SIZE; }
__device__ inline int warp_count() { return blockDim.x / WARP_SIZE; }

template <class T>
__device__ T from_lane(T value, int source) {
  return __shfl_sync(FULL_MASK, value, source);
}

// The value of the lane below, or `first` in lane 0.
template <class T>
__device__ T from_below(T value, T first) {
  T lower = __shfl_up_sync(FULL_MASK, value, 1);
  return lane() ? lower : first;
}

// An inclusive scan: each lane's value combined with those of all lanes below it.
template <class T, class Combine>
__device__ T scan(T value, Combine combine) {
  for (int step = 1; step < WARP_SIZE; step *= 2) {
    T lower = __shfl_up_sync(FULL_MASK, value, step);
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
  T higher = __shfl_down_sync(FULL_MASK, value, 1);
  return lane() == WARP_SIZE - 1 ? last : higher;
}

// A reduction of all lanes' values, whose result is in every lane.
template <class T, class Combine>
__device__ T reduce(T value, Combine combine) {
  for (int step = WARP_SIZE / 2; step; step /= 2)
    value = combine(value, __shfl_xor_sync(FULL_MASK, value, step));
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
__device__ inline unsigned ballot(bool test) { return __ballot_sync(FULL_MASK, test); }

// A bit for each lane that has the same value as this one.
__device__ inline unsigned match_any(int value) { return __match_any_sync(FULL_MASK, value); }

// The lowest lane in which the test holds, or WARP_SIZE.
__device__ inline int first_lane(bool test) {
  unsigned mask = ballot(test);
  return mask ? __ffs(mask) - 1 : WARP_SIZE;
}

// The highest lane up to this one in which the test holds, or -1.
__device__ inline int last_lane_so_far(bool test) {
  return WARP_SIZE - 1 - __clz(ballot(test) & (FULL_MASK >> (WARP_SIZE - 1 - lane())));
}

// A running sum that goes on from `total`, which becomes the sum of all. Zeros cost no shuffles.
template <class T>
__device__ T running_total(T& total, T value) {
  if (!ballot(value)) return total;
  T sum = total + running_sum(value);
  total = from_lane(sum, WARP_SIZE - 1);
  return sum;
}

// How many of the lanes in the mask are below this one.
__device__ inline int count_below(unsigned mask) { return __popc(mask & ((1u << lane()) - 1)); }

// Lane 0 does the work. No lane is still reading before it, and every lane sees it afterwards.
template <class Work>
__device__ void serially(Work work) {
  __syncwarp();
  if (lane() == 0) work();
  __syncwarp();
}

// These loops are short, and unrolling them would only cost registers.
#define FOR_EACH_LANE(index, count) \
  _Pragma("unroll 1") for (int index = lane(); index < (count); index += WARP_SIZE)
#define FOR_EACH_THREAD(index, count) \
  _Pragma("unroll 1") for (int index = threadIdx.x; index < (count); index += blockDim.x)
#define FOR_EACH_WARP(index, count) \
  for (int index = warp(); index < (count); index += warp_count())

}  // namespace gafwa
