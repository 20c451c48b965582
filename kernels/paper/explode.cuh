// The paper's explosions, as the body of an elementwise operation. The twin of
// cpu/paper/explode.py. The element is one column of a spark.
#pragma once
#include "breed.cuh"

namespace gafwa {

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
