// No window and no limit on time binds, so no route has a schedule.
#pragma once
#include "detour.cuh"

namespace gafwa::untimed {

[[maybe_unused]] constexpr bool LOOKS_BACK = false, SHIFTS = false;

struct ScheduleScan {
  __device__ ScheduleScan(const Vehicle&) {}
  __device__ void advance(const Problem&, Stop&, const Visit&, int) {}
  __device__ Leaving leaving() const { return {0, 0}; }
  __device__ void finish(const Problem&, const Vehicle&, Route&, int) {}
  __device__ void look_back(const Problem&, Route&, const Stop*, Stop&, const Visit&) {}
};

__device__ inline void begin(Stop&, const Vehicle&) {}

__device__ inline Leaving leaving(const Problem&, const Route&, const Stop&, const Site&, int) {
  return {0, 0};
}

__device__ inline i64 shifted(const Problem&, const Stop*, int, int) { return 0; }

__device__ inline InsertionCost time_cost(const Problem&, const Penalty* penalties,
                                          const Vehicle& vehicle, const Route&, const Stop*,
                                          const Stop&, const Site&, Detour detour, i64) {
  return {metrics_cost(penalties, vehicle, {detour.distance, 0, 0, detour.end})};
}

}  // namespace gafwa::untimed
