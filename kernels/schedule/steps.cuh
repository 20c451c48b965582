// A route's schedule, leg by leg, and what it comes to at the end.
#pragma once
#include "breaks.cuh"

namespace gafwa {

struct Work {
  int driving, serving, worked;
};

struct Schedule {
  Ways ways;
  Work work;
};

struct Timed {
  Way way;
  i64 cost, lateness;

  __device__ int duration() const { return way.arrival - departure(way.clock); }
};

__device__ inline Schedule starting_at(int moment, int next_break = 0, i64 break_legs = 0) {
  Way way = {{0, moment, NEVER}};
  way.break_legs = break_legs;
  return {{way, {}, false, next_break}};
}

// The start of a second walk, from the departure that the first has found.
__device__ inline Schedule once_more(const Way& way) {
  return starting_at(departure(way.clock), AS_BEFORE, way.break_legs);
}

__device__ inline Work with_site(const Vehicle& vehicle, Work work, const Site& site, int travel) {
  if (!WITH_WORK) return work;
  int serving = is_reload(site) ? 0 : stay_at(vehicle, site, travel);
  return {work.driving + travel, work.serving + serving, work.worked + site.work};
}

__device__ inline i64 work_cost(const Vehicle& vehicle, Work work) {
  int surplus = larger(work.worked - vehicle.work_above, 0);
  return vehicle.driving_cost * work.driving + vehicle.service_cost * work.serving +
         priced_square(surplus, vehicle.work_rate, vehicle.work_shift);
}

__device__ inline Schedule step(const Problem& problem, const Vehicle& vehicle,
                                const Schedule& schedule, const Site& site, Drive leg) {
  return {driven(problem, vehicle, schedule.ways, site, leg),
          with_site(vehicle, schedule.work, site, leg.travel)};
}

__device__ inline Timed last_step(const Problem& problem, const Vehicle& vehicle,
                                  const Schedule& schedule, Drive leg) {
  Way way = at_home(schedule.ways.way, leg);
  if (WITH_BREAKS) {
    Ways ways = driven(problem, vehicle, schedule.ways, *problem.sites, leg);
    if (WITH_MAX_LOADS) {
      // The breaks that are left come after the end, with the load of the way home.
      ways.way.overdue += leg.heavy >> ways.next_break != 0;
      ways.rested.overdue += leg.heavy >> (ways.next_break + 1) != 0;
    }
    way = ways.both && beats(ways.rested, ways.way) ? ways.rested : ways.way;
  }
  Work work = schedule.work;
  work.driving += leg.travel;
  int too_long = WITH_WORK ? larger(work.driving - vehicle.max_driving, 0) : 0;
  return {way, way.late_cost + work_cost(vehicle, work), way.overdue + too_long};
}

// The schedule at its end, or if that lasts too long, a later one that does not. Such a one can have
// a break before its departure, or use other windows. `walk` drives from a start to the last site.
template <class Walk>
__device__ Timed within_duration(const Problem& problem, const Vehicle& vehicle, Schedule schedule,
                                 Drive home, Walk walk) {
  Timed soonest = last_step(problem, vehicle, schedule, home);
  if constexpr (WITH_BREAKS || WINDOWS) {
#pragma unroll 1
    for (Timed later = soonest; !later.way.overdue;) {
      if (later.way.late_cost > soonest.way.late_cost) break;
      if (later.duration() <= vehicle.max_duration) return later;
      int start = later.way.arrival - vehicle.max_duration;
      if (past_breaks(vehicle, later.way, start) > vehicle.max_duration) break;
      later = last_step(problem, vehicle, walk(starting_at(start)), home);
    }
  }
  return soonest;
}

}  // namespace gafwa
