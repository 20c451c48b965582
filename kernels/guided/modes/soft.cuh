// Soft windows. Nothing waits, so an insertion shifts every later arrival by the same time.
//
// Each lane bounds its own insertion by the slope of that cost. The whole warp then prices the most
// promising one exactly.
#pragma once
#include "detour.cuh"

namespace gafwa::soft {

[[maybe_unused]] constexpr bool LOOKS_BACK = false, SHIFTS = true;

// The carry from one chunk of 32 stops to the next.
struct ScheduleScan {
  int departure, busy = 0;
  i64 windows = 0, slope = 0;

  __device__ ScheduleScan(const Vehicle& vehicle) : departure(vehicle.opens) {}

  __device__ void advance(const Problem& problem, Stop& stop, const Visit& visit, int last_lane) {
    const Rules& rules = problem.rules;
    int opens = departure, in_time = from_lane(visit.site.earliest - visit.driven, 1);
    if (visit.position < WARP_SIZE) departure = larger(departure, in_time);
    int arrival = departure + visit.driven, leave = arrival + visit.site.service;
    stop.leave = visit.position ? leave : opens, stop.next = leave + stop.time;
    stop.early = visit.site.earliest - arrival, stop.late = arrival - visit.site.latest;
    stop.windows = windows + running_sum(window_cost(rules, visit.site, arrival));
    unsigned early = ballot(stop.early > 0), late = ballot(stop.late > 0);
    auto slope_of = [&](unsigned mask) {
      return rules.late_price * __popc(late & mask) - rules.early_price * __popc(early & mask);
    };
    stop.slope = slope + slope_of(FULL_MASK >> (WARP_SIZE - 1 - lane())),
    slope += slope_of(FULL_MASK);
    windows = from_lane(stop.windows, last_lane), busy = from_lane(leave - departure, last_lane);
  }

  __device__ Leaving leaving() const { return {departure + busy, busy}; }

  __device__ void finish(const Problem& problem, const Vehicle& vehicle, Route& route, int home) {
    route.windows = windows, route.duration = busy + home;
    route.lateness = larger(departure + route.duration - closing(problem, vehicle, route.end), 0);
  }

  __device__ void look_back(const Problem&, Route&, const Stop*, Stop&, const Visit&) {}
};

__device__ inline void begin(Stop& head, const Vehicle& vehicle) { head.leave = vehicle.opens; }

__device__ inline Leaving leaving(const Problem& problem, const Route& route, const Stop& stop,
                                  const Site& site, int into) {
  int start = larger(stop.leave + into, stop.place >= problem.site_count ? site.earliest : 0);
  return {start + site.service, route.duration - stop.time + into + site.service};
}

// The cost that the slope misses when stops are shifted: that of crossing a window's edge.
__device__ inline i64 shifted(const Problem& problem, const Stop* stops, int count, int shift) {
  i64 cost = 0;
  FOR_EACH_LANE(index, count) {
    int early = stops[index].early, late = stops[index].late;
    cost += problem.rules.early_price * larger(early > 0 ? shift - early : early - shift, 0);
    cost += problem.rules.late_price * larger(late > 0 ? -late - shift : late + shift, 0);
  }
  return ballot(cost) ? warp_sum(cost) : 0;
}

__device__ inline InsertionCost time_cost(const Problem& problem, const Penalty* penalties,
                                  const Vehicle& vehicle, const Route& route, const Stop* at,
                                  const Stop& stop, const Site& site, Detour detour, i64) {
  const Stop& last = at[detour.later];
  Leaving left = leaving(problem, route, stop, site, detour.into);
  int arrival = left.leave + detour.onward, shift = detour.later ? arrival - stop.next : 0;
  if (detour.later) arrival = last.leave + last.time + shift;
  RouteMetrics metrics = {detour.distance, left.busy + detour.onward, arrival - detour.closes,
                     detour.end};
  i64 cost = route.windows + window_cost(problem.rules, site, left.leave - site.service);
  cost += (last.slope - stop.slope) * shift;
  return {cost + metrics_cost(penalties, vehicle, metrics), shift};
}

}  // namespace gafwa::soft
