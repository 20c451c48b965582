// Aiming sparks at the part of a plan that needs them, in a child and in a repair.
#pragma once
#include "draft.cuh"
#include "warp_rng.cuh"

namespace gafwa {

__device__ inline bool is_focused(const Draft& draft) {
  return draft.plan.state->focus || (WITH_WEIGHTS && draft.data.parameters.weight_rise);
}

// Now and then a site of a route that breaks a rule. Otherwise a site near one that the child had
// pending, or in a repair the given centre.
__device__ inline int focused(const Draft& draft, int centre, WarpRng rng) {
  const Firework& plan = draft.plan;
  const Parameters& parameters = draft.data.parameters;
  int broken = plan.state->infeasible_routes, width = parameters.nearest_count;
  if (broken && rng.bernoulli(0, parameters.focus_probability)) {
    auto is_broken = [](const Route& route) { return route.size && route.violations; };
    const Route& route = plan.routes[find_slot(draft, rng.randint(1, broken), is_broken)];
    return plan.stops[route.first + 1 + rng.randint(2, route.size)].place;
  }
  if (!plan.state->focus) return centre;
  int site = plan.unplaced[rng.randint(1, plan.state->focus)];
  return draft.data.nearest[site * width + rng.randint(2, smaller(FOCUS_NEAREST, width))];
}

}  // namespace gafwa
