// Opening trips, and moving them between routes. A reload goes when its node is not inserted again.
#pragma once
#include "moves.cuh"

namespace gafwa {

#if WITH_TRIPS
__device__ inline int border(const Draft& draft, Location location, bool at_start) {
  const Stop& stop = *draft.stop(location.route >= DRAFTED, location.at);
  return at_start ? stop.start : stop.finish;
}

__device__ inline Splices exchange_trips(const Draft& draft, int site, i64 key) {
  Location one = draft.plan.locations[site];
  Location two = draft.plan.locations[randint(key, 1, draft.problem.site_count)];
  bool apart = one.route != two.route && larger(one.route, two.route) != NONE;
  if (!apart || !bernoulli(key, 0, draft.data.parameters.swap_threshold)) return {};
  const Route &own = draft.plan.routes[one.route], &other = draft.plan.routes[two.route];
  int sides = randint(key, 2, 8), front = border(draft, one, sides < 4);
  int others = border(draft, two, 0 < sides && sides <= 4);
  return {{one.route, own.vehicle, front, other.first + others + 1, other.size - others},
          {two.route, other.vehicle, others, own.first + front + 1, own.size - front}};
}

// Of a few random reload nodes, the unused one that is nearest to the site, or NONE. A lane takes a
// node.
__device__ inline int free_reload_node(const Draft& draft, int site, i64 key) {
  int count = draft.data.reload_node_count, reload_node = NONE, distance = NEVER + 1;
  if (lane() < smaller(1 + randint(key, 8, WARP_SIZE), count)) {
    int own = draft.data.reload_nodes[(randint(key, 7, count) + lane()) % count];
    if (is_left_out(draft.locate(own)))
      reload_node = own, distance = leg_between(draft.problem, site, own).distance;
  }
  return from_lane(reload_node, first_lane(distance == -warp_max(-distance)));
}

__device__ inline void add_reload(Draft& draft, int centre, i64 key) {
  const Parameters& parameters = draft.data.parameters;
  i64 move = bits(key, 0);
  if (move >= parameters.reload_threshold) return;
  int other_site = randint(key, 3, draft.problem.site_count);
  Location location = draft.locate(other_site);
  bool opens = parameters.swap_threshold <= move && move < parameters.trip_threshold;
  opens = opens && draft.pending && location.route != NONE;
  int reload_node = free_reload_node(draft, opens && draw(key, 4) & 1 ? other_site : centre, key);
  if (reload_node == NONE) return;
  u16* pending = draft.global.pending;
  int turn = randint(key, 5, draft.pending), site = opens ? pending[turn] : 0;
  if (!opens || draft.problem.sites[site].ships)
    return reinsert_optional(draft, lane() ? NONE : reload_node);
  bool at_start = randint(key, 6, 2) == 0;
  int slot = draft.route(location.route).slot, position = border(draft, location, at_start) + 1;
  --draft.pending;
  serially([&] { pending[turn] = pending[draft.pending]; });
#pragma unroll 1
  for (int second = 0; second < 2; ++second)
    insert(draft, second ? site : reload_node,
           {draft.in_slot(slot), position + (second && !at_start)});
}
#else
__device__ inline Splices exchange_trips(const Draft&, int, i64) { return {}; }
__device__ inline void add_reload(Draft&, int, i64) {}
#endif

}  // namespace gafwa
