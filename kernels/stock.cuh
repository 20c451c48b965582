// What sites draw from the depots' stock. The twin of cpu/stock.py.
#pragma once
#include "penalties.cuh"

namespace gafwa {

constexpr int STOCKED_KINDS = !WITH_STOCK ? 0 : KINDS ? KINDS : LOADS < MOST_KINDS ? 1 + LOADS : LOADS;

__device__ inline int drawn_by(const Site& site, [[maybe_unused]] int kind) {
#if WITH_TRIPS
  return site.delivers[kind];
#elif LOADS
  return kind ? site.loads[kind - 1] : site.demand;
#else
  return site.demand;
#endif
}

// The depot that supplies the sites after this one, if `source` supplied those before.
__device__ inline int source_after(const Site& site, int source) {
  return site.reload ? site.reload - 1 : source;
}

__device__ inline i64 shortage_penalty(const Penalty* penalties, int left) {
  return penalty_for(penalties[LIMITS - 1], -left);
}

}  // namespace gafwa
