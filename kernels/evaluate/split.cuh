// The greedy split of one type's sites into routes, and the cost of their windows.
//
// Each member of a team looks up one stop. The open route is then handed round the team, and each
// member in turn adds its stop to it, or opens the next route with that stop. So the look-ups
// overlap, and all types are split side by side, at a cost that does not depend on the number of
// routes.
#pragma once
#include "driving.cuh"

namespace gafwa {

// Only missing roads can make a route too long for 32 bits.
template <bool WIDE>
struct Integer {
  using Type = int;
};
template <>
struct Integer<true> {
  using Type = i64;
};
using Length = Integer<MetricLimits::has(DISTANCE)>::Type;

// A route up to one of its stops. `route_code` is twice the route's index, plus one if no stop may
// follow. Where nothing waits, `clock.latest` is `clock.ready`.
template <bool WAITS>
struct OpenRoute {
  RouteClock clock;
  RouteLoad load;
  Length distance;
  int route_code;

  __device__ int route() const { return route_code >> 1; }
  __device__ int leave() const { return clock.busy + clock.ready; }

  __device__ OpenRoute in_lane(int source) const {
    OpenRoute other;
    other.clock.busy = from_lane(clock.busy, source);
    other.clock.ready = from_lane(clock.ready, source);
    other.clock.latest = WAITS ? from_lane(clock.latest, source) : other.clock.ready;
    for (int column = 0; column < CARGO; ++column)
      other.load.cargo[column] = from_lane(load.cargo[column], source);
    other.distance = from_lane(distance, source), other.route_code = from_lane(route_code, source);
    return other;
  }

