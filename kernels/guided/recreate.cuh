// Putting each pending site back at its cheapest position. The lanes share the positions.
#pragma once
#include "routes.cuh"

namespace gafwa {

enum Scope { NEIGHBOURS, STEMS, EVERYWHERE };

__device__ inline i64 price(const Problem& problem, const Guide& guide, const Firework& firework,
                            int site, int after, i64 best) {
  const Node& node = firework.nodes[after];
  const Site& goods = problem.sites[site];
  const Route& route = firework.routes[node.route];
  const Depot& depot = problem.depots[route.depot];
  Leg into = guide.legs_in[site * problem.places() + node.place];
  int end = route.end, to = node.to;
  if (node.next == NONE) {
    int leave = leaving(node, goods, into.time), busy = node.busy + into.time + goods.service;
    end = choose_end(problem, firework, route, site, leave, busy), to = problem.site_count + end;
  }
  Leg onward = problem.leg(site, to);
  i64 further = i64(into.distance) + onward.distance - node.gap;
  i64 overweight = route.load - depot.capacity;
  i64 total = depot.distance_cost * further - route.relief;
  total += charge(firework.penalties[LOAD], overweight + goods.demand) -
           charge(firework.penalties[LOAD], overweight);
  if (total >= best) return best;
  total += charge(firework.penalties[DISTANCE], route.distance + further - depot.max_distance);
  if (goods.host == route.depot) total += problem.rules.ceiling;
  Detour detour = {into.time, onward.time, problem.depots[end].closes};
  return total + time_cost(firework, problem, node, goods, detour, best - total);
}

__device__ inline int position(const Problem& problem, const Guide& guide, const Firework& firework,
                               int site, Scope scope, int index) {
  int sites = problem.site_count, reach = guide.tuning.reach, high = firework.chain->high;
  if (scope == EVERYWHERE) {
    if (index < sites) return firework.nodes[index].route == NONE ? NONE : index;
    index -= sites;
  } else if (index < reach) {
    int lead = guide.leads[site * reach + index];
    return firework.nodes[lead].route == NONE ? NONE : lead;
  } else if (index < 2 * reach) {
    const Node& follower = firework.nodes[guide.follows[site * reach + index - reach]];
    return follower.route == NONE ? NONE : follower.prev;
  } else {
    index -= 2 * reach;
  }
  if (index < problem.depot_count)
    return can_open(problem, guide, firework, index) ? sites + index : NONE;
  if (index < high) return firework.routes[index].size ? sites + index : NONE;
  const Route& route = firework.routes[index - high + problem.depot_count];
  return route.size ? route.last : NONE;
}

// Of equal prices the first wins, as it does when one thread goes through them in order.
__device__ inline int cheapest_position(const Problem& problem, const Guide& guide,
                                        const Firework& firework, int site, Scope scope, i64 best,
                                        i64 key) {
  int depots = problem.depot_count, high = firework.chain->high, found = NONE, first = NEVER;
  int count = 2 * guide.tuning.reach + (scope == STEMS ? 2 * high - depots : depots);
  if (scope == EVERYWHERE) count = problem.site_count + high;
  for (int index = lane(); index < count; index += LANES) {
    int after = position(problem, guide, firework, site, scope, index);
    if (after == NONE) continue;
    i64 offer = price(problem, guide, firework, site, after, best);
    if (offer < best && !(key && happens(key, after, guide.tuning.blink)))
      found = after, first = index, best = offer;
  }
  if (best > warp_min(best)) first = NEVER;
  return from_lane(found, warp_min(first) % LANES);
}

__device__ inline void insert(const Problem& problem, const Firework& firework, int site,
                              int after) {
  int index = firework.nodes[after].route;
  if (index < problem.depot_count) after = open_route(problem, firework, index);
  touch(firework, firework.nodes[after].route);
  join(firework, site, firework.nodes[after].next);
  join(firework, after, site);
  refresh(problem, firework, after, site);
}

__device__ inline void sort_pending(const Problem& problem, const Guide& guide,
                                    const Firework& firework, i64 key) {
  u16* pending = firework.pending;
  int order = below(key, 0, guide.order_count * 3 / 2);
  for (int count = 1; count < firework.chain->pending; ++count) {
    int site = pending[count], place = count;
    if (order >= guide.order_count) {
      place = below(key, count, count + 1), pending[count] = pending[place];
    } else {
      const u16* ranks = guide.orders + order * problem.site_count;
      for (; place && ranks[pending[place - 1]] > ranks[site]; --place)
        pending[place] = pending[place - 1];
    }
    pending[place] = site;
  }
}

// Places the last pending site, if some position costs less than `room`.
__device__ inline bool place_one(const Problem& problem, const Guide& guide,
                                 const Firework& firework, Scope scope, i64 room, i64 key) {
  int site = firework.pending[firework.chain->pending - 1];
  i64 blinks = key ? draw(key, site + 3) : 0;
  int after = cheapest_position(problem, guide, firework, site, scope, room, blinks);
  if (after == NONE) return false;
  serially([&] { --firework.chain->pending, insert(problem, firework, site, after); });
  return true;
}

__device__ inline bool recreate(const Problem& problem, const Guide& guide,
                                const Firework& firework, i64 limit, i64 key) {
  const Chain& chain = *firework.chain;
  serially([&] { sort_pending(problem, guide, firework, draw(key, 0)); });
  Scope scope = happens(key, 1, guide.tuning.stem_odds) ? STEMS : NEIGHBOURS;
  if (happens(key, 2, guide.tuning.wide_odds)) scope = EVERYWHERE;
  while (chain.pending) {
    i64 room = limit - chain.cost + (chain.pending - 1) * guide.tuning.grace;
    if (!place_one(problem, guide, firework, scope, room, key)) return false;
  }
  return chain.cost < limit;
}

}  // namespace gafwa
