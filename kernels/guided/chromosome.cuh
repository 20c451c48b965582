// One marked chromosome of the population.
#pragma once
#include "records.cuh"

namespace gafwa {

struct Chromosome {
  const Gene *sites, *vehicles;

  __device__ Chromosome(const Problem& problem, const Chromosomes& all, int row)
      : sites(all.genes + i64(row) * 2 * problem.site_count),
        vehicles(sites + problem.site_count) {}
  __device__ int vehicle(int column) const { return vehicles[column] & (LAST - 1); }
  __device__ bool ends_at(int column) const { return vehicles[column] & LAST; }
};

}  // namespace gafwa
