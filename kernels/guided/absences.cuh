// Absence counters, with which a repair fits all sites into a fleet. cpu/guided/absences.py
// explains them. A lane takes a site.
#pragma once
#include "../prizes.cuh"
#include "../warp.cuh"
#include "records.cuh"

namespace gafwa {

// What the plan pays while the site is left out. Outside a repair that is its prize.
__device__ inline i64 absence_price(const Problem& problem, const Firework& plan, int site) {
  return WITH_ABSENCES ? plan.absences[site] : uncollected_prize(problem, site);
}

__device__ inline void reset_absences(const Problem& problem, const SearchData& data,
                                      const Firework& plan) {
  FOR_EACH_THREAD(site, problem.site_count) {
    plan.absences[site] = smaller(data.parameters.absence_price, prize_of(problem, site));
  }
}

// One warp raises the prices of the absent sites, and lists those as the focus.
__device__ inline void count_absences(const Problem& problem, const SearchData& data,
                                      const Firework& plan) {
  const Parameters& parameters = data.parameters;
  i64 rise = parameters.absence_rise / larger(plan.state->focus, 1), added = 0;
  int absent = 0;
  for (int base = 0; base < problem.site_count; base += WARP_SIZE) {
    int site = base + lane();
    i64 old = site < problem.site_count ? plan.absences[site] : 0;
    i64 price = old - (larger(old - parameters.absence_price, 0) >> ABSENCE_MEMORY_BITS);
    bool is_absent = old && plan.locations[site].route == NONE;
    unsigned mask = ballot(is_absent);
    if (is_absent) {
      price = smaller(price + rise, prize_of(problem, site));
      added += price - old;
      plan.unplaced[absent + count_below(mask)] = site;
    }
    if (old) plan.absences[site] = price;
    absent += __popc(mask);
  }
  added = warp_sum(added);
  serially([&] { plan.state->cost += added, plan.state->focus = absent; });
}

// Lets the dearest of the queued `sites` be placed first. `spare` has room for as many.
__device__ inline void sort_by_absences(const Firework& plan, u16* sites, u16* spare, int count) {
  auto urgency = [&](int index) {
    i64 price = plan.absences[spare[index]];
    return price ? price : INFEASIBLE;
  };
  __syncwarp();
  FOR_EACH_LANE(index, count) spare[index] = sites[index];
  __syncwarp();
  FOR_EACH_LANE(index, count) {
    i64 own = urgency(index);
    int rank = 0;
#pragma unroll 1
    for (int other = 0; other < count; ++other) rank += urgency(other) < own + (other < index);
    sites[rank] = spare[index];
  }
}

}  // namespace gafwa
