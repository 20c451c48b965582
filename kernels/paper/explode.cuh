// The paper's explosions, as the bodies of CuPy's elementwise operations. The twin of
// cpu/paper/explode.py. The first argument is the element: a firework, a spark, or one column of a
// spark.
#pragma once
#include "breed.cuh"

namespace gafwa {

// `extremes` has a row of costs and a row of them negated, so that one reduction finds their span.
__device__ inline void choose_fireworks(i64 index, const i64* scores, const i64* order, i64 mask,
                                        i64 size, i64 count, i64* rows, i64* extremes, i64* best) {
  i64 row = order[index & 1 ? size - 1 - index / 2 : index / 2] & mask, cost = cost_of(scores[row]);
  rows[index] = row, extremes[index] = cost, extremes[count + index] = -cost;
  if (index == 0) *best = scores[row];
}

struct Span {
  i64 best, negated_worst;

  __device__ i64 range() const { return -negated_worst - best; }
  __device__ i64 unit() const { return (range() >> 20) + 1; }
};

__device__ inline void measure(i64 index, const i64* costs, const i64* least, i64* excesses) {
  const Span& span = *(const Span*)least;
  excesses[index] = (costs[index] - span.best) / span.unit();
}

__device__ inline void allot(i64 index, const i64* plan, const i64* excesses, const i64* least,
                             const i64* total, i64* counts, i64* radii) {
  const Breeding& breeding = *(const Breeding*)plan;
  const Span& span = *(const Span*)least;
  i64 spread = span.range() / span.unit(), even = spread == 0;
  i64 below_worst = breeding.fireworks * (spread + even) - *total;
  i64 above = *total + breeding.fireworks * even;
  i64 sparks = breeding.spark_sum * (spread - excesses[index] + even) / below_worst;
  i64 radius = breeding.radius_sum * (excesses[index] + even) / above;
  counts[index] = smaller(larger(sparks, breeding.fewest), breeding.most);
  radii[index] = smaller(larger(radius, 1), breeding.radius);
}

// Gives a slot its firework. `totals` are the running counts of sparks, and the slots after them
// stay empty. `live` becomes the count of offspring.
__device__ inline void assign(i64 index, const i64* plan, const i64* fireworks, const i64* totals,
                              const i64* radii, i64* slot_rows, i64* slot_radii, i64* live) {
  const Breeding& breeding = *(const Breeding*)plan;
  i64 count = totals[breeding.fireworks - 1], firework = passed(totals, breeding.fireworks, index);
  if (index == 0) *live = breeding.children + count;
  slot_rows[index] = fireworks[firework], slot_radii[index] = index < count ? radii[firework] : 0;
}

// The column from which a move brought the gene that it left in this one.
__device__ inline int came_from(int column, int kind, int one, int two) {
  int low = smaller(one, two), high = larger(one, two);
  if (column < low || column > high || kind == NEW_DEPOTS) return column;
  if (kind == REVERSE) return low + high - column;
  if (column == two) return one;
  if (kind == INSERT || kind == TRANSFER) return one < two ? column + 1 : column - 1;
  return column == one ? two : column;
}

// Follows one column of a spark back through its moves, to the firework's genes.
__device__ inline void explode(i64 element, const Gene* genes, const i64* rows, const i64* radii,
                               i64 sites, i64 kinds, i64 number, i64 depots, i64 sparks_key,
                               Gene* sparks) {
  i64 slot = element / sites, spark_key = draw(sparks_key, slot);
  if (!radii[slot]) return;
  int column = element % sites, site_column = column, depot_column = column, depot = -1;
  for (int move = randint(spark_key, 0, radii[slot]); move >= 0; --move) {
    i64 key = draw(spark_key, move + 1);
    int kind = int(kinds) >> MOVE_BITS * randint(key, 0, number) & (1 << MOVE_BITS) - 1;
    int one = randint(key, 1, sites), two = randint(key, 2, sites);
    site_column = came_from(site_column, kind, one, two);
    if (kind == EXCHANGE || depot >= 0) continue;
    depot_column = came_from(depot_column, kind, one, two);
    if (kind == TRANSFER && depot_column == one) depot = randint(key, 3, depots);
    for (int gene = 0; kind == NEW_DEPOTS && gene <= randint(key, 3, 3); ++gene)
      if (randint(key, 4 + 2 * gene, sites) == depot_column)
        depot = randint(key, 5 + 2 * gene, depots);
  }
  const Gene* source = genes + rows[slot] * 2 * sites;
  sparks[slot * 2 * sites + column] = source[site_column];
  sparks[slot * 2 * sites + sites + column] = depot >= 0 ? depot : source[sites + depot_column];
}

}  // namespace gafwa