  __device__ OpenRoute with(const Vehicle& vehicle, const Site& site, Leg leg) const {
    OpenRoute later = {visit(clock, site, leg.time), load, distance + leg.distance, route_code};
    if (!WAITS) later.clock.ready = later.clock.latest = clock.ready;
    add_load(vehicle, later.load.cargo, site, true, [](int used) { return used; });
    carry(vehicle, later.load.cargo, site);
    return later;
  }
};

// A site, with the legs to it from the site before and from the depot, and to the nearest end.
struct SplitStop {
  Site site;
  Leg in, out, home;
  int end, closes, marked;
  int release = UNDER_WAY;
};

// The release time of the trip that begins at this position of a marked chromosome, or UNDER_WAY.
__device__ inline int release_at(const Problem& problem, Scratch scratch, int position) {
  bool sets_out = !position || ends_trip(problem, scratch, position - 1);
  return sets_out ? latest_release(problem, scratch, position) : UNDER_WAY;
}

__device__ inline SplitStop look_up(const Problem& problem, Scratch scratch, const Vehicle& vehicle,
                               int position) {
  int place = scratch.site(position), before = scratch.site(larger(position - 1, 0));
  Site site = problem.sites[place];
  int end = problem.rules.closed ? given_end(vehicle) : site.nearest;
  return {site,
          leg_between(problem, vehicle, before, place),
          leg_between(problem, vehicle, problem.site_count + vehicle.depot, place),
          leg_home(problem, vehicle, place, end),
          end,
          closing(problem, vehicle, end),
          scratch.sites[position] >= MARKED};
}

template <bool WAITS>
__device__ bool overruns(const Vehicle& vehicle, const SplitStop& stop,
                         const OpenRoute<WAITS>& at) {
  int arrival = at.leave() + stop.home.time;
  RouteMetrics metrics = {at.distance + stop.home.distance, arrival - departure(at.clock),
                     arrival - stop.closes, stop.end};
  return overflows(vehicle, at.load.cargo) | (metrics_violations(vehicle, metrics) != 0);
}

// Each member's `at` becomes the route up to its stop. Returns the soonest arrival there.
template <bool WAITS>
__device__ int hand_round(const Team& team, const Vehicle& vehicle, const SplitStop& stop,
                          bool live, bool marked, OpenRoute<WAITS>& at) {
  OpenRoute<WAITS> parked = {start_clock(vehicle, stop.site, stop.out.time)};
  parked.clock = wait_for_release(parked.clock, stop.release, stop.site, stop.out.time);
  OpenRoute<WAITS> anew = parked.with(vehicle, stop.site, stop.out);
  int arrival = parked.leave() + stop.out.time, seal = stop.marked;
  int seal_anew = marked ? seal : WAITS && arrival > stop.site.deadline;
  int source = lane() + (team.member ? -1 : team.width - 1), wait = live ? team.member : -1;
#pragma unroll 1
  for (int turn = 0; turn < team.width; ++turn) {
    OpenRoute<WAITS> before = at.in_lane(source);
    if (turn != wait) continue;
    before.clock = wait_for_release(before.clock, stop.release, stop.site, stop.in.time);
    at = before.with(vehicle, stop.site, stop.in);
    bool refused = WAITS && before.leave() + stop.in.time > stop.site.deadline;
    bool cut = (before.route_code & 1) | (!marked & (refused | overruns(vehicle, stop, at)));
    anew.route_code = (before.route_code | 1) + 1 + seal_anew, at.route_code += seal;
    if (WAITS && !cut) arrival = before.leave() + stop.in.time;
    if (cut) at = anew;
  }
  return WAITS ? arrival : at.leave() - stop.site.service;
}

// Leaving later makes no stop late, so only earliness can depend on the stops to come.
__device__ inline bool waits_are_paid(const Problem& problem) {
  return problem.rules.waits && problem.rules.early_price;
}

template <bool WAITS>
__device__ CostSum split(const Problem& problem, Scratch scratch, const Team& team, bool marked) {
  i64 early = 0, late = 0, overdue_penalty = 0;
  team.each_kind(problem, [&](int kind, bool at_work) {
    Vehicle vehicle = problem.vehicles[kind];
    int start = scratch.start(kind);
    int end = at_work && !is_idle(problem, kind) ? scratch.site_ends[kind] : start;
    if (at_work && start == end && team.member == 0) scratch.route_ends[kind] = start;
    OpenRoute<WAITS> at = {{}, {}, 0, 2 * start - 1};
    for (int position = start + team.member; ballot(position < end); position += team.width) {
      bool live = position < end, final = position + 1 == end;
      SplitStop stop = look_up(problem, scratch, vehicle, live ? position : 0);
      if (WITH_TRIPS && marked && live) stop.release = release_at(problem, scratch, position);
      int arrival = hand_round(team, vehicle, stop, live, marked, at);
      bool furthest = from_above(at.route(), 0) != at.route() || team.member + 1 == team.width;
      __syncwarp();
      if (!live) continue;
      if (furthest || final) {
        scratch.routes[at.route()] = {at.distance, departure(at.clock), at.leave(), u16(kind),
                                    u16(scratch.site(position))};
        scratch.loads[at.route()] = at.load;
      }
      if (final) scratch.route_ends[kind] = at.route() + 1;
      const Site& site = stop.site;
      late += larger(arrival - site.latest, 0);
      if (!WAITS) early += larger(site.earliest - arrival, 0);
      if (WAITS && arrival > site.deadline)
        overdue_penalty += penalty_for(problem.penalties[LATENESS], arrival - site.deadline);
      if (WAITS && waits_are_paid(problem)) {
        int driven = at.clock.busy - site.service;
        scratch.waits[position] = {site.earliest - arrival, site.earliest - driven, at.route()};
      }
    }
  });
  __syncthreads();
  FOR_EACH_THREAD(position, WAITS && waits_are_paid(problem) ? scratch.served(problem) : 0) {
    Wait wait = scratch.waits[position];
    early += larger(smaller(wait.early, wait.on_time - scratch.routes[wait.route].departure), 0);
  }
  return {problem.rules.early_price * early + problem.rules.late_price * late, overdue_penalty};
}

}  // namespace gafwa
