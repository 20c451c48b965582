// The amounts that a chromosome's cost is made of. The twin of cpu/evaluate/parts.py.
//
// One block scores a chromosome as evaluate.cuh explains, and then a thread drives each route once
// more. The scratch is in shared memory, unless each block has `bytes` of the global `memory`.
#include "evaluate.cuh"

extern __shared__ __align__(16) char shared_memory[];

namespace gafwa {

// These are TOTALS and VISITS of packing/layout.py.
struct Totals {
  i64 penalty, routes, distance, duration, early, late, load_distance;
};
enum Visit { ROUTE_OF, ARRIVAL_AT, LOAD_TO, LEG_TO, VISIT_ROWS };

#if WITH_TRIPS
__device__ inline int delivered(const Site& site) { return site.delivers[0]; }
__device__ inline int collected(const Site& site) { return site.collects[0]; }
#else
__device__ inline int delivered(const Site& site) { return site.demand; }
__device__ inline int collected(const Site&) { return 0; }
#endif

// A missing road breaks a rule, and adds nothing to the amounts.
__device__ inline int length_of(const Problem& problem, Leg leg) {
  return leg.distance > problem.rules.longest_route ? 0 : leg.distance;
}

// The scratch leaves gaps between the routes of different types, and their numbers have none.
__device__ inline int number_of(Scratch scratch, int index) {
  int kind = scratch.routes[index].vehicle, number = index - scratch.start(kind);
  while (kind--) number += scratch.route_ends[kind] - scratch.start(kind);
  return number;
}

// A delivery is aboard on the way to its site, and a pickup from there on.
__device__ inline void add_route(const Problem& problem, Scratch scratch, int index, Totals& sums,
                                 int* visits) {
  const DecodedRoute route = scratch.routes[index];
  int first = first_position(scratch, index), stop = first, count = problem.site_count;
  const Vehicle& vehicle = problem.vehicles[route.vehicle];
  int last = count + vehicle.depot, time = route.departure;
  int distance = 0, deliveries = 0, pickups = 0;
  for (; last != route.last; ++stop) {
    int place = scratch.site(stop);
    const Site& site = problem.sites[place];
    Leg leg = leg_between(problem, vehicle, last, place);
    int arrival = time + leg.time, length = length_of(problem, leg);
    if (visits) visits[ARRIVAL_AT * count + place] = arrival, visits[LEG_TO * count + place] = length;
    distance += length;
    sums.load_distance += i64(distance) * delivered(site) + i64(length) * pickups;
    sums.early += larger(site.earliest - arrival, 0);
    sums.late += larger(arrival - site.latest, 0);
    deliveries += delivered(site), pickups += collected(site);
    time = larger(arrival, site.opens) + site.service, last = place;
  }
  Leg home = leg_home(problem, vehicle, last, route.end);
  sums.routes += 1;
  sums.distance += distance + length_of(problem, home);
  sums.load_distance += i64(length_of(problem, home)) * pickups;
  sums.duration += time + home.time - route.departure;
  if (!visits) return;
  int number = number_of(scratch, index), load = deliveries;
  for (int position = first; position < stop; ++position) {
    int place = scratch.site(position);
    visits[ROUTE_OF * count + place] = number, visits[LOAD_TO * count + place] = load;
    load += collected(problem.sites[place]) - delivered(problem.sites[place]);
  }
}

__device__ inline void write_parts(const Problem& problem, Scratch scratch, const Team& team,
                                   Totals& totals, int* visits) {
  if (threadIdx.x == 0) totals = {scratch.costs->penalty};
  __syncthreads();
  Totals sums = {};
  team.each_route(problem, scratch,
                  [&](int index, int) { add_route(problem, scratch, index, sums, visits); });
  auto add = [](i64& total, i64 share) {
    share = warp_sum(share);
    if (lane() == 0) atomicAdd((u64*)&total, u64(share));
  };
  add(totals.routes, sums.routes);
  add(totals.distance, sums.distance);
  add(totals.duration, sums.duration);
  add(totals.early, sums.early);
  add(totals.late, sums.late);
  add(totals.load_distance, sums.load_distance);
  __syncthreads();
}

extern "C" __global__ void __launch_bounds__(256, 1)
    measure(const __grid_constant__ Problem problem, const Gene* genes, i64* scores, i64* totals,
            int* visits, int with_visits, int first, int stop, char* memory, i64 bytes) {
  Scratch scratch(problem, bytes ? memory + blockIdx.x * bytes : shared_memory);
  for (i64 row = first + blockIdx.x; row < stop; row += gridDim.x) {
    int* own_visits = with_visits ? visits + row * VISIT_ROWS * problem.site_count : nullptr;
    auto keep = [&](const Team& team) {
      write_parts(problem, scratch, team, ((Totals*)totals)[row], own_visits);
    };
    i64 score = best_split(problem, genes + row * 2 * problem.site_count, scratch, false, keep);
    if (threadIdx.x == 0) scores[row] = score;
  }
}

}  // namespace gafwa
