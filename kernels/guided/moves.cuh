// Moves on whole routes, which removing strings cannot make. A ruin nearby follows each.
#pragma once
#include "optional.cuh"

namespace gafwa {

// A route of the plan keeps its `front` sites, and goes on with `tail` more from the stop `at`.
struct Splice {
  int slot = NONE, vehicle = 0, front = 0, at = 0, tail = 0;
};

// A move's changes, which are made in this order.
struct Splices {
  Splice first, second;
};

__device__ inline void splice(Draft& draft, Splices splices) {
  for (Splice now = splices.first; now.slot != NONE; now = splices.second, splices.second = {}) {
    Route route = draft.plan.routes[now.slot];
    const Stop *own = draft.plan.stops + route.first, *others = draft.plan.stops + now.at;
    rewrite(draft, now.slot, route, now.vehicle, now.front + now.tail, [=](int at) {
      return (at <= now.front ? own + at : others + (at - now.front - 1))->place;
    });
  }
}

// 2-opt*: goes on from the site to a good successor on another route, which takes the site's old
// tail. Neither route is cut while a shipment is aboard.
__device__ inline Splices exchange_tails(const Draft& draft, int site, i64 key) {
  int neighbours = draft.data.parameters.neighbour_count,
      width = 2 * neighbours + draft.data.parameters.new_route_types;
  const u16* successors = draft.data.neighbours + site * width + neighbours;
  Location location = draft.plan.locations[site];
  if (!may_cut_after(draft.plan.stops[location.at])) return {};
  for (int first = randint(key, 0, (neighbours + 1) >> 1); first < neighbours; first += WARP_SIZE) {
    Location next =
        first + lane() < neighbours ? draft.plan.locations[successors[first + lane()]] : location;
    bool elsewhere = next.route != location.route && !is_left_out(next);
    int source = first_lane(elsewhere && may_cut_after(draft.plan.stops[next.at - 1]));
    if (source == WARP_SIZE) continue;
    next = {from_lane(next.at, source), from_lane(next.route, source)};
    const Route &own = draft.plan.routes[location.route], &other = draft.plan.routes[next.route];
    int front = location.at - own.first, others_front = next.at - other.first - 1;
    return {{location.route, own.vehicle, front, next.at, other.size - others_front},
            {next.route, other.vehicle, others_front, location.at + 1, own.size - front}};
  }
  return {};
}

__device__ inline int vehicle_near(const Problem& problem, int site, i64 key) {
  int one = randint(key, 0, problem.vehicle_count), two = randint(key, 1, problem.vehicle_count);
  auto away = [&](int kind) {
    const Vehicle& vehicle = problem.vehicles[kind];
    return leg_between(problem, vehicle, problem.site_count + vehicle.depot, site).distance;
  };
  return away(two) < away(one) ? two : one;
}

// Gives the site's route another type of vehicle, and changes `site` to one at an end of that
// route.
__device__ inline Splices exchange_vehicles(const Draft& draft, int& site, i64 key) {
  const Route& own = draft.plan.routes[draft.plan.locations[site].route];
  int vehicle = vehicle_near(draft.problem, site, key);
  if (vehicle == own.vehicle) return {};
  site = draft.plan.stops[own.first + (draw(key, 3) & 1 ? own.size : 1)].place;
  Splice handed_over = {own.slot, vehicle, own.size};
  if (draft.free[vehicle] > 0) return {handed_over};
  int sent = draft.problem.vehicles[vehicle].count - draft.free[vehicle];
  int other = find_slot(draft, randint(key, 2, sent), [=](const Route& route) {
    return route.size && route.vehicle == vehicle;
  });
  if (other == NONE) return {};
  return {{other, own.vehicle, draft.plan.routes[other].size}, handed_over};
}

// Opens a new route with a pending site.
__device__ inline void open_route(Draft& draft, i64 key) {
  u16* pending = draft.global.pending;
  if (WITH_PRIZES && !draft.pending) return;
  int turn = randint(key, 2, draft.pending), site = pending[turn];
  int vehicle = draw(key, 3) & 1 ? draft.problem.sites[site].nearest_vehicle
                                 : vehicle_near(draft.problem, site, key);
  if (is_delivery(draft.problem.sites[site]) || !can_open(draft, vehicle)) return;
  --draft.pending;
  serially([&] { pending[turn] = pending[draft.pending]; });
  insert(draft, site, {vehicle, 1});
}

}  // namespace gafwa
