// A site's vehicle has all the skills that it needs. Starting at a given depot is one.
#pragma once
#include "../problem.cuh"

namespace gafwa {

#if SKILLS
struct Skills {
  static constexpr bool CUTS = false;

  __device__ static int uses(const Site& site, const Vehicle& vehicle) {
    int lacking = 0;
    for (int word = 0; word < SKILLS; ++word) lacking |= site.skills[word] & ~vehicle.skills[word];
    return lacking != 0;
  }
  __device__ static int allows(const Vehicle&) { return 0; }
};
#endif

}  // namespace gafwa
