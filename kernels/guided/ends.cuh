// Choosing a route's end depot during the guided search. One lane can do this alone.
#pragma once
#include "modes/hard.cuh"
#include "modes/soft.cuh"
#include "modes/untimed.cuh"
#include "modes/general.cuh"
#include "modes/waiting.cuh"

namespace gafwa {

// A route as it leaves its last site.
struct Homeward {
  int last, nearest_parking;
  Leaving left;
  i64 distance;
};

// What choosing an end depends on besides the route.
struct Parking {
  const Penalty* penalties;
  const int* spaces;
};

__device__ inline RouteMetrics metrics_to(const Problem& problem, const Vehicle& vehicle,
                                          Homeward homeward, int end) {
  Leg leg = leg_home(problem, vehicle, homeward.last, end);
  int travel = travel_time(vehicle, leg.time);
  return {homeward.distance + leg.distance, homeward.left.busy + travel,
          homeward.left.leave + travel - closing(problem, vehicle, end), end};
}

// The nearest depot if it has a space and breaks no limit, and else the cheapest that has a space.
// The route already holds a space at the depot `own`.
__device__ inline int choose_end(const Problem& problem, Parking parking, const Vehicle& vehicle,
                                 int own, Homeward homeward) {
  if (problem.rules.closed) return given_end(vehicle);
  auto has_space = [&](int end) { return (end == own) | (parking.spaces[end] > 0); };
  int best = homeward.nearest_parking;
  bool feasible = !metrics_violations(vehicle, metrics_to(problem, vehicle, homeward, best));
  if (feasible & has_space(best)) return best;
  best = vehicle.depot;
  i64 cheapest = UNUSED;
#pragma unroll 1
  for (int end = 0; end < problem.depot_count; ++end) {
    Leg home = leg_home(problem, vehicle, homeward.last, end);
    i64 price = (vehicle.distance_cost + 1) * home.distance;
    RouteMetrics metrics = metrics_to(problem, vehicle, homeward, end);
    price += metrics_cost(parking.penalties, vehicle, metrics);
    if (price < cheapest && has_space(end)) best = end, cheapest = price;
  }
  return best;
}

}  // namespace gafwa
