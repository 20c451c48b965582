// A vehicle that is bound to an end goes there.
#pragma once
#include "../problem.cuh"

namespace gafwa {

struct End {
  __device__ static i64 excess(const Vehicle& vehicle, RouteMetrics metrics) {
    return vehicle.bound && metrics.end != vehicle.end;
  }
};

}  // namespace gafwa
