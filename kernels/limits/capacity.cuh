// A vehicle holds no more than its capacity.
#pragma once
#include "../problem.cuh"

namespace gafwa {

struct Capacity {
  static constexpr bool CUTS = true;

  __device__ static int uses(const Site& site, const Vehicle&) { return site.demand; }
  __device__ static int allows(const Vehicle& vehicle) { return vehicle.capacity; }
};

}  // namespace gafwa
