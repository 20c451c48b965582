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

// The column from which a move brought the gene that it left in this one.
__device__ inline int came_from(int column, int kind, int one, int two) {
  int low = smaller(one, two), high = larger(one, two);
  if (column < low || column > high || kind == NEW_DEPOTS) return column;
  if (kind == REVERSE) return low + high - column;
  if (column == two) return one;
  if (kind == INSERT || kind == TRANSFER) return one < two ? column + 1 : column - 1;
  return column == one ? two : column;
}

// A child's mother and father. `columns` says where each site stands in the father.
struct Parents {
  const Gene *mother, *father, *columns;
};

// Works backwards from a `column` of a child to the parent's gene that lands there, and writes that
// into the column `target`.
__device__ inline void inherit(Parents parents, int sites, i64 probability, i64 key, int column,
                               Gene* child, int target) {
  const Gene *mother = parents.mother, *where = parents.columns;
  if (!bernoulli(key, 0, probability)) return copy_gene(mother, column, sites, child, target);
  Segment segment(key, sites);
  if (segment.has(column)) return copy_gene(parents.father, column, sites, child, target);
  Gene site = mother[column];
  while (segment.has(where[site])) site = mother[where[site]];
  child[target] = site, child[sites + target] = mother[sites + column];
}

// One column of a child. `columns` are those of the fathers.
__device__ inline void pmx(i64 element, const Gene* mothers, const i64* mother_rows,
                           const Gene* fathers, const i64* father_rows, const Gene* columns,
                           i64 sites, i64 probability, i64 key, Gene* children) {
  i64 row = element / sites, mother = mother_rows[row], father = father_rows[row];
  int column = element % sites;
  Parents parents = {mothers + mother * 2 * sites, fathers + father * 2 * sites,
                     columns + father * sites};
  inherit(parents, sites, probability, draw(key, row >> 1), column, children + row * 2 * sites,
          column);
}

// What `pmx` and then `mutate` give, in one launch. Each two of the `rows` are a pair.
__device__ inline void mutated_pmx(i64 element, const Gene* genes, const i64* rows,
                                   const Gene* columns, i64 sites, i64 crossover, i64 crossing_key,
                                   i64 move, i64 mutation, i64 mutation_key, Gene* children) {
  i64 row = element / sites, mother = rows[row], father = rows[row ^ 1];
  int target = element % sites, column = target;
  if (i64 key = draw(mutation_key, row); bernoulli(key, 0, mutation)) {
    Segment segment(key, sites);
    column = came_from(target, move, segment.one, segment.two);
  }
  Parents parents = {genes + mother * 2 * sites, genes + father * 2 * sites,
                     columns + father * sites};
  inherit(parents, sites, crossover, draw(crossing_key, row >> 1), column,
          children + row * 2 * sites, target);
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
