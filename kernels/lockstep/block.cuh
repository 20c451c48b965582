// Work on one run's arrays in global memory, which all threads of a block must call together.
#pragma once
#include "../problem.cuh"
#include "../warp.cuh"
#include "records.cuh"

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

// Replaces each value by the sum up to it.
__device__ inline void accumulate(i64* values, int count) {
  __syncthreads();
  i64 total = 0;
  for (int base = 0; warp() == 0 && base < count; base += WARP_SIZE) {
    bool inside = base + lane() < count;
    total += running_sum(inside ? values[base + lane()] : 0);
    if (inside) values[base + lane()] = total;
    total = from_lane(total, WARP_SIZE - 1);
  }
  __syncthreads();
}

// Each warp reduces all the values by itself, which spares a barrier.
__device__ inline i64 least_of(const i64* values, int count) {
  i64 least = values[0];
  FOR_EACH_LANE(index, count) least = smaller(least, values[index]);
  return -warp_max(-least);
}

__device__ inline i64 sum_of(const i64* values, int count) {
  i64 sum = 0;
  FOR_EACH_LANE(index, count) sum += values[index];
  return warp_sum(sum);
}

// Keeps a copy of the chromosome if its score is the run's best so far.
__device__ inline void keep_if_best(const Leader& leader, i64 score, const Gene* chromosome) {
  if (!__syncthreads_or(score < *leader.score)) return;
  FOR_EACH_THREAD(gene, leader.gene_count) leader.genes[gene] = chromosome[gene];
  if (threadIdx.x == 0) *leader.score = score;
}

}  // namespace gafwa
