// The general timing mode: trips, pickups, releases and the rules of a working day, under any
// windows. cpu/guided/modes/general.py explains the bounds.
//
// Each lane bounds its own insertion from what the stops keep. A walk then prices it exactly.
#pragma once
#include "trip_loads.cuh"
#include "walk.cuh"

#if WITH_TRIPS
namespace gafwa::general {

[[maybe_unused]] constexpr bool SHIFTS = false;

__device__ inline void begin(Stop& head, const Vehicle& vehicle) {
  head.ready = vehicle.opens, head.latest = NEVER;
}

// Fills in when each stop's next one is `due`. A lane takes a stop, from the last one back.
__device__ inline void fill_in_dues(const Problem& problem, Stop* stops, int size, int due) {
  for (int last = size; last >= 0; last -= WARP_SIZE) {
    int position = last - lane(), span = 0, deadline = NEVER;
    if (0 <= position && position < size) {
      const Site& next = problem.sites[stops[position].to];
      span = next.service + stops[position + 1].time, deadline = next.deadline;
    }
    int offset = running_sum(span), soonest = position < 0 ? 0 : stops[position].next;
    int own = running_clamp({soonest + offset, deadline + offset})(due) - offset;
    if (position >= 0) stops[position].due = own;
    due = from_lane(own, WARP_SIZE - 1);
  }
}

// This mode needs all the stops in memory, with their places and legs, before it can begin.
struct ScheduleScan {
  Schedule schedule;

  __device__ ScheduleScan(const Vehicle&) {}
  __device__ void advance(const Problem&, Stop&, const Visit&, int) {}

  __device__ void complete(const Problem& problem, const Vehicle& vehicle, Route& route,
                           Stop* stops) {
    serially([&] { begin(*stops, vehicle); });
    route.cargo[CAPACITY] = sum_up(problem, vehicle, stops, route.size);
    schedule = walk_anew(problem, vehicle, stops, route.size);
  }

  __device__ Leaving leaving() const {
    return {schedule.ways.way.leave(), schedule.ways.way.clock.busy};
  }

