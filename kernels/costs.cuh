// The schedule and the price of one route. The twin of cpu/costs.py.
#pragma once
#include "charges.cuh"

namespace gafwa {

struct Clock {
  int busy, ready, latest;
};

__device__ inline Clock set_out(const Vehicle& vehicle, const Site& site, int travel) {
  return {0, larger(vehicle.opens, site.earliest - travel), NEVER};
}

__device__ inline Clock visit(Clock clock, const Site& site, int travel) {
  int driven = clock.busy + travel;
  int latest = smaller(clock.latest, larger(site.latest - driven, clock.ready));
  return {driven + site.service, larger(clock.ready, site.opens - driven), latest};
}

__device__ inline int departure(Clock clock) { return smaller(clock.ready, clock.latest); }

__device__ inline i64 surplus(const Penalty* penalties, int load, int time) {
  return charge(penalties[CAPACITY], load + 1) + charge(penalties[DURATION], time + 1) / 8;
}

__device__ inline int closing(const Problem& problem, const Vehicle& vehicle, int end) {
  int closes = JourneyLimits::has(LATENESS) ? problem.depots[end].closes : NEVER;
  return WITH_SHIFTS ? smaller(closes, vehicle.closes) : closes;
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
  const Vehicle& vehicle = problem.vehicles[trip.vehicle];
  Leg leg = leg_home(problem, trip.last, end);
  i64 distance = trip.distance + leg.distance;
  int arrival = trip.leave + leg.time;
  int duration = arrival - trip.departure;
  Journey journey = {distance, duration, arrival - closing(problem, vehicle, end), end};
  return {vehicle.fixed_cost + vehicle.distance_cost * distance + wages(vehicle, duration),
          journey_charge(problem.penalties, vehicle, journey)};
}

}  // namespace gafwa
