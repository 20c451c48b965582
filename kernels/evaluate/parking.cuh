// Choosing the depot at which each route ends. The twin of cpu/evaluate/parking.py.
//
// Only `preferred_end` runs in parallel. The rest is for one thread, and is needed only when some
// depot has too few spaces.
#pragma once
#include "scratch.cuh"

namespace gafwa {

__device__ inline i64 end_price(const Problem& problem, const DecodedRoute& route, int end) {
  CostSum costs = ending(problem, route, end);
  const Vehicle& vehicle = problem.vehicles[route.vehicle];
  Leg home = leg_home(problem, vehicle, route.last, end);
  costs.cost += vehicle.driving_cost * travel_time(vehicle, home.time);
  return costs.cost + costs.penalty + (costs.penalty ? problem.rules.ceiling * 4 : 0);
}

__device__ inline int preferred_end(const Problem& problem, const DecodedRoute& route,
                                    bool marked) {
  if (problem.rules.closed) return given_end(problem.vehicles[route.vehicle]);
  int best = problem.sites[route.last].nearest_parking;
  i64 cheapest = UNUSED;
  for (int end = 0; marked && end < problem.depot_count; ++end) {
    i64 price = end_price(problem, route, end);
    if (price < cheapest) cheapest = price, best = end;
  }
  return best;
}

__device__ inline void park_in_turn(const Problem& problem, Scratch scratch) {
  DepotState* depot_states = scratch.depot_states;
  auto has_space = [&](int end) { return depot_states[end].parked < problem.depots[end].parking; };
  for (int end = 0; end < problem.depot_count; ++end) depot_states[end].parked = 0;
  bool any_left = true;
  scratch.each_route(problem, [&](int index) {
    DecodedRoute& route = scratch.routes[index];
    if (any_left && !has_space(route.end)) {
      int shortest = NEVER;
      for (int end = 0; end < problem.depot_count; ++end) {
        int distance = leg_home(problem, problem.vehicles[route.vehicle], route.last, end).distance;
        if (distance < shortest && has_space(end)) shortest = distance, route.end = end;
      }
      any_left = shortest < NEVER;
    }
    ++depot_states[route.end].parked;
  });
}

// Bellman-Ford from the overfull depots, where an edge moves one route's end. Gives -1 when done.
__device__ inline int cheapest_space(const Problem& problem, Scratch scratch) {
  DepotState* depot_states = scratch.depot_states;
  bool changed = false;
  for (int end = 0; end < problem.depot_count; ++end) {
    bool overfull = depot_states[end].parked > problem.depots[end].parking;
    depot_states[end].detour = overfull ? 0 : INFEASIBLE, depot_states[end].via = -1;
    changed |= overfull;
  }
  while (changed) {
    changed = false;
    scratch.each_route(problem, [&](int index) {
      const DecodedRoute& route = scratch.routes[index];
      if (depot_states[route.end].detour == INFEASIBLE) return;
      i64 freed = depot_states[route.end].detour - end_price(problem, route, route.end);
      for (int end = 0; end < problem.depot_count; ++end) {
        i64 detour = freed + end_price(problem, route, end);
        if (detour < depot_states[end].detour)
          depot_states[end].detour = detour, depot_states[end].via = index, changed = true;
      }
    });
  }
  int space = -1;
  i64 cheapest = INFEASIBLE;
  for (int end = 0; end < problem.depot_count; ++end)
    if (depot_states[end].parked < problem.depots[end].parking &&
        depot_states[end].detour < cheapest)
      space = end, cheapest = depot_states[end].detour;
  return space;
}

__device__ inline void park_optimally(const Problem& problem, Scratch scratch) {
  DepotState* depot_states = scratch.depot_states;
  for (int end; (end = cheapest_space(problem, scratch)) >= 0;) {
    ++depot_states[end].parked;
    while (depot_states[end].via >= 0) {
      DecodedRoute& route = scratch.routes[depot_states[end].via];
      int vacated = route.end;
      route.end = end, end = vacated;
    }
    --depot_states[end].parked;
  }
}

}  // namespace gafwa
