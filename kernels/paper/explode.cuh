// The paper's explosions, as the bodies of CuPy's elementwise operations. The twin of
// cpu/paper/explode.py. The first argument is the element: a firework, a spark, or one column of a
// spark.
#pragma once
#include "breed.cuh"

namespace gafwa {

__device__ inline void choose_fireworks(i64 index, const i64* scores, const i64* order, i64 size,
                                        i64* rows, i64* costs) {
  rows[index] = order[index & 1 ? size - 1 - index / 2 : index / 2];
  costs[index] = cost_of(scores[rows[index]]);
}

__device__ inline i64 unit_of(i64 best, i64 worst) { return ((worst - best) >> 20) + 1; }

__device__ inline void measure(i64 index, const i64* costs, const i64* best, const i64* worst,
                               i64* excesses) {
  excesses[index] = (costs[index] - *best) / unit_of(*best, *worst);
}

__device__ inline void allot(i64 index, const i64* plan, const i64* excesses, const i64* best,
                             const i64* worst, const i64* total, i64* counts, i64* radii) {
  const Breeding& breeding = *(const Breeding*)plan;
  i64 spread = (*worst - *best) / unit_of(*best, *worst), even = spread == 0;
  i64 below_worst = breeding.fireworks * (spread + even) - *total;
  i64 above = *total + breeding.fireworks * even;
  i64 sparks = breeding.spark_sum * (spread - excesses[index] + even) / below_worst;
  i64 radius = breeding.radius_sum * (excesses[index] + even) / above;
  counts[index] = smaller(larger(sparks, breeding.fewest), breeding.most);
  radii[index] = smaller(larger(radius, 1), breeding.radius);
}

// `totals` are the running counts of sparks. An empty slot gets the firework -1.
__device__ inline void find_sources(i64 slot, const i64* plan, const i64* totals, i64* sources,
                                    i64* live) {
  const Breeding& breeding = *(const Breeding*)plan;
  i64 sparks = totals[breeding.fireworks - 1];
  sources[slot] = slot < sparks ? passed(totals, breeding.fireworks, slot) : -1;
  if (slot == 0) *live = breeding.offspring + sparks;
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
__device__ inline void explode(i64 element, const Gene* genes, const i64* sources, const i64* rows,
                               const i64* radii, i64 sites, i64 depots, i64 seed, i64 generation,
                               Gene* sparks) {
  i64 slot = element / sites, firework = sources[slot];
  if (firework < 0) return;
  i64 spark_key = draw(stream(seed, generation, SPARKS), slot);
  int column = element % sites, site_column = column, depot_column = column, depot = -1;
  for (int move = below(spark_key, 0, radii[firework]); move >= 0; --move) {
    i64 key = draw(spark_key, move + 1);
    int kind = below(key, 0, MOVES), one = below(key, 1, sites), two = below(key, 2, sites);
    site_column = came_from(site_column, kind, one, two);
    if (kind == EXCHANGE || depot >= 0) continue;
    depot_column = came_from(depot_column, kind, one, two);
    if (kind == TRANSFER && depot_column == one) depot = below(key, 3, depots);
    for (int gene = 0; kind == NEW_DEPOTS && gene <= below(key, 3, 3); ++gene)
      if (below(key, 4 + 2 * gene, sites) == depot_column) depot = below(key, 5 + 2 * gene, depots);
  }
  const Gene* source = genes + rows[firework] * 2 * sites;
  sparks[slot * 2 * sites + column] = source[site_column];
  sparks[slot * 2 * sites + sites + column] = depot >= 0 ? depot : source[sites + depot_column];
}

}  // namespace gafwa
