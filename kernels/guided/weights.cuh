// Constraint weighting, with which a repair breaks out of a plan that is stuck.
// cpu/guided/weights.py explains it.
#pragma once
#include "records.cuh"

namespace gafwa {

__device__ inline int cargo_weight(const Route& route) {
  return 1 + (route.cargo_counter >> WEIGHT_BITS);
}

__device__ inline int time_weight(const Route& route) {
  return 1 + (route.time_counter >> WEIGHT_BITS);
}

#if WITH_WEIGHTS
__device__ inline void keep_weights(Route& route, const Route& old) {
  route.cargo_counter = old.cargo_counter, route.time_counter = old.time_counter;
}

__device__ inline void adapt_weights(const SearchData& data, Route& route) {
  auto adapted = [&](int counter, bool is_broken) {
    int most = (MOST_WEIGHT - 1) << WEIGHT_BITS, rise = data.parameters.weight_rise;
    return is_broken ? smaller(counter + rise, most) : larger(counter - 1, 0);
  };
  route.cargo_counter = adapted(route.cargo_counter, route.cargo_penalty > 0);
  route.time_counter = adapted(route.time_counter, route.time_cost > 0);
}
#else
__device__ inline void keep_weights(Route&, const Route&) {}
__device__ inline void adapt_weights(const SearchData&, Route&) {}
#endif

}  // namespace gafwa
