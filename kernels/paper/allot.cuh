// Equations 17 to 19: how many sparks each firework gets, and of what radius. The twin of `allot`
// in cpu/paper/explode.py. There are few fireworks, so one block takes them all.
#pragma once
#include "../block.cuh"
#include "select.cuh"

namespace gafwa {

// Each firework has a running total of sparks and a radius, and each slot a row and a radius.
struct Allotment {
  i64 *totals, *radii, *slot_rows, *slot_radii;
};

// Gives each slot its firework, and returns the count of sparks. The slots after those stay empty.
// `order` has the sorted keys of a population of this `size`.
__device__ inline i64 allot(const Breeding& breeding, const i64* order, const i64* costs, int size,
                            Allotment allotment) {
  int count = breeding.fireworks;
  i64 mask = row_mask(size);
  // The best and the worst chromosomes take turns.
  auto row_of = [=](int index) { return order[index & 1 ? size - 1 - index / 2 : index / 2] & mask; };
  auto cost = [=](int index) { return costs[row_of(index)]; };
  i64 best = least_of(count, cost);
  i64 worst = -least_of(count, [=](int index) { return -cost(index); });
  i64 unit = ((worst - best) >> 20) + 1, spread = (worst - best) / unit, even = spread == 0;
  auto excess = [=](int index) { return (cost(index) - best) / unit; };
  i64 total = sum_of(count, excess);
  i64 below_worst = count * (spread + even) - total, above_best = total + count * even;
  FOR_EACH_THREAD(index, count) {
    i64 own = excess(index);
    i64 sparks = breeding.spark_sum * (spread - own + even) / below_worst;
    i64 radius = breeding.radius_sum * (own + even) / above_best;
    allotment.totals[index] = smaller(larger(sparks, breeding.fewest), breeding.most);
    allotment.radii[index] = smaller(larger(radius, 1), breeding.radius);
  }
  accumulate(allotment.totals, count);
  i64 sparks = allotment.totals[count - 1];
  FOR_EACH_THREAD(slot, breeding.slots) {
    int firework = passed(allotment.totals, count, slot);
    allotment.slot_rows[slot] = row_of(firework);
    allotment.slot_radii[slot] = slot < sparks ? allotment.radii[firework] : 0;
  }
  return sparks;
}

}  // namespace gafwa
