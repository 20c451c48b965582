// Crossover and mutation, as the bodies of CuPy's elementwise operations. The twin of
// cpu/paper/breed.py. The first argument is the element: a chromosome, or one column of one.
#pragma once
#include "select.cuh"

namespace gafwa {

// The inverse of row 0: in which column each site stands. A gene out of range leaves no mark.
// Two threads race for a site that stands twice, but either way another site has no mark.
__device__ inline void find_columns(i64 element, const Gene* genes, i64 sites, i64 types,
                                    Gene* columns) {
  i64 row = element / sites, column = element % sites;
  u16 site = genes[row * 2 * sites + column], kind = genes[(row * 2 + 1) * sites + column];
  if (site < sites && kind < types) columns[row * sites + site] = Gene(column);
}

// The columns from one random column to another.
struct Segment {
  int one, two;

  __device__ Segment(i64 key, int sites)
      : one(randint(key, 1, sites)), two(randint(key, 2, sites)) {}
  __device__ int low() const { return smaller(one, two); }
  __device__ int high() const { return larger(one, two); }
  __device__ bool has(int column) const { return low() <= column && column <= high(); }
};

__device__ inline void copy_gene(const Gene* source, int from, int sites, Gene* target, int to) {
  target[to] = source[from], target[sites + to] = source[sites + from];
}

// One column of a child. It works backwards to the parent's gene that lands there. `columns` are
// those of the fathers.
__device__ inline void pmx(i64 element, const Gene* mothers, const i64* mother_rows,
                           const Gene* fathers, const i64* father_rows, const Gene* columns,
                           i64 sites, i64 probability, i64 key, Gene* children) {
  i64 row = element / sites, pair_key = draw(key, row >> 1);
  int column = element % sites;
  const Gene* mother = mothers + mother_rows[row] * 2 * sites;
  Gene* child = children + row * 2 * sites;
  if (!bernoulli(pair_key, 0, probability)) return copy_gene(mother, column, sites, child, column);
  Segment segment(pair_key, sites);
  if (segment.has(column))
    return copy_gene(fathers + father_rows[row] * 2 * sites, column, sites, child, column);
  const Gene* where = columns + father_rows[row] * sites;
  Gene site = mother[column];
  while (segment.has(where[site])) site = mother[where[site]];
  child[column] = site, child[sites + column] = mother[sites + column];
}

// A whole child, since where a site lands depends on all those before it.
__device__ inline void ox(i64 row, const Gene* mothers, const i64* mother_rows, const Gene* fathers,
                          const i64* father_rows, const Gene* columns, i64 sites, i64 probability,
                          i64 key, Gene* children) {
  const Gene* mother = mothers + mother_rows[row] * 2 * sites;
  const Gene* father = fathers + father_rows[row] * 2 * sites;
  const Gene* where = columns + father_rows[row] * sites;
  Gene* child = children + row * 2 * sites;
  Segment segment(draw(key, row >> 1), sites);
  bool crossed = bernoulli(draw(key, row >> 1), 0, probability);
  for (int turn = 0, source = segment.high(), target = source; turn < sites; ++turn) {
    source = source + 1 < sites ? source + 1 : 0;
    if (crossed && segment.has(source)) copy_gene(father, source, sites, child, source);
    if (crossed && segment.has(where[mother[source]])) continue;
    target = target + 1 < sites ? target + 1 : 0;
    copy_gene(mother, source, sites, child, target);
  }
}

__device__ inline void swap_genes(Gene* genes, int sites, int one, int two) {
  Gene site = genes[one], depot = genes[sites + one];
  copy_gene(genes, two, sites, genes, one);
  genes[two] = site, genes[sites + two] = depot;
}

// A swap, an insertion or a reversal, in place.
__device__ inline void mutate(i64 row, i64 move, i64 sites, i64 probability, i64 key,
                              Gene* chromosomes) {
  if (!bernoulli(draw(key, row), 0, probability)) return;
  Gene* genes = chromosomes + row * 2 * sites;
  Segment segment(draw(key, row), sites);
  if (move == SWAP) return swap_genes(genes, sites, segment.one, segment.two);
  if (move == REVERSE) {
    for (int left = segment.low(), right = segment.high(); left < right; ++left, --right)
      swap_genes(genes, sites, left, right);
    return;
  }
  for (int at = segment.one, step = at < segment.two ? 1 : -1; at != segment.two; at += step)
    swap_genes(genes, sites, at, at + step);
}

// One column of a child, which is the changed one by chance. `sharing` counts the rows of a draw.
__device__ inline void choose(i64 element, const Gene* changed, const Gene* kept, const i64* rows,
                              i64 sites, i64 probability, i64 sharing, i64 key, Gene* children) {
  i64 row = element / sites;
  bool chosen = bernoulli(draw(key, row / sharing), 0, probability);
  const Gene* source = chosen ? changed + row * 2 * sites : kept + rows[row] * 2 * sites;
  copy_gene(source, element % sites, sites, children + row * 2 * sites, element % sites);
}

}  // namespace gafwa
