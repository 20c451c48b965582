// The schedule and the price of one route. The twin of cpu/costs.py.
#pragma once
#include "penalties.cuh"

namespace gafwa {

// `busy` is a route's driving and service so far. Leaving the depot at `ready` avoids all waiting,
// and leaving after `latest` makes some stop late.
struct RouteClock {
  int busy, ready, latest;
};

// How long this vehicle takes for a leg of that time, rounded up.
__device__ inline int travel_time(const Vehicle& vehicle, int time) {
  return WITH_SPEEDS ? (time * vehicle.pace + (1LL << PACE_BITS) - 1) >> PACE_BITS : time;
}

__device__ inline RouteClock start_clock(const Vehicle& vehicle, const Site& site, int travel) {
  return {0, larger(vehicle.opens, site.earliest - travel), NEVER};
}

__device__ inline RouteClock visit(RouteClock clock, const Site& site, int travel) {
  int driven = clock.busy + travel;
  int latest = smaller(clock.latest, larger(site.latest - driven, clock.ready));
  return {driven + site.service, larger(clock.ready, site.opens - driven), latest};
}

__device__ inline int departure(RouteClock clock) { return smaller(clock.ready, clock.latest); }

__device__ inline i64 surplus_penalty(const Penalty* penalties, int load, int time) {
  return penalty_for(penalties[CAPACITY], load + 1) +
         penalty_for(penalties[DURATION], time + 1) / 8;
}

__device__ inline int closing(const Problem& problem, const Vehicle& vehicle, int end) {
  int closes = MetricLimits::has(LATENESS) ? problem.depots[end].closes : NEVER;
  return WITH_SHIFTS ? smaller(closes, vehicle.closes) : closes;
}

__device__ inline i64 window_cost(const Rules& rules, const Site& site, int arrival) {
  int early = larger(site.earliest - arrival, 0), late = larger(arrival - site.latest, 0);
  return rules.early_price * early + rules.late_price * late;
}

struct CostSum {
  i64 cost, penalty;

  __device__ void operator+=(CostSum other) { cost += other.cost, penalty += other.penalty; }
  __device__ i64 scored() const { return cost + penalty + (penalty ? INFEASIBLE : 0); }
};

// The cost and the penalty of a route if it ends at this depot, without its windows and cargo.
__device__ inline CostSum ending(const Problem& problem, const DecodedRoute& route, int end) {
  const Vehicle& vehicle = problem.vehicles[route.vehicle];
  Leg leg = leg_home(problem, vehicle, route.last, end);
  i64 distance = route.distance + leg.distance;
  int arrival = route.leave + travel_time(vehicle, leg.time);
  int duration = arrival - route.departure;
  RouteMetrics metrics = {distance, duration, arrival - closing(problem, vehicle, end), end};
  return {vehicle.fixed_cost + vehicle.distance_cost * distance + wages(vehicle, duration),
          metrics_penalty(problem.penalties, vehicle, metrics)};
}

}  // namespace gafwa
