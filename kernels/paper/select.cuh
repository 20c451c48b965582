// Roulette and tournament selection, as the bodies of CuPy's elementwise operations. The twin of
// cpu/paper/select.py. The first argument is the element: a chromosome, or a parent to be drawn.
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

__device__ inline void roulette(i64 row, const i64* wheel, i64 size, i64 key, i64* parents) {
  parents[row] = passed(wheel, size, draw(draw(key, row), 0) % wheel[size - 1]);
}

// Only the bits of `order` that are in the `mask` name a row.
__device__ inline void tournament(i64 row, const i64* order, i64 mask, i64 size, i64 entrants,
                                  i64 key, i64* parents) {
  i64 own = draw(key, row), best = size;
  for (int entrant = 0; entrant < entrants; ++entrant)
    best = smaller(best, randint(own, entrant, size));
  parents[row] = order[best] & mask;
}

}  // namespace gafwa
