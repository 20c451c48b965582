// Work on arrays in global memory, which all threads of a block must call together. Reductions and
// sums pass through shared memory, which needs an integer for each warp.
#pragma once
#include "problem.cuh"
#include "warp.cuh"

extern __shared__ __align__(16) char shared_memory[];

namespace gafwa {

// The low bits of a sort key that hold its row. The twin of ranking.py.
__device__ inline i64 row_mask(int count) {
  i64 mask = 0;
  while (mask < count - 1) mask = 2 * mask + 1;
  return mask;
}

// A bitonic sort whose comparisons all put the smaller key first, so that it takes any count.
__device__ inline void sort_keys(i64* keys, int count) {
  __syncthreads();
  for (int span = 2; span < 2 * count; span *= 2) {
    for (int step = span / 2; step; step /= 2) {
      FOR_EACH_THREAD(low, count) {
        int high = low ^ (step == span / 2 ? span - 1 : step);
        if (high <= low || high >= count) continue;
        i64 first = keys[low], second = keys[high];
        if (first > second) keys[low] = second, keys[high] = first;
      }
      __syncthreads();
    }
  }
}

// Gives each lane the value of the warp that has its number, or `otherwise` if there is none.
__device__ inline i64 across_warps(i64 value, i64 otherwise) {
  i64* values = (i64*)shared_memory;
  __syncthreads();
  if (lane() == 0) values[warp()] = value;
  __syncthreads();
  return lane() < warp_count() ? values[lane()] : otherwise;
}

// Replaces each value by the sum up to it.
__device__ inline void accumulate(i64* values, int count) {
  __syncthreads();
  i64 total = 0;
  for (int base = 0; base < count; base += blockDim.x) {
    int index = base + threadIdx.x;
    i64 in_warp = running_sum(index < count ? values[index] : 0);
    i64 of_warps = running_sum(across_warps(from_lane(in_warp, WARP_SIZE - 1), 0));
    i64 before = total + from_lane(from_below(of_warps, 0LL), warp());
    if (index < count) values[index] = before + in_warp;
    total += from_lane(of_warps, WARP_SIZE - 1);
  }
  __syncthreads();
}

// Combines `value(index)` over all indices below the count. Every thread gets the result.
template <class Value, class Combine>
__device__ i64 reduce_block(int count, Value value, i64 neutral, Combine combine) {
  i64 own = neutral;
#pragma unroll 4
  for (int index = threadIdx.x; index < count; index += blockDim.x)
    own = combine(own, value(index));
  return reduce(across_warps(reduce(own, combine), neutral), combine);
}

template <class Value>
__device__ i64 least_of(int count, Value value) {
  return reduce_block(count, value, UNUSED, [](i64 a, i64 b) { return smaller(a, b); });
}

template <class Value>
__device__ i64 sum_of(int count, Value value) {
  return reduce_block(count, value, 0, [](i64 a, i64 b) { return a + b; });
}

}  // namespace gafwa
