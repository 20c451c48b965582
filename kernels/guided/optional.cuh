// Sites that may be left out. A spark makes a few of them pending, and leaves out any pending site
// that costs more than its prize.
#pragma once
#include "absences.cuh"
#include "draft.cuh"

namespace gafwa {

__device__ inline bool is_left_out(Location location) {
  return WITH_PRIZES && location.route == NONE && location.at == 0;
}

// Makes sites pending. Each lane passes one site, or NONE.
__device__ inline void add_pending(Draft& draft, int site) {
  unsigned mask = ballot(site != NONE);
  __syncwarp();
  if (site != NONE) {
    draft.global.pending[draft.pending + count_below(mask)] = site;
    draft.global.locations[site] = {0, NONE};
  }
  draft.pending += __popc(mask);
  __syncwarp();
}

// Makes left-out sites pending, so that their prizes no longer count as lost.
__device__ inline void reinsert_optional(Draft& draft, int site) {
  add_pending(draft, site);
  draft.cost -= warp_sum(site == NONE ? 0 : absence_price(draft.problem, draft.plan, site));
}

// Makes some of the centre's nearest left-out sites pending. A lane takes one of its nearest sites.
__device__ inline void reinsert_optional_near(Draft& draft, int centre, i64 key) {
  const Parameters& parameters = draft.data.parameters;
  int wanted = WITH_PRIZES ? 1 + randint(key, NONE, parameters.optional_sites) : 0;
  for (int first = 0; wanted > 0 && first < parameters.nearest_count; first += WARP_SIZE) {
    int rank = first + lane();
    int site = rank < parameters.nearest_count
                   ? draft.data.nearest[centre * parameters.nearest_count + rank]
                   : NONE;
    bool left_out = site != NONE && is_left_out(draft.plan.locations[site]) &&
                    !is_reload(draft.problem.sites[site]) &&
                    !is_delivery(draft.problem.sites[site]);
    unsigned mask = ballot(left_out);
    reinsert_optional(draft, left_out && count_below(mask) < wanted ? site : NONE);
    wanted -= __popc(mask);
  }
}

// The cost that an insertion of the site must stay under, while other sites are pending.
__device__ inline i64 cutoff_for(const Draft& draft, int site, i64 slack, int pending) {
  const RecreateTerms& terms = draft.shared.queue.terms;
  if (prize_of(draft.problem, site) == REQUIRED) return slack;
  i64 prize = absence_price(draft.problem, draft.plan, site);
  if (is_reload(draft.problem.sites[site])) return smaller(slack, 0);
  if (terms.limit == INFEASIBLE)
    return smaller(slack, prize + draft.problem.rules.violation_penalty);
  i64 slack_each =
      larger(int(randint(terms.key, NONE, 32)) - 15, 0) * draft.data.parameters.prize_slack >> 4;
  return smaller(slack, prize + slack_each * pending);
}

__device__ inline bool leave_out(Draft& draft, int site, i64 slack) {
  i64 price = absence_price(draft.problem, draft.plan, site);
  bool affordable = prize_of(draft.problem, site) != REQUIRED && price < slack;
  if (affordable) draft.cost += price;
  return affordable;
}

}  // namespace gafwa
