// Hard windows. Summaries of what lies before and after each node price an insertion at once.
#pragma once
#include "node.cuh"

namespace gafwa {
struct Node {
  NODE_LINKS, latest, due, busy_after, done;
  i64 distance, warp, warp_after;
};
}  // namespace gafwa

#include "ends.cuh"

namespace gafwa {

__device__ inline void begin(Node& head) { head.warp = 0, head.latest = NEVER; }

__device__ inline int leaving(const Node& node, const Site& site, int into) {
  return larger(smaller(node.leave + into, site.refuses), site.opens) + site.service;
}

__device__ inline void extend(const Problem& problem, const Node& node, Node& following) {
  const Site& site = problem.sites[following.place];
  following.warp = node.warp + larger(node.leave + node.time - site.refuses, 0);
  following.leave = leaving(node, site, node.time);
  following.latest = smaller(node.latest, site.refuses - node.busy - node.time);
}

__device__ inline void close(const Firework& firework, const Problem& problem, Route& route,
                             int changed) {
  Node& last = firework.nodes[route.last];
  int closes = problem.depots[route.end].closes;
  int arrival = last.leave + last.time, busy = last.busy + last.time;
  int start = larger(smaller(last.latest, closes - busy), problem.depots[route.depot].opens);
  route.windows = 0, route.lateness = last.warp + larger(arrival - closes, 0);
  route.duration = larger(busy, smaller(arrival, closes) - start);
  last.due = closes, last.warp_after = 0, last.busy_after = 0, last.done = 0;
  for (const Node* node = firework.nodes + changed; node->prev != NONE;) {
    const Site& site = problem.sites[node->place];
    Node& before = firework.nodes[node->prev];
    int step = site.service + node->time;
    before.warp_after = node->warp_after + larger(site.opens + step - node->due, 0);
    before.due = larger(site.opens, smaller(site.refuses, node->due - step));
    before.busy_after = step + node->busy_after;
    before.done = larger(node->done, smaller(site.opens + step, node->due) + node->busy_after);
    node = &before;
  }
}

__device__ inline i64 time_cost(const Firework& firework, const Problem& problem, const Node& node,
                                const Site& site, Detour detour, i64) {
  const Depot& depot = problem.depots[firework.routes[node.route].depot];
  int due = node.next == NONE ? detour.closes : node.due;
  int arrival = leaving(node, site, detour.into) + detour.onward;
  int warp = larger(node.leave + detour.into - site.refuses, 0) + larger(arrival - due, 0);
  int driven = node.busy + detour.into, busy = driven + site.service + detour.onward;
  int start = larger(smaller(smaller(node.latest, site.refuses - driven), due - busy), depot.opens);
  int done = larger(smaller(arrival, due) + node.busy_after, node.done);
  int duration = larger(busy + node.busy_after, done - start);
  return time_penalty(firework, depot, node.warp + warp + node.warp_after, duration);
}

}  // namespace gafwa
