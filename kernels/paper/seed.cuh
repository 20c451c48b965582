// The first population, as the body of an elementwise operation. The twin of cpu/paper/seed.py.
// The element is a chromosome, counted from the row `first`.
#pragma once
#include "../rng.cuh"

namespace gafwa {

__device__ inline void shuffle(i64 key, int sites, int types, Gene* genes) {
  for (int column = 0; column < sites; ++column) {
    int other = randint(key, 2 * column, column + 1);
    genes[column] = genes[other];
    genes[other] = Gene(column);
    genes[sites + column] = Gene(randint(key, 2 * column + 1, types));
  }
}

__device__ inline void sweep(i64 key, int types, const Gene* circuits, const Gene* sizes,
                             Gene* genes) {
  for (int kind = 0, first = 0; kind < types; first += sizes[kind++]) {
    int size = sizes[kind], start = randint(key, kind, size);
    for (int turn = 0; turn < size; ++turn)
      genes[first + turn] = circuits[first + (start + turn) % size];
  }
}

__device__ inline void seed(i64 element, i64 first, i64 manner, const Gene* homes,
                            const Gene* circuits, const Gene* sizes, i64 sites, i64 types,
                            i64 run_seed, Gene* population) {
  i64 row = first + element, key = draw(stream(run_seed, 0, START), row);
  Gene* genes = population + row * 2 * sites;
  if (manner == SWEEP) sweep(key, types, circuits, sizes, genes);
  else shuffle(key, sites, types, genes);
  for (int column = 0; manner != RANDOM && column < sites; ++column)
    genes[sites + column] = homes[genes[column]];
}

}  // namespace gafwa
