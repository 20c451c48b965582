// Holding a clock within a window. Clamps compose into clamps, so a warp can scan them.
#pragma once
#include "../../warp.cuh"

namespace gafwa {

struct Clamp {
  int low, high;

  __device__ int operator()(int clock) const { return larger(low, smaller(high, clock)); }
  __device__ Clamp after(Clamp first) const { return {(*this)(first.low), (*this)(first.high)}; }
};

// A scan of clamps. A shuffle from beyond the warp returns the lane's own clamp, which changes
// nothing.
template <class Shuffle>
__device__ Clamp composed(Clamp clamp, Shuffle shuffle) {
  for (int step = 1; step < WARP_SIZE; step *= 2)
    clamp = clamp.after({shuffle(clamp.low, step), shuffle(clamp.high, step)});
  return clamp;
}

// Each lane's clamp, after those of all lanes below it.
__device__ inline Clamp running_clamp(Clamp clamp) {
  return composed(clamp, [](int value, int step) { return __shfl_up_sync(FULL_MASK, value, step); });
}

}  // namespace gafwa
