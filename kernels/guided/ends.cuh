// Where a route ends while a chain runs, and what its time limits cost.
#pragma once
#include "layout.cuh"

namespace gafwa {

__device__ inline i64 time_penalty(const Firework& firework, const Depot& depot, i64 lateness,
                                   i64 duration) {
  return charge(firework.penalties[LATENESS], lateness) +
         charge(firework.penalties[DURATION], duration - depot.max_duration);
}

__device__ inline bool has_space(const Problem& problem, const Firework& firework,
                                 const Route& route, int end) {
  bool own = route.size > 0 && route.end == end;
  return own || firework.fleets[end].parked < problem.depots[end].parking;
}

__device__ inline int cheapest_end(const Problem& problem, const Firework& firework,
                                   const Route& route, int last, int leave, int busy) {
  const Depot& depot = problem.depots[route.depot];
  int best = route.depot;
  i64 cheapest = UNUSED;
#pragma unroll 1
  for (int end = 0; end < problem.depot_count; ++end) {
    Leg leg = problem.leg_home(last, end);
    int lateness = leave + leg.time - problem.depots[end].closes;
    i64 price = (depot.distance_cost + 1) * leg.distance +
                time_penalty(firework, depot, lateness, busy + leg.time);
    if (price < cheapest && has_space(problem, firework, route, end)) best = end, cheapest = price;
  }
  return best;
}

__device__ inline int choose_end(const Problem& problem, const Firework& firework,
                                 const Route& route, int last, int leave, int busy) {
  if (problem.rules.closed) return route.depot;
  int end = problem.sites[last].nearest_parking, time = problem.leg_home(last, end).time;
  bool on_time = leave + time <= problem.depots[end].closes;
  bool brief = busy + time <= problem.depots[route.depot].max_duration;
  if (on_time && brief && has_space(problem, firework, route, end)) return end;
  return cheapest_end(problem, firework, route, last, leave, busy);
}

}  // namespace gafwa
