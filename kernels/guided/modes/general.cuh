// The general timing mode: routes of several trips, with pickups and releases, under any windows.
//
// One lane sums a route up and walks it. Each lane prices its own insertion: its load in constant
// time from the stop's summaries, and its times by walking.
#pragma once
#include "detour.cuh"

#if WITH_TRIPS
namespace gafwa::general {

[[maybe_unused]] constexpr bool LOOKS_BACK = false, SHIFTS = false;

struct PartialCost {
  RouteClock clock;
  i64 late_cost, overdue, early;
};

__device__ inline PartialCost partial_at(const Stop& stop) {
  return {{stop.busy, stop.ready, stop.latest}, stop.late_cost, stop.overdue, 0};
}

__device__ inline PartialCost step(const Problem& problem, PartialCost partial, int release,
                                   const Site& site, int travel) {
  RouteClock clock = wait_for_release(partial.clock, release, site, travel);
  int arrival = clock.busy + clock.ready + travel, overdue = larger(arrival - site.deadline, 0);
  clock = visit(clock, site, travel);
  if (WITH_WEIGHTS && problem.rules.time_warp) clock.ready -= overdue;
  return {clock,
          partial.late_cost + problem.rules.late_price * larger(arrival - site.latest, 0),
          partial.overdue + overdue, partial.early + larger(site.earliest - arrival, 0)};
}

__device__ inline int release_at(const Stop& stop, int position) {
  return stop.start == position ? stop.after[RELEASE] : UNDER_WAY;
}

__device__ inline void begin(Stop& head, const Vehicle& vehicle) {
  head.leave = head.ready = vehicle.opens, head.latest = NEVER;
}

__device__ inline void sum_up_forwards(const Problem& problem, Stop* stops, int size) {
  for (int position = 1; position <= size; ++position) {
    Stop &last = stops[position - 1], &stop = stops[position];
    const Site& site = problem.sites[stop.place];
    bool stays = !site.reload;
    stop.start = stays ? last.start : position, stop.trip = last.trip + !stays;
    stop.before[RELEASE] = stays * larger(last.before[RELEASE], site.release);
    for (int kind = 0; kind < KINDS; ++kind) {
      int at = 3 * kind, collected = last.before[at + COLLECTED] + site.collects[kind];
      int peak = larger(last.before[at + PEAK] + site.delivers[kind], collected);
      stop.before[at + PEAK] = stays * peak, stop.before[at + COLLECTED] = stays * collected;
    }
  }
}

// Fills in each stop's summary of what comes after it. The head gets the overload of all trips.
__device__ inline void sum_up_backwards(const Problem& problem, const Vehicle& vehicle, Stop* stops,
                                        int size) {
  for (int position = size; position >= 0; --position) {
    Stop &stop = stops[position], &next = stops[smaller(position + 1, size)];
    const Site& site = problem.sites[next.place];
    bool stays = position < size && !site.reload;
    stop.finish = stays ? next.finish : position;
    stop.after[RELEASE] = stays * larger(next.after[RELEASE], site.release);
    for (int kind = 0; kind < KINDS; ++kind) {
      int at = 3 * kind, delivered = next.after[at + DELIVERED] + site.delivers[kind];
      int peak = stays * larger(next.after[at + PEAK] + site.collects[kind], delivered);
      stop.after[at + PEAK] = peak, stop.after[at + DELIVERED] = stays * delivered;
      if (stop.start == position) stops->overload += larger(peak - vehicle.capacities[kind], 0);
    }
  }
}

// A site that is inserted after the stop at `position`. A negative position means none.
struct Inserted {
  const Site& site;
  int position, into, onward;
};

// Drives from a position to the last site, or until `too_late` says that the cost is hopeless.
template <class TooLate>
__device__ PartialCost walk(const Problem& problem, const Stop* stops, int size, int first,
                            PartialCost partial, Inserted inserted, TooLate too_late) {
  const Stop& before_it = stops[larger(inserted.position, 0)];
#pragma unroll 1
  for (int position = first; position <= size && !too_late(partial); ++position) {
    const Stop& stop = stops[position];
    int release = release_at(stop, position), travel = stop.time;
    if (inserted.position >= 0 && position == before_it.start)
      release =
          inserted.site.reload ? before_it.before[RELEASE] : larger(release, inserted.site.release);
    if (position == inserted.position) {
      partial = step(problem, partial, release, inserted.site, inserted.into);
      release = inserted.site.reload ? stop.after[RELEASE] : UNDER_WAY, travel = inserted.onward;
    }
    if (position < size) partial = step(problem, partial, release, problem.sites[stop.to], travel);
  }
  return partial;
}

__device__ inline i64 early_cost(const Problem& problem, const Stop* stops, int size, int start,
                                 Inserted inserted) {
  if (!problem.rules.early_price) return 0;
  auto never = [](const PartialCost&) { return false; };
  PartialCost partial = walk(problem, stops, size, 0, {{0, start, NEVER}}, inserted, never);
  return problem.rules.early_price * partial.early;
}

struct ScheduleScan {
  PartialCost last;
  i64 early;

