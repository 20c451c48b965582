// Wait and mixed windows. One stop can move the departure, so an insertion is priced by walking.
#pragma once
#include "node.cuh"

namespace gafwa {
struct Node {
  NODE_LINKS, ready, latest;
  i64 distance, late_cost, refusal;
};
}  // namespace gafwa

#include "ends.cuh"

namespace gafwa {

__device__ inline void begin(Node& head) {
  head.late_cost = 0, head.refusal = 0, head.ready = head.leave, head.latest = NEVER;
}

__device__ inline Clock clock_at(const Node& node, const Site& site, int into) {
  return {node.busy, larger(node.ready, node.position ? 0 : site.earliest - into), node.latest};
}

__device__ inline int leaving(const Node& node, const Site& site, int into) {
  Clock clock = visit(clock_at(node, site, into), site, into);
  return clock.busy + clock.ready;
}

__device__ inline void extend(const Problem& problem, const Node& node, Node& following) {
  const Site& site = problem.sites[following.place];
  Clock clock = clock_at(node, site, node.time);
  int arrival = clock.busy + clock.ready + node.time;
  i64 late_cost = problem.rules.late_price * larger(arrival - site.latest, 0);
  following.late_cost = node.late_cost + late_cost;
  following.refusal = node.refusal + larger(arrival - site.refuses, 0);
  clock = visit(clock, site, node.time);
  following.ready = clock.ready, following.latest = clock.latest;
  following.leave = clock.busy + clock.ready;
}

struct Stretch {
  i64 early;
  int leave;
};

__device__ inline Stretch drive(const Firework& firework, const Problem& problem, const Node* node,
                                int stop, int arrival) {
  Stretch stretch = {0, 0};
  while (node->position != stop && node->next != NONE) {
    const Site& site = problem.sites[node->next];
    node = firework.nodes + node->next;
    stretch.early += larger(site.earliest - arrival, 0);
    stretch.leave = larger(arrival, site.opens) + site.service;
    arrival = stretch.leave + node->time;
  }
  return stretch;
}

__device__ inline void close(const Firework& firework, const Problem& problem, Route& route, int) {
  const Node& last = firework.nodes[route.last];
  const Node* head = firework.nodes + problem.site_count + last.route;
  int start = smaller(last.ready, last.latest), arrival = last.leave + last.time;
  i64 early = drive(firework, problem, head, NONE, start + head->time).early;
  route.windows = last.late_cost + problem.rules.early_price * early;
  route.lateness = last.refusal + larger(arrival - problem.depots[route.end].closes, 0);
  route.duration = arrival - start;
}

__device__ inline i64 time_cost(const Firework& firework, const Problem& problem, const Node& node,
                                const Site& site, Detour detour, i64 room) {
  Clock clock = clock_at(node, site, detour.into);
  i64 cost = node.late_cost, refusal = node.refusal;
  const Site* stop = &site;
  int travel = detour.into, onward = detour.onward;
  for (int next = node.next;;) {
    int arrival = clock.busy + clock.ready + travel;
    cost += problem.rules.late_price * larger(arrival - stop->latest, 0);
    refusal += larger(arrival - stop->refuses, 0);
    if (cost + charge(firework.penalties[LATENESS], refusal) >= room) return room;
    clock = visit(clock, *stop, travel);
    if (next == NONE) break;
    stop = problem.sites + next, travel = onward;
    onward = firework.nodes[next].time, next = firework.nodes[next].next;
  }
  int end = clock.busy + clock.ready + onward, start = departure(clock);
  const Depot& depot = problem.depots[firework.routes[node.route].depot];
  cost += time_penalty(firework, depot, refusal + larger(end - detour.closes, 0), end - start);
  if (cost >= room) return room;
  const Node* head = firework.nodes + problem.site_count + node.route;
  Stretch before = drive(firework, problem, head, node.position, start + head->time);
  int arrival = larger(before.leave, start) + detour.into;
  onward = larger(arrival, site.opens) + site.service + detour.onward;
  i64 early = before.early + larger(site.earliest - arrival, 0);
  early += drive(firework, problem, &node, NONE, onward).early;
  return cost + problem.rules.early_price * early;
}

}  // namespace gafwa
