// Driving along a route with the general schedule, as it is or with one or two further sites.
// cpu/guided/modes/walk.py explains what the stops keep.
//
// With one window and no breaks, a stop only clamps the clock. A lane then takes a leg, and the
// warp drives them all in one scan. Otherwise a lane walks the route alone.
#pragma once
#include "../../schedule/steps.cuh"
#include "clamp.cuh"
#include "detour.cuh"

#if WITH_TRIPS
namespace gafwa::general {

constexpr bool SCANS = !WITH_BREAKS && !WINDOWS;
constexpr int NOWHERE = NEVER;

// The travel times of a further site, which comes after the stop at this position.
struct Legs {
  int position = NOWHERE, into = 0, onward = 0;
};

struct LegTo {
  int site;
  Drive drive;
};

__device__ inline int release_at(const Stop& stop, int position) {
  return stop.start == position ? stop.after[RELEASE] : UNDER_WAY;
}

// A route, with the legs of a further `site`, and of its `partner` if it is a shipment's pickup.
struct Itinerary {
  const Stop* stops;
  int size, site = 0;
  Legs added = {}, partner = {};

  __device__ bool adds() const { return added.position != NOWHERE; }

  // The number of the last leg, which leads home.
  __device__ int home() const { return size + adds() + (partner.position != NOWHERE); }

  __device__ LegTo leg(const Problem& problem, int number) const {
    int to_site = added.position, to_partner = partner.position + 1;
    int position = number - (number > to_site) - (number > to_partner);
    const Stop& stop = stops[position];
    LegTo leg = {stop.to, {number, release_at(stop, position), stop.time}};
    if (!adds()) return leg;
    const Site& new_site = problem.sites[site];
    int& release = leg.drive.release;
    if (number == to_site + 1 || number == to_partner || number == to_partner + 1)
      release = is_reload(new_site) ? stop.after[RELEASE] : UNDER_WAY;
    // A new reload ends the trip early, and any other site may hold it back.
    if (number == stops[to_site].start)
      release = is_reload(new_site) ? stops[to_site].before[RELEASE]
                                    : larger(release, new_site.release);
    if (number == to_site) leg.site = site, leg.drive.travel = added.into;
    if (number == to_site + 1) leg.drive.travel = added.onward;
    if (number == to_partner) leg.site = new_site.partner, leg.drive.travel = partner.into;
    if (number == to_partner + 1) leg.drive.travel = partner.onward;
    return leg;
  }

