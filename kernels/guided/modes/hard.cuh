// Hard windows. Summaries of what lies before and after each stop price an insertion in constant
// time.
//
// If the time driven is taken off the clock, a stop only clamps the clock to its window. So a scan
// up the lanes gives each `leave`, and a scan down them each `due`.
#pragma once
#include "clamp.cuh"
#include "detour.cuh"

namespace gafwa::hard {

[[maybe_unused]] constexpr bool LOOKS_BACK = true, SHIFTS = false;

__device__ inline Clamp window_of(const Visit& visit) {
  if (!visit.at_site) return {-NEVER, NEVER};
  return {visit.site.opens - visit.driven, visit.site.deadline - visit.driven};
}

// The carry from one chunk of 32 stops to the next. The time driven is taken off its clocks.
struct ScheduleScan {
  int clock, latest = NEVER, busy = 0;
  i64 time_warp = 0;
  int due = 0, done = -NEVER;

  __device__ ScheduleScan(const Vehicle& vehicle) : clock(vehicle.opens) {}

  __device__ void advance(const Problem&, Stop& stop, const Visit& visit, int last_lane) {
    Clamp window = window_of(visit);
    int now = running_clamp(window)(clock);
    stop.latest = running_min(smaller(latest, window.high));
    stop.busy = visit.driven + visit.site.service, stop.leave = now + stop.busy;
    int over = larger(from_below(now, clock) - window.high, 0);
    stop.time_warp = time_warp;
    if (ballot(over))
      stop.time_warp += running_sum(i64(over)), time_warp = from_lane(stop.time_warp, last_lane);
    clock = from_lane(now, last_lane), latest = from_lane(stop.latest, last_lane);
    busy = from_lane(stop.busy, last_lane);
  }

  __device__ Leaving leaving() const { return {clock + busy, busy}; }

  __device__ void finish(const Problem& problem, const Vehicle& vehicle, Route& route, int home) {
    int closes = closing(problem, vehicle, route.end);
    busy += home, due = closes - busy;
    int arrival = clock + busy, departure = larger(smaller(latest, due), vehicle.opens);
    route.lateness = time_warp + larger(arrival - closes, 0);
    route.duration = larger(busy, smaller(arrival, closes) - departure);
  }

  __device__ void look_back(const Problem&, Route&, const Stop*, Stop& stop, Visit visit) {
    visit.driven = stop.busy - visit.site.service;
    Clamp window = window_of(visit);
    auto down = [](int value, int step) { return __shfl_down_sync(FULL_MASK, value, step); };
    int own_due = composed(window, down)(due), next_due = from_above(own_due, due);
    int ending = larger(done, smaller(window.low, next_due));
    for (int step = 1; step < WARP_SIZE; step *= 2) ending = larger(ending, down(ending, step));
    stop.busy_after = busy - stop.busy - stop.time, stop.due = next_due + stop.busy + stop.time;
    stop.done = larger(from_above(ending, done) + busy, 0);
    if (visit.position >= WARP_SIZE) due = from_lane(own_due, 0), done = from_lane(ending, 0);
  }
};

__device__ inline void begin(Stop& head, const Vehicle& vehicle) {
  head.leave = vehicle.opens, head.latest = NEVER;
}

__device__ inline Leaving leaving(const Problem&, const Route&, const Stop& stop, const Site& site,
                                  int into) {
  int start = larger(smaller(stop.leave + into, site.deadline), site.opens);
  return {start + site.service, stop.busy + into + site.service};
}

__device__ inline i64 shifted(const Problem&, const Stop*, int, int) { return 0; }

__device__ inline InsertionCost time_cost(const Problem& problem, const Penalty* penalties,
                                  const Vehicle& vehicle, const Route& route, const Stop*,
                                  const Stop& stop, const Site& site, Detour detour, i64) {
  int due = detour.later ? stop.due : detour.closes;
  Leaving left = leaving(problem, route, stop, site, detour.into);
  int arrival = left.leave + detour.onward, busy = left.busy + detour.onward;
  i64 time_warp = larger(route.lateness - larger(stop.leave + stop.time - stop.due, 0), 0);
  time_warp += larger(stop.leave + detour.into - site.deadline, 0) + larger(arrival - due, 0);
  int latest = smaller(stop.latest, site.deadline - stop.busy - detour.into);
  int departure = larger(smaller(latest, due - busy), vehicle.opens);
  int done = larger(smaller(arrival, due) + stop.busy_after, stop.done);
  int duration = larger(busy + stop.busy_after, done - departure);
  return {metrics_cost(penalties, vehicle, {detour.distance, duration, time_warp, detour.end})};
}

}  // namespace gafwa::hard
