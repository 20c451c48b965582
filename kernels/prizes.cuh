// What leaving a site out costs. The twin of cpu/prizes.py.
#pragma once
#include "problem.cuh"

namespace gafwa {

// Whether this is the type of vehicle that stands for being left out.
__device__ inline bool is_idle(const Problem& problem, int kind) {
  return WITH_PRIZES && kind == problem.rules.idle;
}

__device__ inline i64 prize_of(const Problem& problem, int site) {
#if WITH_PRIZES
  return problem.sites[site].prize;
#else
  return REQUIRED;
#endif
}

__device__ inline i64 uncollected_prize(const Problem& problem, int site) {
  return prize_of(problem, site) == REQUIRED ? 0 : prize_of(problem, site);
}

}  // namespace gafwa
