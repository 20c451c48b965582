// Decoding and costing chromosomes. The twin of cpu/evaluate/decode.py.
//
// One block scores one chromosome, in a Scratch. It sorts the sites by type of vehicle, and a team
// of lanes splits each type's sites into routes. Then a thread takes a route, for its end depot and
// its cost.
#pragma once
#include "../stock.cuh"
#include "optimal_split.cuh"
#include "parking.cuh"
#include "partition.cuh"
#include "split.cuh"

namespace gafwa {

__device__ inline void choose_ends(const Problem& problem, Scratch scratch, const Team& team,
                                   bool marked) {
  bool overfull = false;
  team.each_route(problem, scratch, [&](int index, int) {
    int end = scratch.routes[index].end = preferred_end(problem, scratch.routes[index], marked);
    overfull |= atomicAdd(&scratch.depot_states[end].parked, 1) >= problem.depots[end].parking;
  });
  if (__syncthreads_or(overfull)) {
    if (threadIdx.x == 0)
      marked ? park_optimally(problem, scratch) : park_in_turn(problem, scratch);
    __syncthreads();
  }
}

// The penalty for a route that the fleet has no vehicle for, by the times of the split.
__device__ inline i64 surplus_of(const Problem& problem, Scratch scratch, int index, int sent) {
  const DecodedRoute& route = scratch.routes[index];
  if (sent < problem.vehicles[route.vehicle].count) return 0;
  int load = scratch.loads[index].cargo[CAPACITY];
  return surplus_penalty(problem.penalties, load, route.leave - route.departure);
}

// Gives each route its end and its times by the general schedule, and returns this thread's share
// of their cost. A route is first driven to its likeliest end, to choose an end by those times.
__device__ inline CostSum drive_routes(const Problem& problem, Scratch scratch, const Team& team,
                                       bool marked) {
  CostSum costs = {0, 0};
  __syncthreads();
  team.each_route(problem, scratch, [&](int index, int sent) {
    DecodedRoute& route = scratch.routes[index];
    const Vehicle& vehicle = problem.vehicles[route.vehicle];
    costs.penalty += surplus_of(problem, scratch, index, sent);
    route.end = vehicle.bound ? vehicle.end : problem.sites[route.last].nearest_parking;
    drive_route(problem, scratch, index);
  });
  choose_ends(problem, scratch, team, marked);
  team.each_route(problem, scratch,
                  [&](int index, int) { costs += drive_route(problem, scratch, index); });
  return costs;
}

// This thread's share of the cost of the routes, the parking and the left-out sites.
__device__ inline CostSum route_costs(const Problem& problem, Scratch scratch, const Team& team) {
  CostSum costs = {0, 0};
  team.each_route(problem, scratch, [&](int index, int sent) {
    const DecodedRoute& route = scratch.routes[index];
    const Vehicle& vehicle = problem.vehicles[route.vehicle];
    costs += ending(problem, route, route.end);
    costs.penalty += cargo_penalty(problem.penalties, vehicle, scratch.loads[index].cargo);
    if (!WITH_SCHEDULE) costs.penalty += surplus_of(problem, scratch, index, sent);
  });
  FOR_EACH_THREAD(kind, WITH_ALL_VEHICLES ? problem.vehicle_count : 0) {
    const Vehicle& vehicle = problem.vehicles[kind];
    int sent = scratch.route_ends[kind] - scratch.start(kind);
    costs.penalty += vehicle.unused_penalty * larger(vehicle.count - sent, 0);
  }
  FOR_EACH_THREAD(end, problem.depot_count) {
    int unparked = larger(scratch.depot_states[end].parked - problem.depots[end].parking, 0);
    costs.penalty += unparked * problem.rules.violation_penalty;
  }
  int served = scratch.served(problem);
  FOR_EACH_THREAD(index, problem.site_count - served) {
    int site = scratch.site(served + index);
    bool missed = prize_of(problem, site) == REQUIRED;
    costs += {uncollected_prize(problem, site), missed ? problem.rules.ceiling : 0};
  }
  return costs;
}

// This thread's share of the penalty for what the depots issue beyond their stock.
__device__ inline i64 shortages(const Problem& problem, Scratch scratch, const Team& team) {
  i64 penalty = 0;
  for (int kind = 0; kind < STOCKED_KINDS; ++kind) {
    FOR_EACH_THREAD(depot, problem.depot_count) scratch.depot_states[depot].issued = 0;
    __syncthreads();
    team.each_route(problem, scratch, [&](int index, int) {
      const DecodedRoute& route = scratch.routes[index];
      int source = problem.vehicles[route.vehicle].depot;
      for (int position = first_position(scratch, index), site = NONE; site != route.last;) {
        site = scratch.site(position++), source = source_after(problem.sites[site], source);
        atomicAdd(&scratch.depot_states[source].issued, drawn_by(problem.sites[site], kind));
      }
    });
    __syncthreads();
    FOR_EACH_THREAD(depot, problem.depot_count) {
      int left = problem.depots[depot].stock[kind] - scratch.depot_states[depot].issued;
      penalty += shortage_penalty(problem.penalties, left);
    }
  }
  return penalty;
}

// Adds every thread's share to the block's total.
__device__ inline void add_up(CostSum share, Scratch scratch) {
  i64 cost = warp_sum(share.cost), penalty = warp_sum(share.penalty);
  if (lane() == 0) {
    atomicAdd((u64*)&scratch.costs->cost, u64(cost));
    atomicAdd((u64*)&scratch.costs->penalty, u64(penalty));
  }
  __syncthreads();
}

// Makes the routes of the sorted sites, and gives every thread their score.
__device__ inline i64 decode(const Problem& problem, Scratch scratch, const Team& team,
                             bool marked) {
  if (threadIdx.x == 0) *scratch.costs = {0, 0};
  FOR_EACH_THREAD(end, problem.depot_count) scratch.depot_states[end].parked = 0;
  CostSum share = problem.rules.waits ? split<true>(problem, scratch, team, marked)
                                      : split<false>(problem, scratch, team, marked);
  if (WITH_SCHEDULE)
    share = drive_routes(problem, scratch, team, marked);
  else
    choose_ends(problem, scratch, team, marked);
  share += route_costs(problem, scratch, team);
  share.penalty += shortages(problem, scratch, team);
  add_up(share, scratch);
  return scratch.costs->scored();
}

__device__ inline void write_ends(const Problem& problem, Scratch scratch, const Team& team,
                                  u16* ends) {
  FOR_EACH_THREAD(site, problem.site_count) ends[site] = NONE;
  __syncthreads();
  team.each_route(problem, scratch, [&](int index, int) {
    ends[scratch.routes[index].last] = scratch.routes[index].end;
  });
  __syncthreads();
}

// Rows from `*live` on are empty slots. `ends` is written only `with_ends`. The rows from
// `first_keyed` on also get the keys that rank them among themselves.
struct Batch {
  const Gene* genes;
  const i64* live;
  i64* scores;
  u16* ends;
  int marked, with_ends;
  i64* keys = nullptr;
  i64 key_mask = 0;
  int first_keyed = 0x7FFFFFFF;

