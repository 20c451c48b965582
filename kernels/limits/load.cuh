// A vehicle has a capacity for each further kind of load, and a limit on its stops.
#pragma once
#include "../problem.cuh"

namespace gafwa {

#if LOADS
template <int WHICH>
struct Load {
  static constexpr bool CUTS = true;

  __device__ static int uses(const Site& site, const Vehicle&) { return site.loads[WHICH]; }
  __device__ static int allows(const Vehicle& vehicle) { return vehicle.loads[WHICH]; }
};
#endif

}  // namespace gafwa
