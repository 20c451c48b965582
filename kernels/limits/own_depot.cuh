// A depot that needs goods is served from another.
#pragma once
#include "../problem.cuh"

namespace gafwa {

struct OwnDepot {
  static constexpr bool CUTS = false;

  __device__ static int uses(const Site& site, const Vehicle& vehicle) {
    return site.host == vehicle.depot;
  }
  __device__ static int allows(const Vehicle&) { return 0; }
};

}  // namespace gafwa
