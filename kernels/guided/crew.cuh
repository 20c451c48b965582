// Settling a round: the crew's proposals claim their routes, and those that get all are adopted.
#pragma once
#include "absences.cuh"
#include "stock.cuh"

namespace gafwa {

enum Verdict { WAITING, ADOPTED, DROPPED };
constexpr i64 TAKEN = -UNUSED;

// The proposals of one firework's crew. Each of the `claims` holds the best rank that has asked for
// it. The winners' changes are listed in the plan's `adopted`, and counted here.
struct Crew {
  const Proposals& all;
  int size;
  i64* claims;
  int& adopted;

  __device__ Proposals operator[](int member) const { return all.row(member); }
};

// Compare-and-swap on a route's claim. Says whether that rank held it.
__device__ inline bool compare_and_swap(i64& claim, i64 rank, i64 replacement) {
  return atomicCAS((u64*)&claim, u64(rank), u64(replacement)) == u64(rank);
}

// Finds the winners, with a thread for each proposal. The outcome is that of claiming one by one in
// order of rank. In each pass a proposal wins if it ranks first at all its claims, and those that
// needed any of them drop out.
__device__ inline void decide(const Firework& plan, Crew crew) {
  const Proposals all = crew.all;
  auto each_waiting = [&](auto work) {
    bool any = false;
    FOR_EACH_THREAD(member, crew.size) {
      const Proposal proposal = all.proposal[member];
      const u16* wanted = all.row(member).claims;
      auto each_claim = [&](auto visit) {
#pragma unroll 2
        for (int index = 0; index < proposal.claims; ++index) visit(crew.claims[wanted[index]]);
      };
      if (proposal.changes && proposal.verdict == WAITING)
        any |= work(member, proposal, each_claim);
    }
    return __syncthreads_or(any);
  };
  auto request = [](int, const Proposal& proposal, auto each_claim) {
    each_claim([&](i64& claim) { atomicMin(&claim, proposal.rank); });
    return true;
  };
  // No two proposals hold one claim, and TAKEN is no rank, so these changes mislead no reader.
  auto loses = [&](int member, const Proposal& proposal, auto each_claim) {
    bool won = true;
    each_claim([&](i64& claim) { won &= compare_and_swap(claim, proposal.rank, proposal.rank); });
    each_claim([&](i64& claim) { compare_and_swap(claim, proposal.rank, won ? TAKEN : UNUSED); });
    if (!won) return true;
    all.proposal[member].verdict = ADOPTED;
    int first = atomicAdd(&crew.adopted, proposal.changes);
    for (int index = 0; index < proposal.changes; ++index)
      plan.adopted[first + index] = member << 16 | index;
    return false;
  };
  auto still_waits = [&](int member, const Proposal&, auto each_claim) {
    bool beaten = false;
    each_claim([&](i64& claim) { beaten |= claim == TAKEN; });
    if (beaten) all.proposal[member].verdict = DROPPED;
    return !beaten;
  };
  FOR_EACH_THREAD(claim, plan.claim_count) crew.claims[claim] = UNUSED;
  if (threadIdx.x == 0) crew.adopted = 0;
  __syncthreads();
  for (bool waiting = true; waiting;)
    waiting = each_waiting(request) && each_waiting(loses) && each_waiting(still_waits);
}

// The totals are changed atomically, because other warps adopt other routes at the same time.
__device__ inline void add_to_totals(const Problem& problem, const Firework& plan, Route route,
                                     int sign) {
  if (route.end == NONE) return;
  atomicAdd((u64*)&plan.state->cost, u64(sign * route.cost));
  atomicAdd(&plan.state->infeasible_routes, sign * (route.violations != 0));
  atomicAdd(&plan.state->used, sign);
  atomicAdd(&plan.free[route.vehicle], -sign);
  atomicAdd(&plan.free[problem.vehicle_count + route.end], -sign);
}

__device__ inline int allocate(const Firework& plan, int size) {
  return from_lane(lane() ? 0 : atomicAdd(&plan.state->top, size + 1), 0);
}

__device__ inline void adopt(const Problem& problem, const Firework& plan, Change change,
                             const u16* sites) {
  Route route = {}, old = plan.routes[change.slot];
  route.slot = change.slot, route.vehicle = change.vehicle, route.size = change.size;
  route.end = NONE;
  if (route.size) {
    route.first = allocate(plan, route.size);
    update_route(
        problem, plan.penalties, route, plan.stops + route.first,
        [=](int at) { return sites[change.first + at - 1]; },
        [&](int site, int at) { plan.locations[site] = {route.first + at, change.slot}; },
        [=](const Vehicle&, Homeward) { return change.end; });
  }
  __syncwarp();
  if (lane()) return;
  plan.routes[change.slot] = route;
  add_to_totals(problem, plan, old, -1), add_to_totals(problem, plan, route, 1);
  atomicMax(&plan.state->high, change.slot + 1);
}

// Leaves out the old sites of a changed route, and takes the prizes of its new sites off the cost.
__device__ inline void unassign(const Problem& problem, const Firework& plan, Change change,
                               const u16* sites) {
  i64 prizes = 0;
  const Route& old = plan.routes[change.slot];
  FOR_EACH_LANE(at, old.size) {
    int site = plan.stops[old.first + 1 + at].place;
    plan.locations[site] = {0, NONE}, prizes += absence_price(problem, plan, site);
  }
  FOR_EACH_LANE(at, change.size) {
    prizes -= absence_price(problem, plan, sites[change.first + at]);
  }
  if (prizes) atomicAdd((u64*)&plan.state->cost, u64(prizes));
}

// Each warp adopts one changed route after another.
__device__ inline void adopt_all(const Problem& problem, const Firework& plan, Crew crew) {
  auto each_change = [&](auto work) {
    FOR_EACH_WARP(index, crew.adopted) {
      int listed = plan.adopted[index];
      Proposals own = crew[listed >> 16];
      work(own.changes[listed & 0xFFFF], own.sites);
    }
    __syncthreads();
  };
  if (WITH_PRIZES)
    each_change([&](Change change, const u16* sites) { unassign(problem, plan, change, sites); });
  each_change([&](Change change, const u16* sites) { adopt(problem, plan, change, sites); });
}

// Each changed route takes new memory. Before that runs out, the plan moves to the other half.
__device__ inline void compact_stops(const Problem& problem, const Firework& plan) {
  SolutionState& state = *plan.state;
  int half = plan.stop_count / 2, vehicles = problem.vehicle_count;
  int spare = half - problem.site_count - plan.route_count;
  if (!__syncthreads_or(state.top - state.base > spare)) return;
  if (threadIdx.x == 0) state.top = state.base = state.base < half ? half : vehicles;
  __syncthreads();
  FOR_EACH_WARP(index, state.high - vehicles) {
    Route& route = plan.routes[vehicles + index];
    if (!route.size) continue;
    int first = allocate(plan, route.size);
    FOR_EACH_LANE(at, route.size + 1) {
      Stop stop = plan.stops[first + at] = plan.stops[route.first + at];
      if (at) plan.locations[stop.place].at = first + at;
    }
    serially([&] { route.first = first; });
  }
  __syncthreads();
}

}  // namespace gafwa
