// The schedule and the price of one route. The twin of cpu/costs.py.
#pragma once
#include "layout.cuh"

namespace gafwa {

struct Clock {
  int busy, ready, latest;
};

__device__ inline Clock set_out(const Depot& depot, const Site& site, int travel) {
  return {0, larger(depot.opens, site.earliest - travel), NEVER};
}

__device__ inline Clock visit(Clock clock, const Site& site, int travel) {
  int driven = clock.busy + travel;
  int latest = smaller(clock.latest, larger(site.latest - driven, clock.ready));
  return {driven + site.service, larger(clock.ready, site.opens - driven), latest};
}

__device__ inline int departure(Clock clock) { return smaller(clock.ready, clock.latest); }

__device__ inline i64 charge(const Penalty& penalty, i64 excess) {
  return excess > 0 ? penalty.rate * smaller(excess + penalty.step, penalty.cap) : 0;
}

__device__ inline i64 surplus(const Penalty* penalties, int load, int time) {
  return charge(penalties[LOAD], load + 1) + charge(penalties[DURATION], time + 1) / 8;
}

__device__ inline i64 window_cost(const Rules& rules, const Site& site, int arrival) {
  int early = larger(site.earliest - arrival, 0), late = larger(arrival - site.latest, 0);
  return rules.early_price * early + rules.late_price * late;
}

struct Bill {
  i64 cost, penalty;

  __device__ void operator+=(Bill other) { cost += other.cost, penalty += other.penalty; }
  __device__ i64 scored() const { return cost + penalty + (penalty ? BROKEN : 0); }
};

__device__ inline Bill ending(const Problem& problem, const Trip& trip, int end) {
  const Depot& depot = problem.depots[trip.depot];
  Leg leg = problem.leg_home(trip.last, end);
  i64 distance = trip.distance + leg.distance;
  int arrival = trip.leave + leg.time;
  i64 penalty = charge(problem.penalties[LATENESS], arrival - problem.depots[end].closes) +
                charge(problem.penalties[DURATION], arrival - trip.departure - depot.max_duration) +
                charge(problem.penalties[DISTANCE], distance - depot.max_distance);
  return {depot.fixed_cost + depot.distance_cost * distance, penalty};
}

}  // namespace gafwa
