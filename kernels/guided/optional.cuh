// Sites that may be left out. A spark wakes some, and leaves out any that is not worth its prize.
#pragma once
#include "../prizes.cuh"
#include "draft.cuh"

namespace gafwa {

__device__ inline bool is_left_out(Spot spot) {
  return WITH_PRIZES && spot.route == NONE && spot.at == 0;
}

// Each lane brings a site, or NONE.
__device__ inline void add_pending(Draft& draft, int site) {
  unsigned mask = ballot(site != NONE);
  __syncwarp();
  if (site != NONE) {
    draft.global.pending[draft.pending + count_below(mask)] = site;
    draft.global.where[site] = {0, NONE};
  }
  draft.pending += __popc(mask);
  __syncwarp();
}

// The same for sites that were left out, whose prizes are then no longer lost.
__device__ inline void wake(Draft& draft, int site) {
  add_pending(draft, site);
  draft.cost -= warp_sum(site == NONE ? 0 : uncollected_prize(draft.problem, site));
}

// A lane takes a neighbour of the centre.
__device__ inline void wake_near(Draft& draft, int centre, i64 key) {
  const Tuning& tuning = draft.guide.tuning;
  int wanted = WITH_PRIZES ? 1 + randint(key, NONE, tuning.woken) : 0;
  for (int first = 0; wanted > 0 && first < tuning.near; first += WARP_SIZE) {
    int rank = first + lane();
    int site = rank < tuning.near ? draft.guide.near[centre * tuning.near + rank] : NONE;
    bool asleep = site != NONE && is_left_out(draft.plan.where[site]) &&
                  !is_reload(draft.problem.sites[site]);
    unsigned mask = ballot(asleep);
    wake(draft, asleep && count_below(mask) < wanted ? site : NONE);
    wanted -= __popc(mask);
  }
}

// What the site must cost less than, to be served before so many others.
__device__ inline i64 bid_for(const Draft& draft, int site, i64 room, int pending) {
  const Terms& terms = draft.shared.queue.terms;
  i64 prize = prize_of(draft.problem, site);
  if (prize == REQUIRED) return room;
  if (is_reload(draft.problem.sites[site])) return smaller(room, 0);
  if (terms.limit == INFEASIBLE)
    return smaller(room, prize + draft.problem.rules.violation_penalty);
  i64 bold = larger(int(randint(terms.key, NONE, 32)) - 15, 0) * draft.guide.tuning.boldness >> 4;
  return smaller(room, prize + bold * pending);
}

__device__ inline bool leave_out(Draft& draft, int site, i64 room) {
  bool affordable = WITH_PRIZES && prize_of(draft.problem, site) < room;
  if (affordable) draft.cost += prize_of(draft.problem, site);
  return affordable;
}

}  // namespace gafwa
