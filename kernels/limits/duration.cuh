// A route may last only so long.
#pragma once
#include "../problem.cuh"

namespace gafwa {

struct Duration {
  __device__ static int excess(const Vehicle& vehicle, RouteMetrics metrics) {
    return metrics.duration - vehicle.max_duration;
  }
};

}  // namespace gafwa
