// A route's stops, end, times and cost, from the order of its sites. A lane takes a stop.
#pragma once
#include "ends.cuh"

namespace gafwa {

__device__ inline void reprice(const Penalty* penalties, const Vehicle& vehicle, Route& route) {
  RouteMetrics metrics = {route.distance, route.duration, route.lateness, route.end};
  route.violations = cargo_violations(vehicle, route.cargo) | metrics_violations(vehicle, metrics);
  route.time_cost = route.windows + wages(vehicle, route.duration), route.cargo_penalty = 0;
  if (route.violations) {
    route.time_cost += metrics_penalty(penalties, vehicle, metrics);
    route.cargo_penalty = cargo_penalty(penalties, vehicle, route.cargo);
  }
  route.cost = vehicle.fixed_cost + vehicle.distance_cost * route.distance;
  route.cost += route.cargo_penalty + route.time_cost - vehicle.unused_penalty;
}

// Only missing roads take a route's length past 32 bits.
__device__ inline i64 total_distance(int distance) {
  return MetricLimits::has(DISTANCE) ? warp_sum(i64(distance)) : warp_sum(distance);
}

// Fills in the stops of a route whose vehicle and size are set, and then its totals.
// - `site_at` gives the site at each position from 1 on. It may read the route's old stops, if no
//   site moves on by more than one position.
// - `note` is told each site's position.
// - `end_for` is given a Homeward, and chooses the end depot.
template <class SiteAt, class Note, class EndFor>
__device__ void update_route(const Problem& problem, const Penalty* penalties, Route& route,
                             Stop* stops, SiteAt site_at, Note note, EndFor end_for) {
  const Vehicle& vehicle = problem.vehicles[route.vehicle];
  timing::ScheduleScan scanner(vehicle);
  Stop stop;
  if (WITH_TRIPS) stop = {};
  Visit visit;
  route.distance = route.windows = route.lateness = route.duration = 0;
  for (int& amount : route.cargo) amount = 0;
  int first = 0, place = problem.site_count + vehicle.depot, driven = 0;
  for (;; first += WARP_SIZE) {
    int position = visit.position = first + lane();
    stop.to = position < route.size ? site_at(position + 1) : 0;
    stop.place = from_below(stop.to, place);
    visit.at_site = position && position <= route.size;
    visit.site = visit.at_site ? problem.sites[stop.place] : ANYWHERE;
    Leg leg = {0, 0};
    if (position < route.size) leg = leg_between(problem, vehicle, stop.place, stop.to);
    stop.distance = leg.distance, stop.time = travel_time(vehicle, leg.time);
    if (visit.at_site) note(stop.place, position);
    int step = visit.site.service + leg.time, onward = driven + running_sum(step);
    visit.driven = onward - step;
    add_load(vehicle, route.cargo, visit.site, visit.at_site,
             [](int used) { return warp_sum(used); });
    scanner.advance(problem, stop, visit, smaller(route.size - first, WARP_SIZE - 1));
    route.distance += total_distance(leg.distance);
    __syncwarp();
    if (route.size < first + WARP_SIZE) break;
    stops[position] = stop;
    place = from_lane(stop.to, WARP_SIZE - 1), driven = from_lane(onward, WARP_SIZE - 1);
  }
#if WITH_TRIPS
  if (visit.position <= route.size) stops[visit.position] = stop;
  scanner.complete(problem, vehicle, route, stops);
#endif
  int last = from_lane(stop.place, route.size - first);
  int nearest = from_lane(int(visit.site.nearest_parking), route.size - first);
  route.end = end_for(vehicle, Homeward{last, nearest, scanner.leaving(), route.distance});
  Leg home = leg_home(problem, vehicle, last, route.end);
  route.distance += home.distance, home.time = travel_time(vehicle, home.time);
#if WITH_TRIPS
  scanner.finish(problem, vehicle, route, stops, home);
#else
  if (visit.position == route.size)
    stop.to = problem.site_count + route.end, stop.distance = home.distance, stop.time = home.time;
  scanner.finish(problem, vehicle, route, home.time);
  for (;; first -= WARP_SIZE) {
    scanner.look_back(problem, route, stops, stop, visit);
    if (visit.position <= route.size) stops[visit.position] = stop;
    __syncwarp();
    if (!timing::LOOKS_BACK || !first) break;
    stop = stops[visit.position -= WARP_SIZE];
    visit.at_site = visit.position;
    visit.site = visit.at_site ? problem.sites[stop.place] : ANYWHERE;
  }
#endif
  reprice(penalties, vehicle, route);
}

}  // namespace gafwa
