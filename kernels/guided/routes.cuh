// Changing a firework's routes, which is for one lane, and keeping or undoing the changes.
#pragma once
#include "ends.cuh"

namespace gafwa {

__device__ inline void touch(const Firework& firework, int index) {
  if (firework.routes[index].marks & TOUCHED) return;
  firework.routes[index].marks |= TOUCHED;
  firework.touched[firework.chain->touched++] = index;
}

__device__ inline void join(const Firework& firework, int node, int following) {
  firework.nodes[node].next = following;
  if (following != NONE) firework.nodes[following].prev = node;
}

__device__ inline void take_out(const Firework& firework, int site) {
  Node& node = firework.nodes[site];
  join(firework, node.prev, node.next);
  node.route = NONE;
  firework.pending[firework.chain->pending++] = site;
}

__device__ inline bool can_open(const Problem& problem, const Guide& guide,
                                const Firework& firework, int depot) {
  int used = firework.chain->used;
  bool free = firework.fleets[depot].sent < problem.depots[depot].vehicles;
  return used == 0 || (free && used < guide.tuning.slots);
}

__device__ inline void clear_head(const Problem& problem, const Firework& firework, int index,
                                  int depot) {
  firework.nodes[problem.site_count + index] = firework.nodes[problem.site_count + depot];
  firework.nodes[problem.site_count + index].route = index;
}

__device__ inline int open_route(const Problem& problem, const Firework& firework, int depot) {
  int index = problem.depot_count;
  while (firework.routes[index].size) ++index;
  firework.chain->high = larger(firework.chain->high, index + 1);
  touch(firework, index);
  clear_head(problem, firework, index, depot);
  return problem.site_count + index;
}

__device__ inline void tally(const Firework& firework, const Route& route, int sign) {
  if (!route.size) return;
  firework.chain->cost += sign * route.cost;
  firework.chain->broken += sign * route.broken;
  firework.chain->used += sign;
  firework.fleets[route.depot].sent += sign;
  firework.fleets[route.end].parked += sign;
}

__device__ inline void reprice(const Problem& problem, const Firework& firework, Route& route) {
  const Depot& depot = problem.depots[route.depot];
  i64 overweight = route.load - depot.capacity, too_far = route.distance - depot.max_distance;
  route.relief = route.windows + time_penalty(firework, depot, route.lateness, route.duration) +
                 charge(firework.penalties[DISTANCE], too_far);
  route.cost = depot.fixed_cost + depot.distance_cost * route.distance +
               charge(firework.penalties[LOAD], overweight) +
               route.misplaced * problem.rules.ceiling + route.relief;
  route.broken = i64(overweight > 0) << 16 * LOAD | i64(route.lateness > 0) << 16 * LATENESS |
                 i64(route.duration > depot.max_duration) << 16 * DURATION |
                 i64(too_far > 0 || route.misplaced > 0) << 16 * DISTANCE;
}

__device__ inline void refresh(const Problem& problem, const Firework& firework, int start,
                               int changed) {
  Node* node = firework.nodes + start;
  int sites = problem.site_count, index = node->route, last = start, misplaced = 0;
  int home = firework.nodes[sites + index].place - sites;
  Route& route = firework.routes[index];
  while (node->next != NONE) {
    last = node->next;
    Node& following = firework.nodes[last];
    const Site& site = problem.sites[last];
    Leg leg = problem.leg(node->place, last);
    node->to = last, node->gap = leg.distance, node->time = leg.time;
    following.route = index, following.position = node->position + 1;
    following.load = node->load + site.demand, following.distance = node->distance + leg.distance;
    following.busy = node->busy + leg.time + site.service;
    extend(problem, *node, following);
    misplaced += site.host == home;
    node = &following;
  }
  tally(firework, route, -1);
  route.depot = home, route.last = last;
  if (changed == NONE) route.misplaced = misplaced;
  if (changed != NONE) route.misplaced += problem.sites[changed].host == home;
  if (node->position) {
    int end = choose_end(problem, firework, route, last, node->leave, node->busy);
    Leg leg = problem.leg_home(last, end);
    node->to = sites + end, node->gap = leg.distance, node->time = leg.time;
    bool whole = changed == NONE || firework.nodes[changed].next == NONE || end != route.end;
    int renewed = whole ? last : firework.nodes[changed].next;
    route.end = end, route.load = node->load, route.distance = node->distance + leg.distance;
    close(firework, problem, route, renewed);
    reprice(problem, firework, route);
  }
  route.size = node->position;
  tally(firework, route, 1);
}

__device__ inline void dissolve(const Problem& problem, const Firework& firework, int index) {
  int head = problem.site_count + index;
  touch(firework, index);
  while (firework.nodes[head].next != NONE) take_out(firework, firework.nodes[head].next);
  refresh(problem, firework, head, NONE);
}

// A lane for each touched route.
__device__ inline void keep(const Problem& problem, const Firework& firework) {
  for (int entry = lane(); entry < firework.chain->touched; entry += LANES) {
    int index = firework.touched[entry];
    firework.routes[index].marks = 0;
    firework.kept_routes[index] = firework.routes[index];
    for (int node = problem.site_count + index; node != NONE; node = firework.nodes[node].next)
      firework.kept_nodes[node] = firework.nodes[node];
  }
  serially([&] { firework.chain->touched = 0; });
}

__device__ inline void undo(const Problem& problem, const Firework& firework) {
  for (int entry = lane(); entry < firework.chain->touched; entry += LANES) {
    int index = firework.touched[entry];
    int node = firework.kept_routes[index].size ? problem.site_count + index : NONE;
    for (; node != NONE; node = firework.kept_nodes[node].next)
      firework.nodes[node] = firework.kept_nodes[node];
  }
  serially([&] {
    for (int entry = 0; entry < firework.chain->touched; ++entry) {
      int index = firework.touched[entry];
      tally(firework, firework.routes[index], -1);
      firework.routes[index] = firework.kept_routes[index];
      tally(firework, firework.routes[index], 1);
    }
    firework.chain->touched = firework.chain->pending = 0;
  });
}

}  // namespace gafwa
