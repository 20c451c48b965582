// Driving a chromosome's routes with the general schedule, for the rules that only it knows. The
// twin of cpu/evaluate/driving.py. A thread takes a route.
#pragma once
#include "../schedule/steps.cuh"
#include "scratch.cuh"

namespace gafwa {

__device__ inline bool ends_trip(const Problem& problem, Scratch scratch, int position) {
  return scratch.sites[position] >= MARKED || is_reload(problem.sites[scratch.site(position)]);
}

// That of the trip which begins at this position of a marked chromosome.
__device__ inline int latest_release(const Problem& problem, Scratch scratch, int position) {
  int release = 0;
  for (int at = position; at < problem.site_count; ++at) {
    release = larger(release, problem.sites[scratch.site(at)].release);
    if (ends_trip(problem, scratch, at)) break;
  }
  return release;
}

__device__ inline int first_position(Scratch scratch, int index) {
  int start = scratch.start(scratch.routes[index].vehicle), position = start;
  if (index == start) return start;
  while (scratch.site(position) != scratch.routes[index - 1].last) ++position;
  return position + 1;
}

// The breaks that the load on the leg of this number rules out.
__device__ inline int too_heavy([[maybe_unused]] const Problem& problem,
                                [[maybe_unused]] Scratch scratch,
                                [[maybe_unused]] const DecodedRoute& route,
                                [[maybe_unused]] int first, [[maybe_unused]] int number) {
  int heavy = 0;
#if WITH_MAX_LOADS
  const Vehicle& vehicle = problem.vehicles[route.vehicle];
#pragma unroll 1
  for (int kind = 0; vehicle.limited && kind < KINDS; ++kind) {
    int load = 0;
    for (int position = 0, place = NONE; place != route.last; ++position) {
      const Site& site = problem.sites[place = scratch.site(first + position)];
      load += position < number ? site.collects[kind] : site.delivers[kind];
    }
    heavy |= ruled_out(vehicle, kind, load);
  }
#endif
  return heavy;
}

__device__ inline Schedule walked(const Problem& problem, Scratch scratch, DecodedRoute& route,
                                  int first, Schedule schedule) {
  const Vehicle& vehicle = problem.vehicles[route.vehicle];
  route.size = 0;
  for (int last = problem.site_count + vehicle.depot; last != route.last; ++route.size) {
    int position = first + route.size, site = scratch.site(position);
    bool sets_out = !route.size || is_reload(problem.sites[last]);
    Drive leg = {route.size, sets_out ? latest_release(problem, scratch, position) : UNDER_WAY,
                 travel_time(vehicle, leg_between(problem, vehicle, last, site).time)};
    leg.heavy = too_heavy(problem, scratch, route, first, route.size);
    schedule = step(problem, vehicle, schedule, problem.sites[site], leg), last = site;
  }
  return schedule;
}

// Sets the route's times for the way to its `end`. Returns the cost of its windows and work, and
// the penalty for lateness.
__device__ inline CostSum drive_route(const Problem& problem, Scratch scratch, int index) {
  DecodedRoute& route = scratch.routes[index];
  const Vehicle& vehicle = problem.vehicles[route.vehicle];
  int first = first_position(scratch, index);
  auto walk = [&](Schedule start) { return walked(problem, scratch, route, first, start); };
  Schedule schedule = walk(starting_at(vehicle.opens));
  int travel = travel_time(vehicle, leg_home(problem, vehicle, route.last, route.end).time);
  Drive home = {route.size, UNDER_WAY, travel, closing(problem, vehicle, route.end)};
  home.heavy = too_heavy(problem, scratch, route, first, route.size);
  auto [way, cost, lateness] = within_duration(problem, vehicle, schedule, home, walk);
  route.departure = departure(way.clock), route.leave = way.arrival - travel;
  cost += walk(once_more(way)).ways.way.early_cost;
  return {cost, penalty_for(problem.penalties[LATENESS], lateness)};
}

}  // namespace gafwa
