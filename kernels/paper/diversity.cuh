// The broken-pairs distance, as the body of an elementwise operation. The twin of
// cpu/paper/diversity.py, which explains it. The element is a pair of chromosomes.
#pragma once
#include "../problem.cuh"

namespace gafwa {

__device__ inline void link(const Gene* genes, int sites, int places, i64* successors) {
  for (int depot = sites; depot < places; ++depot) successors[depot] = depot;
  for (int column = sites - 1; column >= 0; --column) {
    int site = genes[column], depot = sites + (genes[sites + column] & (LAST - 1));
    successors[site] = genes[sites + column] & LAST ? depot : successors[depot];
    successors[depot] = site;
  }
}

__device__ inline void broken_pairs(i64 index, const Gene* genes, const i64* pairs, i64 sites,
                                    i64 places, i64* successors, i64* counts) {
  i64 *one = successors + index * 2 * places, *other = one + places, count = 0;
  link(genes + pairs[2 * index] * 2 * sites, sites, places, one);
  link(genes + pairs[2 * index + 1] * 2 * sites, sites, places, other);
  for (int site = 0; site < sites; ++site)
    count += other[site] != one[site] && other[one[site]] != site;
  counts[index] = count;
}

}  // namespace gafwa
