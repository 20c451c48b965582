// Ranking and survival, as the bodies of elementwise operations. The twin of
// cpu/paper/survive.py. `order` has the population's keys, and `costs` those of its rows.
#pragma once
#include "diversity.cuh"
#include "explode.cuh"
#include "seed.cuh"

namespace gafwa {

__device__ inline void make_keys(i64 row, const i64* scores, i64 mask, i64* keys, i64* costs) {
  keys[row] = key_of(scores[row], row, mask);
  costs[row] = cost_of(scores[row]);
}

// Only the best sparks, as many as are `kept`, compete with the children. The `leavers` are the rows
// that they compete for, from the worst on.
__device__ inline void admit(i64 row, const i64* plan, const i64* scores, const i64* spark_keys,
                             i64 spark_mask, i64 offspring_mask, const i64* order, i64 mask,
                             i64 size, i64* keys, i64* leavers) {
  const Breeding& breeding = *(const Breeding*)plan;
  i64 slot = row - breeding.children, score = scores[row];
  if (slot >= 0 && key_of(score, slot, spark_mask) > spark_keys[breeding.kept - 1]) score = UNUSED;
  keys[row] = key_of(score, row, offspring_mask);
  if (row < breeding.places) leavers[row] = order[size - 1 - row] & mask;
}

// The best survivor takes the worst chromosome's row, and so on. That leaves the order unsorted.
__device__ inline void survive(i64 element, const Gene* offspring, const i64* offspring_scores,
                               const i64* survivors, i64 offspring_mask, const i64* leavers,
                               i64 mask, i64 size, i64 sites, Gene* genes, Gene* columns,
                               i64* scores, i64* order, i64* costs) {
  i64 place = element / sites, column = element % sites;
  i64 row = leavers[place], survivor = survivors[place] & offspring_mask;
  Gene site = genes[row * 2 * sites + column] = offspring[survivor * 2 * sites + column];
  genes[(row * 2 + 1) * sites + column] = offspring[(survivor * 2 + 1) * sites + column];
  columns[row * sites + site] = Gene(column);
  if (column) return;
  scores[row] = offspring_scores[survivor];
  order[size - 1 - place] = key_of(scores[row], row, mask);
  costs[row] = cost_of(scores[row]);
}

}  // namespace gafwa
