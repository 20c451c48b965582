// What passing the limits costs. The twin of cpu/penalties.py.
//
// Each sum is written for one limit, and compiled for those that the problem uses.
#pragma once
#include "limits/capacity.cuh"
#include "limits/distance.cuh"
#include "limits/duration.cuh"
#include "limits/end.cuh"
#include "limits/lateness.cuh"
#include "limits/load.cuh"
#include "limits/own_depot.cuh"
#include "limits/skills.cuh"

namespace gafwa {

// A limit with its row of the penalties, which is also its bit of `violations`.
template <class Limit, int ROW>
struct Row : Limit {
  static constexpr int NUMBER = ROW;
};

template <class... Limits>
struct Each {
  __device__ static constexpr bool has(int number) { return ((Limits::NUMBER == number) || ...); }

  // Adds up a term over the limits. The term is given a limit, and its column of `cargo`.
  template <class Term>
  __device__ static i64 sum(Term term) {
    [[maybe_unused]] int column = 0;
    i64 total = 0;
    ((total += term(Limits(), column++)), ...);
    return total;
  }
};
using CargoLimits = Each<CARGO_LIMITS>;
using MetricLimits = Each<METRIC_LIMITS>;

__device__ inline i64 penalty_for(const Penalty& penalty, i64 excess) {
  return excess > 0 ? penalty.rate * smaller(excess + penalty.step, penalty.cap) : 0;
}

// Adds a site to a route's cargo, if one is `present`. `add` may combine the amounts of a whole
// warp.
template <class Add>
__device__ void add_load(const Vehicle& vehicle, int* cargo, const Site& site, bool present,
                         Add add) {
  CargoLimits::sum([&](auto limit, int column) {
    return cargo[column] += add(present ? limit.uses(site, vehicle) : 0);
  });
}

// Whether the greedy split must cut a route before it carries this cargo.
__device__ inline bool overflows(const Vehicle& vehicle, const int* cargo) {
  return CargoLimits::sum([&](auto limit, int column) {
    return limit.CUTS && cargo[column] > limit.allows(vehicle);
  });
}

__device__ inline i64 cargo_penalty(const Penalty* penalties, const Vehicle& vehicle,
                                   const int* cargo) {
  return CargoLimits::sum([&](auto limit, int column) {
    return penalty_for(penalties[limit.NUMBER], cargo[column] - limit.allows(vehicle));
  });
}

__device__ inline i64 cargo_penalty_with(const Penalty* penalties, const Vehicle& vehicle,
                                  const int* cargo, const Site& site) {
  return CargoLimits::sum([&](auto limit, int column) {
    int amount = cargo[column] + limit.uses(site, vehicle);
    return penalty_for(penalties[limit.NUMBER], amount - limit.allows(vehicle));
  });
}

__device__ inline int cargo_violations(const Vehicle& vehicle, const int* cargo) {
  return CargoLimits::sum([&](auto limit, int column) {
    return (cargo[column] > limit.allows(vehicle)) << limit.NUMBER;
  });
}

__device__ inline i64 metrics_penalty(const Penalty* penalties, const Vehicle& vehicle,
                                     RouteMetrics metrics) {
  return MetricLimits::sum([&](auto limit, int) {
    return penalty_for(penalties[limit.NUMBER], limit.excess(vehicle, metrics));
  });
}

__device__ inline int metrics_violations(const Vehicle& vehicle, RouteMetrics metrics) {
  return MetricLimits::sum([&](auto limit, int) {
    return (limit.excess(vehicle, metrics) > 0) << limit.NUMBER;
  });
}

__device__ inline i64 priced_square(int measure, i64 rate, int shift) {
  return (measure * rate >> SQUARE_BITS) * measure >> shift;
}

// What a route's duration costs.
__device__ inline i64 wages(const Vehicle& vehicle, int duration) {
  if (!WITH_WAGES) return 0;
  i64 overtime = vehicle.overtime_cost * larger(duration - vehicle.overtime_after, 0);
  int excess = larger(duration - vehicle.balance_above, 0);
  i64 uneven = priced_square(excess, vehicle.balance_rate, vehicle.balance_shift);
  return vehicle.duration_cost * duration + overtime + uneven;
}

__device__ inline i64 metrics_cost(const Penalty* penalties, const Vehicle& vehicle,
                                   RouteMetrics metrics) {
  return metrics_penalty(penalties, vehicle, metrics) + wages(vehicle, metrics.duration);
}

}  // namespace gafwa
