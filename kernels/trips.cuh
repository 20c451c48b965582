// When a trip leaves its depot, and what it has aboard. The twin of cpu/trips.py.
#pragma once
#include "costs.cuh"

namespace gafwa {

[[maybe_unused]] constexpr int UNDER_WAY = -1;

__device__ inline RouteClock wait_for_release(RouteClock clock, int release, const Site& site,
                                              int travel) {
  if (!WITH_TRIPS || release == UNDER_WAY) return clock;
  int ready = larger(clock.ready, larger(release, site.earliest - travel) - clock.busy);
  return {clock.busy, ready, clock.latest};
}

__device__ inline bool is_reload(const Site& site) { return site.reload; }
__device__ inline bool is_pickup(const Site& site) { return site.ships > 0; }
__device__ inline bool is_delivery(const Site& site) { return site.ships < 0; }

#if WITH_TRIPS
// Extends the open trip to the site, and adds any new overload to the route's.
__device__ inline void carry(const Vehicle& vehicle, int* cargo, const Site& site) {
  for (int kind = 0; kind < KINDS; ++kind) {
    int &collected = cargo[CARGO - 2 * kind - 2], &old = cargo[CARGO - 2 * kind - 1];
    int peak = larger(old + site.delivers[kind], collected + site.collects[kind]);
    cargo[CAPACITY] +=
        larger(peak, vehicle.capacities[kind]) - larger(old, vehicle.capacities[kind]);
    collected = site.reload ? 0 : collected + site.collects[kind], old = site.reload ? 0 : peak;
  }
}
#else
__device__ inline void carry(const Vehicle&, int*, const Site&) {}
#endif

}  // namespace gafwa