  __device__ void note(int row, i64 score) const {
    if (threadIdx.x) return;
    scores[row] = score;
    if (row >= first_keyed) keys[row - first_keyed] = key_of(score, row - first_keyed, key_mask);
  }
};

// Gives every thread the chromosome's score. `keep` is called while the best split so far is in the
// scratch, and must end with a barrier.
template <class Keep>
__device__ i64 best_split(const Problem& problem, const Gene* genes, Scratch scratch, bool marked,
                          Keep keep) {
  partition(problem, genes, scratch);
  Team team(problem);
  i64 best = UNUSED;
  // The optimal split leaves scarce parking to the end, so the greedy one is tried beside it.
  for (int optimal = 0; optimal <= (WITH_OPTIMAL_SPLIT && !marked); ++optimal) {
    if (optimal) mark_cheapest_cuts(problem, scratch);
    i64 score = decode(problem, scratch, team, marked || optimal);
    if (score < best) keep(team);
    best = smaller(best, score);
  }
  return best;
}

__device__ inline void evaluate_row(const Problem& problem, const Batch& batch, int row,
                                    Scratch scratch) {
  if (row >= *batch.live) return batch.note(row, UNUSED);
  i64 first = i64(row) * problem.site_count;
  auto keep = [&](const Team& team) {
    if (batch.with_ends) write_ends(problem, scratch, team, batch.ends + first);
  };
  batch.note(row, best_split(problem, batch.genes + 2 * first, scratch, batch.marked, keep));
}

}  // namespace gafwa