  __device__ void finish(const Problem& problem, const Vehicle& vehicle, Route& route, Stop* stops,
                         Leg home) {
    int closes = closing(problem, vehicle, route.end);
    Drive last_leg = {route.size, UNDER_WAY, home.time, closes};
    Timed timed = ended(problem, vehicle, {stops, route.size}, schedule, last_leg);
    route.windows = timed.cost + early_cost(problem, vehicle, {stops, route.size}, timed.way);
    route.duration = timed.duration(), route.lateness = timed.lateness;
    serially([&] {
      Stop& last = stops[route.size];
      last.to = problem.site_count + route.end, last.distance = home.distance;
      last.time = home.time, last.next = timed.way.arrival;
    });
    fill_in_dues(problem, stops, route.size, closes);
    __syncwarp();
  }
};

__device__ inline Leaving leaving(const Problem& problem, const Route& route, const Stop& stop,
                                  const Site& site, int into) {
  const Vehicle& vehicle = problem.vehicles[route.vehicle];
  Way way = served(problem, vehicle, schedule_at(stop).ways.way, site, {0, site.release, into});
  return {way.leave(), way.clock.busy};
}

__device__ inline i64 shifted(const Problem&, const Stop*, int, int) { return 0; }

// A step for bounds, which takes no break.
__device__ inline Schedule without_rest(const Problem& problem, const Vehicle& vehicle,
                                        const Schedule& schedule, const Site& site, int release,
                                        int travel) {
  return {{served(problem, vehicle, schedule.ways.way, site, {0, release, travel})},
          with_site(vehicle, schedule.work, site, travel)};
}

// About the schedule up to a further site, and never a later one.
__device__ inline Schedule soonest_at(const Problem& problem, const Vehicle& vehicle,
                                      const Stop* stops, const Site& site, Legs legs) {
  const Stop &stop = stops[legs.position], &head = stops[stop.start];
  Schedule schedule = schedule_at(stop);
  i64 held = site.release - head.busy - time_warp(problem, stop.overdue - head.overdue);
  schedule.ways.way.clock.ready = larger(i64(stop.ready), held);
  return without_rest(problem, vehicle, schedule, site, release_at(stop, legs.position), legs.into);
}

// A bound on the cost of time, if the schedule goes on to the stops after the legs' position.
__device__ inline i64 least_from(const Problem& problem, const Penalty* penalties,
                                 const Vehicle& vehicle, const Route& route, const Stop* stops,
                                 const Schedule& schedule, Legs legs) {
  Way way = schedule.ways.way;
  Work work = schedule.work;
  if (legs.position < route.size) {
    const Stop &stop = stops[legs.position], &last = stops[route.size];
    const Site& next = problem.sites[stop.to];
    int arrival = way.leave() + legs.onward, further = legs.onward - stop.time + last.time;
    way.late_cost += late_price(problem, next) * larger(arrival - next.latest, 0);
    if (arrival >= stop.next) {
      way.late_cost += last.late_cost - stops[legs.position + 1].late_cost;
      way.overdue += route.lateness - stop.overdue + larger(arrival - stop.due, 0);
    } else {
      way.overdue += larger(arrival - next.deadline, 0);
    }
    way.clock.busy += further + last.busy - stop.busy;
    work = {work.driving + further + last.driving - stop.driving,
            work.serving + last.serving - stop.serving, work.worked + last.worked - stop.worked};
  }
  return lateness_cost(penalties, way) + wages(vehicle, way.clock.busy) + work_cost(vehicle, work);
}

// This is only the bound. A reload has none, as it can free earlier sites from a later release.
__device__ inline InsertionCost time_cost(const Problem& problem, const Penalty* penalties,
                                          const Vehicle& vehicle, const Route& route,
                                          const Stop* at, const Stop&, const Site& site,
                                          Detour detour, i64) {
  if (is_reload(site)) return {0};
  Legs legs = {route.size - detour.later, detour.into, detour.onward};
  const Stop* stops = at - legs.position;
  Schedule schedule = soonest_at(problem, vehicle, stops, site, legs);
  return {least_from(problem, penalties, vehicle, route, stops, schedule, legs)};
}

// The exact cost of time with the further sites, or the `cutoff`. If the mode SCANS, the whole warp
// must make the same call.
__device__ inline i64 cost_with(const Problem& problem, const Penalty* penalties,
                                const Vehicle& vehicle, const Itinerary& route, Detour detour,
                                i64 cutoff) {
  const Site& site = problem.sites[route.site];
  const Stop& stop = route.stops[route.added.position];
  // If the trip may leave at another time, the walk starts at its depot.
  bool moved = is_reload(site) || site.release > larger(stop.before[RELEASE], stop.after[RELEASE]);
  int first = moved ? stop.start : route.added.position;
  if (WITH_BREAKS) first = route.stops[first].resume;
  auto is_hopeful = [&](int, const Schedule& now) {
    return !is_too_late(penalties, now.ways, cutoff);
  };
  Schedule schedule =
      walked(problem, vehicle, route, first, schedule_at(route.stops[first]), is_hopeful);
  if (is_too_late(penalties, schedule.ways, cutoff)) return cutoff;
  int travel = route.leg(problem, route.home()).drive.travel;
  Timed timed =
      ended(problem, vehicle, route, schedule, {route.home(), UNDER_WAY, travel, detour.closes});
  RouteMetrics metrics = {detour.distance, timed.duration(), timed.lateness, detour.end};
  i64 cost = timed.cost + metrics_cost(penalties, vehicle, metrics);
  return cost >= cutoff ? cutoff : cost + early_cost(problem, vehicle, route, timed.way);
}

}  // namespace gafwa::general
#endif
