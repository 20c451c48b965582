// Aiming sparks at the part of a plan that needs them, in a child and in a repair.
#pragma once
#include "draft.cuh"
#include "warp_rng.cuh"

namespace gafwa {

// Now and then a site of a route that breaks a rule, and otherwise one near a site in focus. A
// repair keeps some of the given centres.
__device__ inline int focused(const Draft& draft, int centre, WarpRng rng) {
  const Firework& plan = draft.plan;
  const Parameters& parameters = draft.data.parameters;
  int broken = plan.state->infeasible_routes, width = parameters.nearest_count;
  bool is_aimed = rng.bernoulli(0, parameters.focus_probability);
  if (is_aimed && broken) {
    auto is_broken = [](const Route& route) { return route.size && route.violations; };
    const Route& route = plan.routes[find_slot(draft, rng.randint(1, broken), is_broken)];
    return plan.stops[route.first + 1 + rng.randint(2, route.size)].place;
  }
  if (WITH_ABSENCES && !is_aimed) return centre;
  int site = plan.unplaced[rng.randint(1, plan.state->focus)];
  int rank = rng.randint(2, smaller(int(parameters.focus_nearest), width));
  return draft.data.nearest[site * width + rank];
}

}  // namespace gafwa
