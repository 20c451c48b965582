// Changes to whole routes that strings of sites cannot make. For one lane.
#pragma once
#include "recreate.cuh"

namespace gafwa {

__device__ inline void exchange_tails(const Problem& problem, const Guide& guide,
                                      const Firework& firework, int site, i64 key) {
  int reach = guide.tuning.reach, own = firework.nodes[site].route;
  for (int rank = below(key, 0, (reach + 1) / 2); rank < reach; ++rank) {
    int follower = guide.follows[site * reach + rank], other = firework.nodes[follower].route;
    if (other == own) continue;
    join(firework, firework.nodes[follower].prev, firework.nodes[site].next);
    join(firework, site, follower);
    touch(firework, own), refresh(problem, firework, problem.site_count + own, NONE);
    touch(firework, other), refresh(problem, firework, problem.site_count + other, NONE);
    return;
  }
}

__device__ inline void rehome(const Problem& problem, const Firework& firework, int index,
                              int depot) {
  int head = problem.site_count + index, first = firework.nodes[head].next;
  touch(firework, index);
  clear_head(problem, firework, index, depot);
  join(firework, head, first);
  refresh(problem, firework, head, NONE);
}

__device__ inline int depot_near(const Problem& problem, int site, i64 key) {
  int one = below(key, 0, problem.depot_count), two = below(key, 1, problem.depot_count);
  auto way = [&](int depot) { return problem.leg(problem.site_count + depot, site).distance; };
  return way(two) < way(one) ? two : one;
}

__device__ inline int exchange_depots(const Problem& problem, const Firework& firework, int site,
                                      i64 key) {
  int own = firework.nodes[site].route, home = firework.routes[own].depot;
  int depot = depot_near(problem, site, key), sent = firework.fleets[depot].sent;
  if (depot == home) return site;
  bool free = sent < problem.depots[depot].vehicles;
  int turn = below(key, 2, sent);
  for (int other = problem.depot_count; !free && other < firework.chain->high; ++other)
    if (firework.routes[other].size && firework.routes[other].depot == depot && turn-- == 0)
      rehome(problem, firework, other, home), free = true;
  if (free) rehome(problem, firework, own, depot);
  int first = firework.nodes[problem.site_count + own].next;
  return draw(key, 3) & 1 ? firework.routes[own].last : first;
}

__device__ inline void found_route(const Problem& problem, const Guide& guide,
                                   const Firework& firework, i64 key) {
  int turn = below(key, 2, firework.chain->pending), site = firework.pending[turn];
  int depot = draw(key, 3) & 1 ? problem.sites[site].nearest : depot_near(problem, site, key);
  if (!can_open(problem, guide, firework, depot)) return;
  firework.pending[turn] = firework.pending[--firework.chain->pending];
  insert(problem, firework, site, problem.site_count + depot);
}

}  // namespace gafwa
