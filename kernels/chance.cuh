// Counter-based random numbers. The twin of cpu/chance.py.
#pragma once
#include "layout.cuh"

namespace gafwa {

// 63 random bits, which can serve as the key of a further stream.
__device__ inline i64 draw(i64 key, i64 counter) {
  u64 bits = u64(key) + u64(counter + 1) * 0x9E3779B97F4A7C15ULL;
  bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL;
  bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL;
  return i64((bits ^ (bits >> 31)) >> 1);
}

__device__ inline int below(i64 key, i64 counter, i64 count) {
  return int(((draw(key, counter) >> 31) * count) >> 32);
}

__device__ inline bool happens(i64 key, i64 counter, i64 odds) {
  return draw(key, counter) >> 31 < odds;
}

__device__ inline i64 stream(i64 seed, i64 generation, Purpose purpose) {
  return draw(draw(seed, generation), purpose);
}

}  // namespace gafwa
