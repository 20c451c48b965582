// The plans of a memetic generation. The parents are numbered from 0, and their children from the
// population's size on.
#pragma once
#include "../warp.cuh"
#include "records.cuh"

namespace gafwa {

struct Plan {
  const Gene* genes;
  const u16* ends;
  const i64* rates;
  const i64* score;
};

__device__ inline Plan plan_of(const Mating& run, int number) {
  i64 first = number * run.sites;
  if (number < run.size) {
    return {run.parent_genes + 2 * first, run.parent_ends + first,
            run.parent_rates + number * run.limits, run.parent_scores + number};
  }
  return {run.offspring + 2 * first, run.offspring_ends + first,
          run.offspring_rates + (number - run.size) * run.limits, run.scores + number};
}

__device__ inline bool is_reload(const Mating& run, int site) {
  return run.substitutes[site] != NONE;
}

// Each site's two neighbours in a plan. At the ends of a trip that is its type, below 0.
struct Links {
  Gene *before, *after;

  __device__ Links(const Mating& run, int number)
      : before(run.links + number * 2 * run.sites), after(before + run.sites) {}
};

__device__ inline bool is_broken(Links own, Links other, int site) {
  int after = own.after[site];
  return (after != other.after[site]) & (after != other.before[site]);
}

// The parents that compete with each other and with their children. Of its `members`, the parents
// come first.
struct Deme {
  int first, size, members, population;

  __device__ Deme(const Mating& run, int index)
      : first(index * run.deme),
        size(smaller(run.deme, run.size - first)),
        members(2 * size),
        population(run.size) {}
  __device__ int number_of(int member) const {
    return first + (member < size ? member : population + member - size);
  }
};

// From a plan to each member of its deme.
__device__ inline u16* distances_from(const Mating& run, int number) {
  return run.distances + number * 2 * run.deme;
}

}  // namespace gafwa
