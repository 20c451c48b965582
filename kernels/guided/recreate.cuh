// The recreate step of SISR: greedy insertion of each pending site, with blinks.
#pragma once
#include "optional.cuh"
#include "pairs.cuh"

namespace gafwa {

// Queues the pending sites, shuffled or in one of the search data's orders. Each lane finds one
// site's place in the queue.
__device__ inline void sort_pending(const Draft& draft, i64 key) {
  const SearchData& data = draft.data;
  int choices = WITH_TRIPS ? data.order_count : data.order_count * 3 / 2;
  int order = randint(key, 0, choices), count = draft.pending;
  bool shuffled = order >= data.order_count;
  u16* keys = draft.shared.queue.keys;
  FOR_EACH_LANE(index, count) {
    int at = order * draft.problem.site_count + draft.global.pending[index];
    keys[index] = shuffled ? randint(key, index, index + 1) : data.orders[at];
  }
  __syncwarp();
  FOR_EACH_LANE(index, count) {
    int own = keys[index], rank = 0, place = own;
#pragma unroll 1
    for (int other = 0; other < count; ++other) {
      rank += keys[other] < own;
      if (other > index && keys[other] == place) place = other;
    }
    draft.shared.queue.sites[shuffled ? place : rank] = draft.global.pending[index];
  }
}

__device__ inline RecreateTerms terms_for(const Parameters& parameters, i64 limit, i64 key,
                                          WarpRng rng) {
  int scope = rng.bernoulli(1, parameters.depot_arc_probability) ? DEPOT_ARCS : NEIGHBOURS;
  if (rng.bernoulli(2, parameters.everywhere_probability)) scope = EVERYWHERE;
  if (rng.bernoulli(2, parameters.random_walk_probability))
    return {scope, unsigned(parameters.random_walk_blink), INFEASIBLE, key};
  return {scope, unsigned(parameters.blink), limit, key};
}

// Prefetches what the next sites will need, up to the one at `last`. A lane takes a site.
__device__ inline void look_ahead(const Draft& draft, int last) {
  Queue& queue = draft.shared.queue;
  __syncwarp();
  if (lane() <= last % AHEAD) {
    int site = queue.sites[last - last % AHEAD + lane()];
    queue.ahead[lane()] = {draw(queue.terms.key, site + 3), draft.global.locations[site].at};
  }
  __syncwarp();
}

__device__ inline Choice cheapest_place(const Draft& draft, RemovedSite removed, i64 cutoff,
                                        const i64& key) {
  const Site& site = draft.problem.sites[removed.site];
#if WITH_SHIPMENTS
  if (is_pickup(site))
    return cheapest_insertion(draft, removed, cutoff, PairPricer{draft, removed.site, key});
#endif
  return cheapest_insertion(draft, removed, cutoff, SitePricer{draft, removed.site, site, key});
}

// Places the queued sites from the last on, and says whether the cost stayed under the limit. A
// shipment's delivery is placed with its pickup.
__device__ inline bool place_all(Draft& draft) {
  const Queue& queue = draft.shared.queue;
  count_draft_stock(draft);
  for (int out = draft.pending - 1; out >= 0; --out) {
    if (out == draft.pending - 1 || out % AHEAD == AHEAD - 1) look_ahead(draft, out);
    if (is_delivery(draft.problem.sites[queue.sites[out]])) continue;
    const auto& ahead = queue.ahead[out % AHEAD];
    i64 slack = queue.terms.limit - draft.cost;
    i64 cutoff = cutoff_for(draft, queue.sites[out], slack, out);
    Choice choice = cheapest_place(draft, {queue.sites[out], ahead.origin}, cutoff, ahead.blinks);
    if (choice.route == NONE) {
      if (leave_out(draft, queue.sites[out], slack)) continue;
      return false;
    }
    insert(draft, queue.sites[out], choice);
    count_draft_stock(draft);
  }
  return draft.cost < queue.terms.limit;
}

}  // namespace gafwa
