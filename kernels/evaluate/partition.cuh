// Sorting a chromosome's sites by their type of vehicle, and otherwise leaving them in order.
#pragma once
#include "scratch.cuh"

namespace gafwa {

// An exclusive scan, which turns each type's count into the position at which its sites begin.
__device__ inline void make_room(const Problem& problem, int* counts) {
  for (int first = 0, before = 0; first < problem.vehicle_count; first += WARP_SIZE) {
    int kind = first + lane(), count = kind < problem.vehicle_count ? counts[kind] : 0;
    int total = before + running_sum(count);
    if (kind < problem.vehicle_count) counts[kind] = total - count;
    before = from_lane(total, WARP_SIZE - 1);
  }
  __syncwarp();
}

__device__ inline void place_sites(const Problem& problem, const Gene* genes, Scratch scratch) {
  int sites = problem.site_count;
#pragma unroll 1
  for (int first = 0; first < sites; first += WARP_SIZE) {
    int column = smaller(first + lane(), sites - 1), site = genes[column];
    int gene = genes[sites + column], kind = gene & (LAST - 1);
    bool live = first + lane() < sites;
    unsigned same_type = match_any(kind) & ballot(live);
    int position = scratch.site_ends[kind] + count_below(same_type);
    __syncwarp();
    if (live) scratch.sites[position] = site | (gene & LAST ? MARKED : 0);
    if (same_type >> lane() == 1) scratch.site_ends[kind] = position + 1;
    __syncwarp();
  }
}

__device__ inline void partition(const Problem& problem, const Gene* genes, Scratch scratch) {
  int sites = problem.site_count;
  FOR_EACH_THREAD(kind, problem.vehicle_count) scratch.site_ends[kind] = 0;
  __syncthreads();
  FOR_EACH_THREAD(column, sites)
    atomicAdd(&scratch.site_ends[genes[sites + column] & (LAST - 1)], 1);
  __syncthreads();
  if (threadIdx.x < WARP_SIZE) {
    make_room(problem, scratch.site_ends);
    place_sites(problem, genes, scratch);
  }
  __syncthreads();
}

}  // namespace gafwa
