// Soft windows. Nothing waits, so an insertion shifts every later arrival by the same time.
#pragma once
#include "node.cuh"

namespace gafwa {
struct Node {
  NODE_LINKS, early, late;
  i64 distance, windows, slope;
};
}  // namespace gafwa

#include "ends.cuh"

namespace gafwa {

__device__ inline void begin(Node& head) { head.windows = 0, head.slope = 0; }

__device__ inline int leaving(const Node& node, const Site& site, int into) {
  return larger(node.leave + into, node.position == 0 ? site.earliest : 0) + site.service;
}

__device__ inline void extend(const Problem& problem, const Node& node, Node& following) {
  const Site& site = problem.sites[following.place];
  following.leave = leaving(node, site, node.time);
  int arrival = following.leave - site.service;
  following.early = site.earliest - arrival, following.late = arrival - site.latest;
  following.windows = node.windows + window_cost(problem.rules, site, arrival);
  i64 gain = arrival < site.earliest ? problem.rules.early_price : 0;
  following.slope = node.slope + (arrival > site.latest ? problem.rules.late_price : 0) - gain;
}

__device__ inline void close(const Firework& firework, const Problem& problem, Route& route, int) {
  const Node& last = firework.nodes[route.last];
  route.windows = last.windows, route.duration = last.busy + last.time;
  route.lateness = larger(last.leave + last.time - problem.depots[route.end].closes, 0);
}

__device__ inline i64 time_cost(const Firework& firework, const Problem& problem, const Node& node,
                                const Site& site, Detour detour, i64 room) {
  const Route& route = firework.routes[node.route];
  const Depot& depot = problem.depots[route.depot];
  int leave = leaving(node, site, detour.into);
  i64 cost = node.windows + window_cost(problem.rules, site, leave - site.service);
  int duration = route.duration + detour.into + site.service + detour.onward - node.time;
  if (node.next == NONE)
    return cost + time_penalty(firework, depot, leave + detour.onward - detour.closes, duration);
  const Node& last = firework.nodes[route.last];
  int was_reached = problem.sites[node.next].earliest - firework.nodes[node.next].early;
  int shift = leave + detour.onward - was_reached;
  cost += time_penalty(firework, depot, last.leave + last.time + shift - detour.closes, duration);
  for (const Node* at = &node;;) {
    i64 bound = cost + last.windows - at->windows + (last.slope - at->slope) * shift;
    if (at->next == NONE || bound >= room) return bound;
    at = firework.nodes + at->next;
    cost += problem.rules.early_price * larger(at->early - shift, 0);
    cost += problem.rules.late_price * larger(at->late + shift, 0);
  }
}

}  // namespace gafwa
