// Wait and mixed windows. One stop can move the departure, so each lane walks its own insertion.
#pragma once
#include "detour.cuh"

namespace gafwa::waiting {

[[maybe_unused]] constexpr bool LOOKS_BACK = true, SHIFTS = false;

// The carry from one chunk of 32 stops to the next.
struct ScheduleScan {
  RouteClock clock;
  i64 late_cost = 0, overdue = 0;

  __device__ ScheduleScan(const Vehicle& vehicle) : clock{0, vehicle.opens, NEVER} {}

  __device__ void advance(const Problem& problem, Stop& stop, const Visit& visit, int last_lane) {
    const Site& site = visit.site;
    int in_time = visit.position == 1 ? site.earliest - visit.driven : 0;
    stop.ready = running_max(larger(larger(clock.ready, in_time), site.opens - visit.driven));
    int ready = larger(from_below(stop.ready, clock.ready), in_time);
    int latest = visit.at_site ? larger(site.latest - visit.driven, ready) : NEVER;
    stop.latest = running_min(smaller(clock.latest, latest));
    stop.busy = visit.driven + site.service, stop.leave = stop.busy + stop.ready;
    int arrival = visit.driven + ready, late = larger(arrival - site.latest, 0);
    stop.late_cost = late_cost, stop.overdue = overdue;
    if (ballot(late)) {
      stop.late_cost += problem.rules.late_price * running_sum(i64(late));
      stop.overdue += running_sum(i64(larger(arrival - site.deadline, 0)));
      late_cost = from_lane(stop.late_cost, last_lane);
      overdue = from_lane(stop.overdue, last_lane);
    }
    auto final = [=](int value) { return from_lane(value, last_lane); };
    clock = {final(stop.busy), final(stop.ready), final(stop.latest)};
  }

  __device__ Leaving leaving() const { return {clock.busy + clock.ready, clock.busy}; }

  __device__ void finish(const Problem& problem, const Vehicle& vehicle, Route& route, int home) {
    int arrival = leaving().leave + home;
    route.windows = late_cost, route.duration = arrival - departure(clock);
    route.lateness = overdue + larger(arrival - closing(problem, vehicle, route.end), 0);
  }

  // Earliness is known only once the departure is.
  __device__ void look_back(const Problem& problem, Route& route, const Stop* stops, Stop& stop,
                            const Visit& visit) {
    int first = visit.position - lane();
    int ready = from_below(stop.ready, first && !lane() ? stops[first - 1].ready : 0);
    int arrival = stop.busy - visit.site.service + larger(ready, departure(clock));
    int early = visit.site.earliest - arrival;
    route.windows += problem.rules.early_price * warp_sum(i64(larger(early, 0)));
  }
};

__device__ inline void begin(Stop& head, const Vehicle& vehicle) {
  head.leave = head.ready = vehicle.opens, head.latest = NEVER;
}

__device__ inline RouteClock clock_at(const Problem& problem, const Stop& stop, const Site& site,
                                 int into) {
  int in_time = stop.place >= problem.site_count ? site.earliest - into : 0;
  return {stop.busy, larger(stop.ready, in_time), stop.latest};
}

__device__ inline Leaving leaving(const Problem& problem, const Route&, const Stop& stop,
                                  const Site& site, int into) {
  RouteClock clock = visit(clock_at(problem, stop, site, into), site, into);
  return {clock.busy + clock.ready, clock.busy};
}

// The total earliness at the stops, from the `arrival` at the first. Sets when the last is
// left.
__device__ inline i64 drive(const Problem& problem, const Stop* stops, int count, int arrival,
                            int& leave) {
  i64 early = 0;
#pragma unroll 1
  for (const Stop* stop = stops; stop < stops + count; ++stop) {
    const Site& site = problem.sites[stop->place];
    early += larger(site.earliest - arrival, 0);
    leave = larger(arrival, site.opens) + site.service, arrival = leave + stop->time;
  }
  return early;
}

__device__ inline i64 shifted(const Problem&, const Stop*, int, int) { return 0; }

__device__ inline InsertionCost time_cost(const Problem& problem, const Penalty* penalties,
                                  const Vehicle& vehicle, const Route& route, const Stop* at,
                                  const Stop& stop, const Site& site, Detour detour, i64 cutoff) {
  RouteClock clock = clock_at(problem, stop, site, detour.into);
  i64 cost = stop.late_cost, overdue = stop.overdue;
  int travel = detour.into, onward = detour.onward;
  Site visited = site;
#pragma unroll 1
  for (int step = 1;; ++step) {
    int arrival = clock.busy + clock.ready + travel;
    cost += problem.rules.late_price * larger(arrival - visited.latest, 0);
    overdue += larger(arrival - visited.deadline, 0);
    if (cost + penalty_for(penalties[LATENESS], overdue) >= cutoff) return {cutoff};
    clock = visit(clock, visited, travel);
    if (step > detour.later) break;
    visited = problem.sites[at[step].place], travel = onward, onward = at[step].time;
  }
  int arrival = clock.busy + clock.ready + onward, start = departure(clock), leave = start;
  overdue += larger(arrival - detour.closes, 0);
  cost += metrics_cost(penalties, vehicle, {detour.distance, arrival - start, overdue, detour.end});
  if (cost >= cutoff) return {cutoff};
  int before = route.size - detour.later;
  i64 early = drive(problem, at - before + 1, before, start + at[-before].time, leave);
  arrival = leave + detour.into, early += larger(site.earliest - arrival, 0);
  arrival = larger(arrival, site.opens) + site.service + detour.onward;
  early += drive(problem, at + 1, detour.later, arrival, leave);
  return {cost + problem.rules.early_price * early};
}

}  // namespace gafwa::waiting
