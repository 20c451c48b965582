// Where a driver rests. A route is driven in two ways side by side: with the next break still to
// come, and with it taken on the best leg so far.
#pragma once
#include "visits.cuh"

namespace gafwa {

[[maybe_unused]] constexpr int AS_BEFORE = -1;

// `way` has yet to take the `next_break`. If there are `both`, `rested` has taken it.
struct Ways {
  Way way, rested;
  bool both;
  int next_break;
};

// The way that is less overdue wins, then the cheaper, the sooner and the less tight.
__device__ inline bool beats(const Way& way, const Way& other) {
  if (way.overdue != other.overdue) return way.overdue < other.overdue;
  i64 dearer = way.late_cost + way.early_cost - other.late_cost - other.early_cost;
  if (dearer) return dearer < 0;
  if (way.leave() != other.leave()) return way.leave() < other.leave();
  return way.clock.latest > other.clock.latest;
}

#if WITH_MAX_LOADS
// A bit for each break that this load of one kind is too heavy for.
__device__ inline int ruled_out(const Vehicle& vehicle, int kind, int load) {
  int heavy = 0;
#pragma unroll 1
  for (int number = 0; vehicle.limited >> number; ++number)
    heavy |= (load > vehicle.max_loads[kind * MOST_BREAKS + number]) << number;
  return heavy;
}
#endif

#if WITH_BREAKS
__device__ inline int first_start(const Vehicle& vehicle, int number) {
  return vehicle.breaks[number * BREAK_WORDS + 1];
}

__device__ inline int last_start(const Vehicle& vehicle, int number) {
  return vehicle.breaks[(number + 1) * BREAK_WORDS - 1];
}

// The way with a break on this leg, as if all the driving were still to come.
__device__ inline Way with_break(Way way, const Vehicle& vehicle, int number, Drive leg) {
  const int* words = vehicle.breaks + number * BREAK_WORDS;
  int at = 1;
  while (at + 2 < BREAK_WORDS && words[at + 1] < way.leave()) at += 2;
  int opens = words[at], closes = words[at + 1];
  auto [busy, ready, latest] = way.clock;
  int start = larger(opens - leg.travel, smaller(opens, leg.release));
  way.clock = {busy + words[0], larger(ready, start - busy),
               smaller(latest, larger(closes - busy, ready))};
  if (number < NOTED_BREAKS) way.break_legs |= i64(leg.number + 1) << 16 * number;
  if (WITH_MAX_LOADS) way.overdue += leg.heavy >> number & 1;
  return way;
}

// How many breaks can be taken before the route begins.
__device__ inline int over_by(const Vehicle& vehicle, int departure, int heavy) {
  int over = 0;
  while (first_start(vehicle, over) + vehicle.breaks[over * BREAK_WORDS] <= departure &&
         !(heavy >> over & 1))
    ++over;
  return over;
}

// Puts the start off until those breaks are over that it is too late for, or that make the way too
// long even with no waiting. Returns the busy time that is then left.
__device__ inline int past_breaks(const Vehicle& vehicle, const Way& way, int& start) {
  int busy = way.clock.busy, noted = vehicle.limited ? 0 : NOTED_BREAKS;
#pragma unroll 1
  for (int number = 0; number < MOST_BREAKS; ++number) {
    bool is_taken = number < noted && (way.break_legs >> 16 * number & 0xFFFF);
    if ((is_taken && busy > vehicle.max_duration) || start > last_start(vehicle, number)) {
      int duration = vehicle.breaks[number * BREAK_WORDS];
      start = larger(start, first_start(vehicle, number) + duration);
      busy -= is_taken ? duration : 0;
    }
  }
  return busy;
}

__device__ inline Ways driven(const Problem& problem, const Vehicle& vehicle, Ways ways,
                              const Site& site, Drive leg) {
  auto [way, rested, both, number] = ways;
#pragma unroll 1
  for (int each = 0; number == AS_BEFORE && each < NOTED_BREAKS; ++each) {
    bool is_here = (way.break_legs >> 16 * each & 0xFFFF) == leg.number + 1;
    if (is_here) way = with_break(way, vehicle, each, leg);
  }
  Way unrested = arrived(problem, vehicle, way, site, leg);
  if (number == AS_BEFORE) return {unrested, rested, false, number};
  if (leg.number == 0) number = over_by(vehicle, unrested.arrival - leg.travel, leg.heavy);
  // A break that limits the load may be worth waiting for.
  for (; unrested.leave() > first_start(vehicle, number) || (vehicle.limited >> number & 1);
       both = false, ++number) {
    way = with_break(way, vehicle, number, leg);
    Way best = arrived(problem, vehicle, way, site, leg);
    if (both) {
      Way earlier = arrived(problem, vehicle, rested, site, leg);
      if (!beats(best, earlier)) way = rested, best = earlier;
    }
    if (unrested.leave() <= last_start(vehicle, number))
      return {unrested, best, best.leave() <= last_start(vehicle, number + 1), number};
    unrested = best;
  }
  return {unrested, rested, false, number};
}
#else
__device__ inline int past_breaks(const Vehicle&, const Way& way, int&) { return way.clock.busy; }

__device__ inline Ways driven(const Problem& problem, const Vehicle& vehicle, const Ways& ways,
                              const Site& site, Drive leg) {
  return {arrived(problem, vehicle, ways.way, site, leg)};
}
#endif

}  // namespace gafwa
