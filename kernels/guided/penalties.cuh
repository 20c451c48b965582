// Each firework's own price for passing each limit. A lane takes a route, or a limit.
#pragma once
#include "routes.cuh"

namespace gafwa {

__device__ inline void set_rate(const Guide& guide, const Firework& plan, int limit, i64 rate) {
  plan.penalties[limit] = {rate, guide.tariffs[limit].step, guide.tariffs[limit].ceiling / rate};
}

__device__ inline void adapt_penalties(const Problem& problem, const Guide& guide,
                                       const Firework& plan) {
  Standing& standing = *plan.standing;
  int high = standing.broken ? standing.high : 0, broken = 0;
  for (int slot = problem.vehicle_count + lane(); slot < high; slot += LANES)
    if (plan.routes[slot].size) broken |= plan.routes[slot].broken;
  broken = reduce(broken, [](int a, int b) { return a | b; });
  FOR_EACH_LANE(limit, LIMITS) {
    const Tariff& tariff = guide.tariffs[limit];
    i64 rate = plan.penalties[limit].rate;
    if (broken & tariff.alarm) {
      rate = smaller(rate + rate / guide.tuning.rise + 1, tariff.most);
    } else {
      rate = larger(rate - rate / guide.tuning.fall - 1, tariff.least);
    }
    set_rate(guide, plan, limit, rate);
  }
  __syncwarp();  // adapted
  i64 change = 0;
  for (int slot = problem.vehicle_count + lane(); slot < high; slot += LANES) {
    Route& route = plan.routes[slot];
    if (!route.size || !route.broken) continue;
    change -= route.cost;
    reprice(plan.penalties, problem.vehicles[route.vehicle], route);
    change += route.cost;
  }
  change = warp_sum(change);
  serially([&] { standing.cost += change; });
}

}  // namespace gafwa
