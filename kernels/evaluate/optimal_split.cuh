// The optimal split (Prins, 2004). The twin of cpu/evaluate/optimal_split.py, which explains it.
//
// A warp takes one type's sites. Each lane begins a route at a site of its own, and all lanes add
// the same site at once, so that the cheapest of their routes gives that site its label.
#pragma once
#include "parking.cuh"
#include "split.cuh"

namespace gafwa {

struct Tour {
  int vehicle, start, stop;
};

// These lie where the routes and the waits of the scratch will be written afterwards.
struct Paths {
  i64 *labels, *entries;
  u16* sizes;

  __device__ Paths(const Problem& problem, Scratch scratch)
      : labels((i64*)scratch.routes),
        entries(labels + problem.site_count),
        sizes((u16*)scratch.waits) {}
};

__device__ inline i64 cheapest_ending(const Problem& problem, const DecodedRoute& route) {
  const Vehicle& vehicle = problem.vehicles[route.vehicle];
  i64 cheapest = end_price(problem, route, preferred_end(problem, route, false));
  if (problem.rules.closed || !(vehicle.duration_cost || cheapest >= problem.rules.ceiling * 4))
    return cheapest;
#pragma unroll 1
  for (int end = 0; end < problem.depot_count; ++end)
    if (problem.depots[end].parking) cheapest = smaller(cheapest, end_price(problem, route, end));
  return cheapest;
}

// The route that a lane has begun at the position `first`. No further site can mend a `broken` one.
struct Arc {
  OpenRoute<true> route;
  i64 windows;
  int first;
  bool broken;

  // The leg to the site at this position.
  __device__ Leg leg_to(const Problem& problem, Scratch scratch, const Vehicle& vehicle,
                        int position) const {
    int from = position == first ? problem.site_count + vehicle.depot : scratch.site(position - 1);
    return leg_between(problem, vehicle, from, scratch.site(position));
  }

  __device__ i64 windows_up_to(const Problem& problem, Scratch scratch, const Vehicle& vehicle,
                               int last) const {
    RouteClock clock = {};
    i64 total = 0;
#pragma unroll 1
    for (int position = first; position <= last; ++position) {
      const Site& site = problem.sites[scratch.site(position)];
      int travel = leg_to(problem, scratch, vehicle, position).time;
      if (position == first) clock = start_clock(vehicle, site, travel);
      int arrival = clock.busy + travel + larger(clock.ready, departure(route.clock));
      total += window_cost(problem.rules, site, arrival);
      clock = visit(clock, site, travel);
    }
    return total;
  }

  // Adds the site at this position. Returns the route's price, or UNUSED if the site is one too
  // many.
  __device__ i64 extend(const Problem& problem, Scratch scratch, int kind, int position) {
    const Vehicle& vehicle = problem.vehicles[kind];
    const Site& site = problem.sites[scratch.site(position)];
    Leg leg = leg_to(problem, scratch, vehicle, position);
    if (position == first) route.clock = start_clock(vehicle, site, leg.time);
    int soonest = route.leave() + leg.time, left_at = departure(route.clock);
    route = route.with(vehicle, site, leg);
    int leaves_at = departure(route.clock);
    RouteMetrics so_far = {route.distance, route.leave() - leaves_at, 0, given_end(vehicle)};
    broken = (soonest > site.deadline) | overflows(vehicle, route.load.cargo) |
             (metrics_violations(vehicle, so_far) != 0);
    if (broken && position > first) return UNUSED;
    if (problem.rules.early_price && leaves_at != left_at)
      windows = windows_up_to(problem, scratch, vehicle, position);
    else
      windows += window_cost(problem.rules, site,
                             larger(soonest, route.clock.busy - site.service + leaves_at));
    DecodedRoute whole = {route.distance, leaves_at, route.leave(), u16(kind),
                          u16(scratch.site(position))};
    return windows + cheapest_ending(problem, whole) + (broken ? problem.rules.ceiling * 4 : 0);
  }
};

// Tries each route that begins after a site which has an entry. `at_start` is the entry before the
// first site. The entries may be the labels themselves.
__device__ inline void relax(const Problem& problem, Scratch scratch, Tour tour, i64 at_start,
                             const i64* entries, i64* labels, u16* sizes) {
  for (int base = tour.start; base < tour.stop; base += WARP_SIZE) {
    Arc arc = {{}, 0, base + lane(), false};
    i64 reached = UNUSED;
    for (int position = base; position < tour.stop; ++position) {
      if (position == arc.first) reached = position > tour.start ? entries[position - 1] : at_start;
      bool open = reached != UNUSED && !arc.broken;
      if (!ballot(open)) {
        if (position >= base + WARP_SIZE) break;
        continue;
      }
      i64 price = open ? arc.extend(problem, scratch, tour.vehicle, position) : UNUSED;
      i64 label = price == UNUSED ? UNUSED : reached + price;
      i64 least = reduce(label, [](i64 a, i64 b) { return smaller(a, b); });
      int first = base + first_lane(label == least);
      serially([&] {
        if (least < labels[position])
          labels[position] = least, sizes[position] = position - first + 1;
      });
    }
  }
}

// Follows the path back from this layer, and returns its count of routes.
__device__ inline int mark(const Problem& problem, Scratch scratch, Tour tour, int layer) {
  const u16* sizes = Paths(problem, scratch).sizes;
  FOR_EACH_LANE(index, tour.stop - tour.start) scratch.sites[tour.start + index] &= MARKED - 1;
  int routes = 0;
  serially([&] {
    for (int last = tour.stop - 1; last >= tour.start; layer = larger(layer - 1, 0))
      if (int size = sizes[layer * problem.site_count + last])
        scratch.sites[last] |= MARKED, last -= size, ++routes;
  });
  return from_lane(routes, 0);
}

// Layer -1 finds the shortest path with any count of routes, which is usually enough.
__device__ inline void mark_tour(const Problem& problem, Scratch scratch, Tour tour) {
  Paths paths(problem, scratch);
  int vehicles = problem.vehicles[tour.vehicle].count;
  for (int layer = -1; layer < vehicles; ++layer) {
    u16* sizes = paths.sizes + larger(layer, 0) * problem.site_count;
    FOR_EACH_LANE(index, tour.stop - tour.start) {
      int position = tour.start + index;
      bool lowered = layer > 0 && sizes[position - problem.site_count];
      paths.entries[position] = lowered ? paths.labels[position] : UNUSED;
      if (layer <= 0) paths.labels[position] = UNUSED;
      sizes[position] = 0;
    }
    __syncwarp();
    const i64* entries = layer < 0 ? paths.labels : paths.entries;
    relax(problem, scratch, tour, layer <= 0 ? 0 : UNUSED, entries, paths.labels, sizes);
    __syncwarp();
    if (layer < 0 && mark(problem, scratch, tour, 0) <= vehicles) return;
  }
  if (vehicles && paths.labels[tour.stop - 1] != UNUSED) mark(problem, scratch, tour, vehicles - 1);
}

__device__ inline void mark_cheapest_cuts(const Problem& problem, Scratch scratch) {
  __syncthreads();
  FOR_EACH_WARP(kind, problem.vehicle_count)
    mark_tour(problem, scratch, {kind, scratch.start(kind), scratch.site_ends[kind]});
  __syncthreads();
}

}  // namespace gafwa
