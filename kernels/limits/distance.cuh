// A route may be only so long, and keeps to the roads.
#pragma once
#include "../problem.cuh"

namespace gafwa {

struct Distance {
  __device__ static i64 excess(const Vehicle& vehicle, RouteMetrics metrics) {
    return metrics.distance - vehicle.max_distance;
  }
};

}  // namespace gafwa
