// Putting each pending site back at its cheapest position.
#pragma once
#include "pricing.cuh"

namespace gafwa {

// Queues the pending sites shuffled, or in one of the guide's orders. A lane finds a site's place.
__device__ inline void sort_pending(const Draft& draft, i64 key) {
  const Guide& guide = draft.guide;
  int order = below(key, 0, guide.order_count * 3 / 2), count = draft.pending;
  bool shuffled = order >= guide.order_count;
  u16* keys = draft.near.keys;
  FOR_EACH_LANE(index, count) {
    int at = order * draft.problem.site_count + draft.far.pending[index];
    keys[index] = shuffled ? below(key, index, index + 1) : guide.orders[at];
  }
  __syncwarp();  // keyed
  FOR_EACH_LANE(index, count) {
    int own = keys[index], rank = 0, place = own;
#pragma unroll 1
    for (int other = 0; other < count; ++other) {
      rank += keys[other] < own;
      if (other > index && keys[other] == place) place = other;
    }
    draft.near.queue[shuffled ? place : rank] = draft.far.pending[index];
  }
  __syncwarp();  // queued
}

// The cost must stay under `limit`, but for the `grace` for each site that is still out.
struct Terms {
  Gaze gaze;
  i64 limit;
};

__device__ inline Terms terms_for(const Tuning& tuning, i64 limit, Dice dice) {
  int scope = dice.happens(1, tuning.stem_odds) ? STEMS : NEIGHBOURS;
  if (dice.happens(2, tuning.wide_odds)) scope = EVERYWHERE;
  if (dice.happens(2, tuning.wild_odds)) return {{scope, unsigned(tuning.wild_blink)}, BROKEN};
  return {{scope, unsigned(tuning.blink)}, limit};
}

// Places the queued sites from the last on, and says whether the cost stayed under the limit.
__device__ inline bool place_all(Draft& draft, Terms terms, i64 key) {
  int origin = 0;
  i64 blinks = 0;
  for (int out = draft.pending - 1; out >= 0; --out) {
    // A lane looks up what one of the next 32 sites will need.
    if (out == draft.pending - 1 || out % LANES == LANES - 1) {
      int queued = draft.near.queue[smaller(out - out % LANES + lane(), out)];
      origin = draft.far.where[queued].at, blinks = draw(key, queued + 3);
    }
    Leaver leaver = {draft.near.queue[out], from_lane(origin, out % LANES)};
    i64 room = terms.limit - draft.cost + out * draft.guide.tuning.grace;
    Choice choice = cheapest_offer(draft, leaver, terms.gaze, room, from_lane(blinks, out % LANES));
    if (choice.route == NONE) return false;
    insert(draft, leaver.site, choice.route, choice.position);
  }
  return draft.cost < terms.limit;
}

}  // namespace gafwa
