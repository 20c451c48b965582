// Finds accesses by two threads of a block to one place that no barrier orders.
//
// Only __syncthreads and, within a warp, __syncwarp order memory. A shuffle or a vote does not,
// though the emulator's lanes wait for each other there.
#pragma once
#include <cstdint>

namespace races {

enum Kind { READ, WRITE, ATOMIC };
constexpr int LANES = 32, GRANULE = 2, PLACES = 1 << 16;

// `time` counts the barriers passed, and `code` is the low half of the instruction's address.
struct Access {
  uint32_t time, code;
  int thread;
};

// Whichever thread asks, the latest access by another lane or warp is one of these three.
struct Latest {
  Access any, by_other_lane, by_other_warp;

  void note(Access access) {
    if (any.thread != access.thread) by_other_lane = any;
    if (any.thread / LANES != access.thread / LANES) by_other_warp = any;
    any = access;
  }
};

// A place that another one displaces is forgotten, which can hide a race but never invent one.
struct Place {
  uintptr_t granule;
  Latest latest[3];
};

inline Place places[PLACES];
inline uint32_t now, block_met, warp_met[32];

inline void block_meets() { block_met = ++now; }
inline void warp_meets(int warp) { warp_met[warp] = ++now; }

inline bool unordered(const Access& earlier, int thread) {
  if (earlier.thread == thread || earlier.time < block_met) return false;
  return earlier.thread / LANES != thread / LANES || earlier.time >= warp_met[thread / LANES];
}

// Notes an access, and returns an earlier one that it races with, if there is any.
inline const Access* rival(uintptr_t address, uintptr_t size, Kind kind, int thread, uint32_t code) {
  for (uintptr_t granule = address / GRANULE; granule * GRANULE < address + size; ++granule) {
    Place& place = places[granule % PLACES];
    if (place.granule != granule) place = {granule};
    for (Kind other : {READ, WRITE, ATOMIC}) {
      const Latest& latest = place.latest[other];
      if ((other == kind && kind != WRITE) || latest.any.time < block_met) continue;
      for (const Access* earlier : {&latest.any, &latest.by_other_lane, &latest.by_other_warp})
        if (unordered(*earlier, thread)) return earlier;
    }
    place.latest[kind].note({now, code, thread});
  }
  return nullptr;
}

}  // namespace races
