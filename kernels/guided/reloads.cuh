// Opening trips. A reload goes when its node is not inserted again.
#pragma once
#include "moves.cuh"

namespace gafwa {

#if WITH_TRIPS
__device__ inline int border(const Draft& draft, Location location, bool at_start) {
  const Stop& stop = *draft.stop(location.route >= DRAFTED, location.at);
  return at_start ? stop.start : stop.finish;
}

// Of a few random reload nodes, the unused one that is nearest to the site, or NONE. A lane takes a
// node.
__device__ inline int free_reload_node(const Draft& draft, int site, i64 key) {
  int count = draft.data.reload_node_count, reload_node = NONE, distance = NEVER + 1;
  if (lane() < smaller(1 + randint(key, 8, WARP_SIZE), count)) {
    int own = draft.data.reload_nodes[(randint(key, 7, count) + lane()) % count];
    if (is_left_out(draft.locate(own)))
      reload_node = own, distance = least_leg(draft.problem, site, own).distance;
  }
  return from_lane(reload_node, first_lane(distance == -warp_max(-distance)));
}

__device__ inline void add_reload(Draft& draft, int centre, i64 key) {
  const Parameters& parameters = draft.data.parameters;
  i64 move = bits(key, 0);
  if (move >= parameters.reload_threshold) return;
  int other_site = randint(key, 3, draft.problem.site_count);
  Location location = draft.locate(other_site);
  bool opens = move < parameters.trip_threshold && draft.pending && location.route != NONE;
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
__device__ inline void add_reload(Draft&, int, i64) {}
#endif

}  // namespace gafwa
