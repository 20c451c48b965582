// Selection, PMX and mutation, as the bodies of CuPy's elementwise operations. The twin of
// cpu/paper/breed.py. The first argument is the element: a chromosome, or one column of one.
#pragma once
#include "../rng.cuh"

namespace gafwa {

// A binary search: how many of the sorted totals are at most the value.
__device__ inline i64 passed(const i64* totals, i64 count, i64 value) {
  i64 row = 0;
  for (; count > 1; count -= count / 2)
    if (totals[row + count / 2 - 1] <= value) row += count / 2;
  return row;
}

__device__ inline void weigh(i64 row, const i64* costs, const i64* least, i64* weights) {
  int shift = 0;
  while (*least >> shift >= 1 << 19) ++shift;
  weights[row] = i64(double(1LL << 38) / double((costs[row] >> shift) + 1)) + 1;
}

__device__ inline void choose_parents(i64 row, const i64* wheel, const i64* order, i64 mask,
                                      i64 size, i64 entrants, i64 seed, i64 generation,
                                      i64* parents) {
  i64 key = draw(stream(seed, generation, PARENTS), row), best = size;
  for (int entrant = 0; entrant < entrants; ++entrant)
    best = smaller(best, randint(key, entrant, size));
  parents[row] =
      entrants ? order[best] & mask : passed(wheel, size, draw(key, 0) % wheel[size - 1]);
}

// The inverse of row 0: in which column each site stands. A gene out of range leaves no mark.
__device__ inline void find_columns(i64 element, const Gene* genes, i64 sites, i64 types,
                                    Gene* columns) {
  i64 row = element / sites, column = element % sites;
  u16 site = genes[row * 2 * sites + column], kind = genes[(row * 2 + 1) * sites + column];
  if (site < sites && kind < types) columns[row * sites + site] = Gene(column);
}

// PMX and mutation for one column of a child. It works backwards to the parent's gene that lands
// there.
__device__ inline void breed(i64 element, const i64* plan, const Gene* genes, const Gene* columns,
                             const i64* parents, i64 sites, i64 seed, i64 generation,
                             Gene* offspring) {
  const Breeding& breeding = *(const Breeding*)plan;
  i64 row = element / sites, key = draw(stream(seed, generation, MUTATION), row);
  int column = element % sites, source = column;
  if (bernoulli(key, 0, breeding.mutation)) {
    int one = randint(key, 1, sites), two = randint(key, 2, sites);
    source = column == one ? two : column == two ? one : column;
  }
  const Gene* own = genes + parents[row] * 2 * sites;
  Gene site = own[source], depot = own[sites + source];
  key = draw(stream(seed, generation, CROSSING), row >> 1);
  if (bernoulli(key, 0, breeding.crossover)) {
    int one = randint(key, 1, sites), two = randint(key, 2, sites);
    auto in_segment = [=](int at) { return smaller(one, two) <= at && at <= larger(one, two); };
    const Gene* other = genes + parents[row ^ 1] * 2 * sites;
    const Gene* where = columns + parents[row ^ 1] * sites;
    if (in_segment(source)) {
      site = other[source], depot = other[sites + source];
    } else {
      while (in_segment(where[site])) site = own[where[site]];
    }
  }
  offspring[row * 2 * sites + column] = site;
  offspring[row * 2 * sites + sites + column] = depot;
}

}  // namespace gafwa
