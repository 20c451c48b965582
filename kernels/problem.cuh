// Reading an instance and a score.
#pragma once
#include "records.cuh"

namespace gafwa {

// A whole route's figures that depend on the order of its sites and on its end.
struct RouteMetrics {
  i64 distance;
  int duration;
  i64 lateness;
  int end;
};

__device__ inline Leg leg_between(const Problem& problem, int from, int to) {
  return problem.legs[from * problem.leg_count + to];
}

__device__ inline Leg leg_home(const Problem& problem, int from, int depot) {
  return leg_between(problem, from, problem.site_count + depot);
}

__device__ inline int given_end(const Vehicle& vehicle) {
  return WITH_END ? vehicle.end : vehicle.depot;
}

__device__ inline i64 cost_of(i64 score) { return score & (INFEASIBLE - 1); }

// A score whose lowest bits, those in `mask`, are replaced by its row. The twin of ranking.py.
__device__ inline i64 key_of(i64 score, i64 row, i64 mask) { return (score & ~mask) | row; }

}  // namespace gafwa
