// The stock that a plan leaves at each depot, and its penalty where that is less than none.
// cpu/guided/stock.py gives the reasons. The amounts follow the vehicles and spaces in `free`.
#pragma once
#include "../stock.cuh"
#include "routes.cuh"

namespace gafwa {

__device__ inline int first_stock(const Problem& problem) {
  return problem.vehicle_count + problem.depot_count;
}

__device__ inline int stock_count(const Problem& problem) {
  return problem.depot_count * STOCKED_KINDS;
}

__device__ inline int whole_stock(const Problem& problem, int entry) {
  constexpr int kinds = STOCKED_KINDS ? STOCKED_KINDS : 1;
  return problem.depots[entry / kinds].stock[entry % kinds];
}

// The depot of the trip that begins at this position.
__device__ inline int source_of(const Problem& problem, const Route& route, const Stop* stops,
                                int start) {
  int home = problem.vehicles[route.vehicle].depot;
  return start ? source_after(problem.sites[stops[start].place], home) : home;
}

// One thread takes a route's goods out of the stock, or with a `sign` of -1, puts them back.
__device__ inline void draw_stock(const Problem& problem, int* left, const Route& route,
                                  const Stop* stops, int sign) {
  for (int start = 0; start < route.size;) {
    int* own = left + source_of(problem, route, stops, start) * STOCKED_KINDS;
#if WITH_TRIPS
    for (int kind = 0; kind < STOCKED_KINDS; ++kind)
      atomicAdd(own + kind, -sign * stops[start].after[2 * kind + LOAD]);
    start = stops[start].finish + 1;
#else
    for (int kind = 0; kind < STOCKED_KINDS; ++kind)
      atomicAdd(own + kind, -sign * route.cargo[kind ? kind + CargoLimits::has(OWN_DEPOT) : 0]);
    start = route.size;
#endif
  }
}

// A lane takes an amount.
__device__ inline i64 stock_penalty(const Problem& problem, const Penalty* penalties,
                                    const int* left) {
  i64 penalty = 0;
  FOR_EACH_LANE(entry, stock_count(problem)) penalty += shortage_penalty(penalties, left[entry]);
  return warp_sum(penalty);
}

// The block's first warp does it.
__device__ inline void reprice_stock(const Problem& problem, const Firework& plan) {
  if (!WITH_STOCK || warp()) return;
  i64 penalty = stock_penalty(problem, plan.penalties, plan.free + first_stock(problem));
  serially([&] {
    atomicAdd((u64*)&plan.state->cost, u64(penalty - plan.state->stock_penalty));
    plan.state->stock_penalty = penalty;
  });
}

// A thread takes a route.
__device__ inline void count_plan_stock(const Problem& problem, const Firework& plan) {
  if (!WITH_STOCK) return;
  int* left = plan.free + first_stock(problem);
  FOR_EACH_THREAD(entry, stock_count(problem)) left[entry] = whole_stock(problem, entry);
  __syncthreads();
  FOR_EACH_THREAD(index, plan.state->high - problem.vehicle_count) {
    const Route& route = plan.routes[problem.vehicle_count + index];
    draw_stock(problem, left, route, plan.stops + route.first, 1);
  }
  __syncthreads();
  reprice_stock(problem, plan);
  __syncthreads();
}

// What a site after the stop `at` adds to the penalty. A reload node can lower it.
__device__ inline i64 stock_cost(const Problem& problem, const Penalty* penalties, const int* left,
                                 const Route& route, [[maybe_unused]] const Stop* stops,
                                 [[maybe_unused]] const Stop& at, const Site& site) {
  auto drawing = [&](int depot, int kind, int amount) {
    int own = left[depot * STOCKED_KINDS + kind];
    return shortage_penalty(penalties, own - amount) - shortage_penalty(penalties, own);
  };
  i64 cost = 0;
#if WITH_TRIPS
  int source = source_of(problem, route, stops, at.start), other = source_after(site, source);
  for (int kind = 0; other != source && kind < STOCKED_KINDS; ++kind) {
    int rest = at.after[2 * kind + LOAD];
    cost += drawing(other, kind, rest) + drawing(source, kind, -rest);
  }
#else
  int source = problem.vehicles[route.vehicle].depot;
#endif
  for (int kind = 0; kind < STOCKED_KINDS; ++kind)
    cost += drawing(source, kind, drawn_by(site, kind));
  return cost;
}

}  // namespace gafwa