  // The breaks that the load on the leg of this number rules out. The route has one trip.
  __device__ int too_heavy([[maybe_unused]] const Problem& problem,
                           [[maybe_unused]] const Vehicle& vehicle,
                           [[maybe_unused]] int number) const {
    int heavy = 0;
#if WITH_MAX_LOADS
    int to_site = added.position, to_partner = partner.position + 1;
    const Stop& stop = stops[number - (number > to_site) - (number > to_partner)];
    const Site& new_site = problem.sites[site];
#pragma unroll 1
    for (int kind = 0; vehicle.limited && kind < KINDS; ++kind) {
      int load = stop.before[2 * kind + LOAD] + stop.after[2 * kind + LOAD];
      if (adds() && number <= to_partner)
        load += number <= to_site ? new_site.delivers[kind] : new_site.collects[kind];
      heavy |= ruled_out(vehicle, kind, load);
    }
#endif
    return heavy;
  }
};

__device__ inline Work work_at(const Stop& stop) {
  return {stop.driving, stop.serving, stop.worked};
}

__device__ inline Schedule schedule_at(const Stop& stop) {
  RouteClock clock = {stop.busy, stop.ready, stop.latest};
  Way way = {clock, 0, stop.late_cost, stop.overdue, stop.early_cost, stop.break_legs};
  return {{way, {}, false, stop.next_break}, work_at(stop)};
}

// Drives up to 32 legs from the `schedule` on, which becomes that after the last. Returns the
// schedule after this lane's leg.
__device__ inline Schedule scanned(const Problem& problem, const Vehicle& vehicle,
                                   Schedule& schedule, LegTo leg, int count) {
  const Site& site = problem.sites[leg.site];
  Way& last = schedule.ways.way;
  bool live = lane() < count;
  int span = live ? leg.drive.travel + stay_at(vehicle, site, leg.drive.travel) : 0;
  int busy = last.clock.busy + running_sum(span) - span;
  auto from = [&](int ready) {
    return served(problem, vehicle, {{busy, ready, last.clock.latest}}, site, leg.drive);
  };
  // Serving the site from the two extremes tells how it clamps the clock.
  Clamp clamp = {from(-NEVER).clock.ready, from(NEVER).clock.ready};
  Way way = from(from_below(running_clamp(clamp)(last.clock.ready), last.clock.ready));
  way.clock.latest = running_min(way.clock.latest);
  auto total = [=](auto& sum, auto own) { return running_total(sum, live ? own : 0); };
  way.late_cost = total(last.late_cost, way.late_cost);
  way.overdue = total(last.overdue, way.overdue);
  way.early_cost = total(last.early_cost, way.early_cost);
  Work work = with_site(vehicle, {}, site, leg.drive.travel);
  if (WITH_WORK) {
    work = {total(schedule.work.driving, work.driving), total(schedule.work.serving, work.serving),
            total(schedule.work.worked, work.worked)};
  }
  auto at_end = [=](int value) { return from_lane(value, count - 1); };
  last.clock = {at_end(way.clock.busy), at_end(way.clock.ready), at_end(way.clock.latest)};
  return {{way}, work};
}

// Drives on from the leg `first` to the last site. `note` is given each leg's number and the
// schedule after it, and says whether a walk should go on.
template <class Note>
__device__ Schedule walked(const Problem& problem, const Vehicle& vehicle, const Itinerary& route,
                           int first, Schedule schedule, Note note) {
#pragma unroll 1
  for (int home = route.home(); first < home; first += SCANS ? WARP_SIZE : 1) {
    if constexpr (SCANS) {
      int count = smaller(home - first, WARP_SIZE), number = first + smaller(lane(), count - 1);
      Schedule own = scanned(problem, vehicle, schedule, route.leg(problem, number), count);
      if (lane() < count) note(number, own);
    } else {
      LegTo leg = route.leg(problem, first);
      leg.drive.heavy = route.too_heavy(problem, vehicle, first);
      schedule = step(problem, vehicle, schedule, problem.sites[leg.site], leg.drive);
      if (!note(first, schedule)) break;
    }
  }
  return schedule;
}

__device__ inline void keep([[maybe_unused]] const Vehicle& vehicle, Stop* stops, int number,
                            const Schedule& schedule) {
  Stop& stop = stops[number + 1];
  const Way& way = schedule.ways.way;
  stops[number].next = way.arrival;
  stop.busy = way.clock.busy, stop.ready = way.clock.ready, stop.latest = way.clock.latest;
  stop.late_cost = way.late_cost, stop.overdue = way.overdue, stop.early_cost = way.early_cost;
#if WITH_BREAKS
  stop.next_break = schedule.ways.next_break, stop.break_legs = way.break_legs;
  // A later site can add to the load during an earlier break.
  stop.resume = schedule.ways.both || vehicle.limited ? stops[number].resume : number + 1;
#endif
#if WITH_WORK
  stop.driving = schedule.work.driving, stop.serving = schedule.work.serving;
  stop.worked = schedule.work.worked;
#endif
}

// Fills in the ways that the stops keep, and returns the schedule up to the last site.
__device__ inline Schedule walk_anew(const Problem& problem, const Vehicle& vehicle, Stop* stops,
                                     int size) {
  Schedule last = walked(problem, vehicle, {stops, size}, 0, starting_at(vehicle.opens),
                         [&](int number, const Schedule& schedule) {
                           if (SCANS || lane() == 0) keep(vehicle, stops, number, schedule);
                           return true;
                         });
  __syncwarp();
  return last;
}

__device__ inline i64 lateness_cost(const Penalty* penalties, const Way& way) {
  return way.late_cost + penalty_for(penalties[LATENESS], way.overdue);
}

__device__ inline bool is_too_late(const Penalty* penalties, const Ways& ways, i64 cutoff) {
  bool other_way_is = !ways.both || lateness_cost(penalties, ways.rested) >= cutoff;
  return other_way_is && lateness_cost(penalties, ways.way) >= cutoff;
}

// The whole route, from its schedule up to the last site.
__device__ inline Timed ended(const Problem& problem, const Vehicle& vehicle,
                              const Itinerary& route, const Schedule& schedule, Drive home) {
  home.heavy = route.too_heavy(problem, vehicle, home.number);
  auto is_in_time = [](int, const Schedule& now) { return now.ways.both || !now.ways.way.overdue; };
  return within_duration(problem, vehicle, schedule, home, [&](Schedule start) {
    return walked(problem, vehicle, route, 0, start, is_in_time);
  });
}

// Earliness depends on the departure. If that is put off, it takes a second walk.
__device__ inline i64 early_cost(const Problem& problem, const Vehicle& vehicle,
                                 const Itinerary& route, const Way& way) {
  if (!way.early_cost) return 0;
  const Stop& head = *route.stops;
  bool leaves_as_before = route.added.position && departure(way.clock) == head.next - head.time;
  bool is_plain = !way.break_legs && !(route.adds() && is_reload(problem.sites[route.site]));
  if (leaves_as_before && is_plain) return way.early_cost;
  auto go_on = [](int, const Schedule&) { return true; };
  return walked(problem, vehicle, route, 0, once_more(way), go_on).ways.way.early_cost;
}

}  // namespace gafwa::general
#endif
