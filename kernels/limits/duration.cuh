// A route may last only so long.
#pragma once
#include "../problem.cuh"

namespace gafwa {

struct Duration {
  __device__ static int excess(const Vehicle& vehicle, Journey journey) {
    return journey.duration - vehicle.max_duration;
  }
};

}  // namespace gafwa
