// Adaptive penalties: each firework has its own price for passing each limit. A thread takes a
// route, or a limit.
#pragma once
#include "stock.cuh"

namespace gafwa {

static_assert(LIMITS <= WARP_SIZE);

__device__ inline void set_rate(const SearchData& data, const Firework& plan, int limit, i64 rate) {
  plan.penalties[limit] = {rate, data.penalty_bounds[limit].step,
                           data.penalty_bounds[limit].ceiling / rate};
}

__device__ inline void adapt_penalties(const Problem& problem, const SearchData& data,
                                       const Firework& plan) {
  SolutionState& state = *plan.state;
  int slots = state.infeasible_routes ? state.high - problem.vehicle_count : 0;
  int violations = (WITH_STOCK && state.stock_penalty) << (LIMITS - 1);
  Route* routes = plan.routes + problem.vehicle_count;
  FOR_EACH_THREAD(index, slots) violations |= routes[index].size ? routes[index].violations : 0;
  bool raised = false;
  for (int limit = 0; limit < LIMITS; ++limit) {
    bool any = __syncthreads_or(violations >> limit & 1);
    if (limit == threadIdx.x) raised = any;
  }
  if (int limit = threadIdx.x; limit < LIMITS) {
    const PenaltyBounds& bounds = data.penalty_bounds[limit];
    i64 rate = plan.penalties[limit].rate;
    rate = raised ? smaller(rate + rate / PENALTY_PARTS + 1, bounds.most)
                  : larger(rate - rate / PENALTY_PARTS - 1, bounds.least);
    set_rate(data, plan, limit, rate);
  }
  __syncthreads();
  reprice_stock(problem, plan);
  FOR_EACH_THREAD(index, slots) {
    Route& route = routes[index];
    if (!route.size || !route.violations) continue;
    i64 before = route.cost;
    reprice(plan.penalties, problem.vehicles[route.vehicle], route);
    atomicAdd((u64*)&state.cost, u64(route.cost - before));
  }
}

}  // namespace gafwa
