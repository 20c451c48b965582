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

// The leg in this layer of the `legs`, or of their transpose.
__device__ inline Leg leg_in(const Problem& problem, const Leg* legs, int layer, int row,
                             int column) {
  if (!WITH_PROFILES) return legs[row * problem.leg_count + column];
  int places = problem.site_count + problem.depot_count;
  return legs[i64(layer * places + row) * places + column];
}

// The least distance and time that any vehicle has.
__device__ inline Leg least_leg(const Problem& problem, int from, int to) {
  return leg_in(problem, problem.legs, 0, from, to);
}

__device__ inline Leg leg_between(const Problem& problem, const Vehicle& vehicle, int from,
                                  int to) {
  return leg_in(problem, problem.legs, vehicle.profile, from, to);
}

__device__ inline Leg leg_home(const Problem& problem, const Vehicle& vehicle, int from,
                               int depot) {
  return leg_between(problem, vehicle, from, problem.site_count + depot);
}

__device__ inline int given_end(const Vehicle& vehicle) {
  return WITH_END ? vehicle.end : vehicle.depot;
}

__device__ inline i64 cost_of(i64 score) { return score & (INFEASIBLE - 1); }

// A score whose lowest bits, those in `mask`, are replaced by its row. The twin of ranking.py.
__device__ inline i64 key_of(i64 score, i64 row, i64 mask) { return (score & ~mask) | row; }

}  // namespace gafwa