  __device__ ScheduleScan(const Vehicle&) {}
  __device__ void advance(const Problem&, Stop&, const Visit&, int) {}

  // Works out the schedule, once all the stops have their places and legs.
  __device__ void complete(const Problem& problem, const Vehicle& vehicle, Route& route,
                           Stop* stops) {
    serially([&] {
      *stops = {stops->place, stops->to, stops->distance, stops->time};
      begin(*stops, vehicle);
      sum_up_forwards(problem, stops, route.size);
      sum_up_backwards(problem, vehicle, stops, route.size);
      PartialCost partial = partial_at(*stops);
      for (int position = 0; position < route.size; ++position) {
        Stop &from = stops[position], &stop = stops[position + 1];
        partial =
            step(problem, partial, release_at(from, position), problem.sites[from.to], from.time);
        stop.busy = partial.clock.busy, stop.ready = partial.clock.ready;
        stop.latest = partial.clock.latest, stop.leave = stop.busy + stop.ready;
        stop.late_cost = partial.late_cost, stop.overdue = partial.overdue;
      }
    });
    last = partial_at(stops[route.size]), route.cargo[CAPACITY] = stops->overload;
    early = early_cost(problem, stops, route.size, departure(last.clock), {*problem.sites, -1});
    __syncwarp();
  }

  __device__ Leaving leaving() const {
    return {last.clock.busy + last.clock.ready, last.clock.busy};
  }

  __device__ void finish(const Problem& problem, const Vehicle& vehicle, Route& route, int home) {
    int arrival = leaving().leave + home;
    route.windows = last.late_cost + early, route.duration = arrival - departure(last.clock);
    route.lateness = last.overdue + larger(arrival - closing(problem, vehicle, route.end), 0);
  }

  __device__ void look_back(const Problem&, Route&, const Stop*, Stop&, const Visit&) {}
};

__device__ inline Leaving leaving(const Problem& problem, const Route&, const Stop& stop,
                                  const Site& site, int into) {
  RouteClock clock = step(problem, partial_at(stop), site.release, site, into).clock;
  return {clock.busy + clock.ready, clock.busy};
}

__device__ inline i64 shifted(const Problem&, const Stop*, int, int) { return 0; }

__device__ inline InsertionCost time_cost(const Problem& problem, const Penalty* penalties,
                                  const Vehicle& vehicle, const Route& route, const Stop* at,
                                  const Stop& stop, const Site& site, Detour detour, i64 cutoff) {
  Inserted inserted = {site, route.size - detour.later, detour.into, detour.onward};
  const Stop* stops = at - inserted.position;
  bool moved = site.reload || site.release > larger(stop.before[RELEASE], stop.after[RELEASE]);
  int first = moved ? stop.start : inserted.position;
  auto too_late = [&](const PartialCost& partial) {
    return partial.late_cost + penalty_for(penalties[LATENESS], partial.overdue) >= cutoff;
  };
  PartialCost partial =
      walk(problem, stops, route.size, first, partial_at(stops[first]), inserted, too_late);
  if (too_late(partial)) return {cutoff};
  int home = detour.later ? stops[route.size].time : detour.onward;
  int arrival = partial.clock.busy + partial.clock.ready + home, start = departure(partial.clock);
  i64 lateness = partial.overdue + larger(arrival - detour.closes, 0);
  RouteMetrics metrics = {detour.distance, arrival - start, lateness, detour.end};
  i64 cost = partial.late_cost + metrics_cost(penalties, vehicle, metrics);
  return {cost >= cutoff ? cutoff : cost + early_cost(problem, stops, route.size, start, inserted)};
}

// What a site after the stop adds to the penalty for overloads. A reload node can lower it.
__device__ inline i64 load_cost(const Penalty* penalties, const Vehicle& vehicle,
                                const Route& route, const Stop& stop, const Site& site) {
  int overload = route.cargo[CAPACITY];
  for (int kind = 0; kind < KINDS; ++kind) {
    int at = 3 * kind, most = vehicle.capacities[kind];
    int front = stop.before[at + PEAK] + stop.after[at + DELIVERED];
    int back = stop.before[at + COLLECTED] + stop.after[at + PEAK];
    auto excess = [=](int load) { return larger(load - most, 0); };
    int whole = excess(larger(front + site.delivers[kind], back + site.collects[kind]));
    int split = excess(stop.before[at + PEAK]) + excess(stop.after[at + PEAK]);
    overload += (site.reload ? split : whole) - excess(larger(front, back));
  }
  return penalty_for(penalties[CAPACITY], overload) -
         penalty_for(penalties[CAPACITY], route.cargo[CAPACITY]);
}

}  // namespace gafwa::general
#endif
