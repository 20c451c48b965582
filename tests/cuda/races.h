// Finds accesses by two threads to one place that nothing orders.
//
// Within a block, only __syncthreads and, within a warp, __syncwarp order memory. A shuffle or a
// vote does not, though the emulator's lanes wait for each other there. Between blocks, one thread
// must pass a fence and then change a counter, and another must change it too and then pass a fence.
#pragma once
#include <cstdint>
#include <vector>

namespace races {

enum Kind { READ, WRITE, ATOMIC };
constexpr int LANES = 32, GRANULE = 2, PLACES = 1 << 18;

// `time` counts the barriers and fences passed, and `code` is the low half of the instruction's
// address.
struct Access {
  uint32_t time, code;
  int block, thread;
};

// Whichever thread asks, the latest access by another lane, warp or block is one of these four.
struct Latest {
  Access any, by_other_lane, by_other_warp, by_other_block;

  void note(Access access) {
    if (any.thread != access.thread) by_other_lane = any;
    if (any.thread / LANES != access.thread / LANES) by_other_warp = any;
    if (any.block != access.block) by_other_block = any;
    any = access;
  }
};

// A place that another one displaces is forgotten, which can hide a race but never invent one.
struct Place {
  uintptr_t granule;
  Latest latest[3];
};

// A thread's fence at some `time`, after its block had last met at `block_met`.
struct Fence {
  uint32_t time, block_met;
  int thread;
  uintptr_t counter;
};

// A block has `released` its accesses by a fence before it changed a counter, and `acquired` those
// of others by a fence after that.
struct Handover {
  Fence last, released, acquired;
  uintptr_t counter;
  int counted_by;
};

inline Place places[PLACES];
inline uint32_t now, launched, block_met, warp_met[32];
inline std::vector<Handover> handovers;

inline void launch(int blocks) { launched = ++now, handovers.assign(blocks, {}); }
inline void block_meets() { block_met = ++now; }
inline void warp_meets(int warp) { warp_met[warp] = ++now; }

inline void fence(int block, int thread) {
  Handover& own = handovers[block];
  own.last = {++now, block_met, thread, own.counter};
  if (own.counter && own.counted_by == thread) own.acquired = own.last;
}

inline void count(int block, int thread, uintptr_t counter) {
  Handover& own = handovers[block];
  own.counter = counter, own.counted_by = thread;
  if (own.last.time && own.last.thread == thread && !own.released.time)
    own.released = own.last, own.released.counter = counter;
}

inline bool handed_over(const Access& earlier, Kind kind, uintptr_t address, const Access& later) {
  const Fence &released = handovers[earlier.block].released,
              &acquired = handovers[later.block].acquired;
  if (!released.counter || released.counter != acquired.counter) return false;
  bool is_the_count = kind == ATOMIC && address == released.counter;
  bool sent = earlier.time < (earlier.thread == released.thread ? released.time : released.block_met);
  return (sent || is_the_count) && (later.thread == acquired.thread || block_met > acquired.time);
}

inline bool unordered_in_block(const Access& earlier, int thread) {
  if (earlier.thread == thread || earlier.time < block_met) return false;
  return earlier.thread / LANES != thread / LANES || earlier.time >= warp_met[thread / LANES];
}

// Notes an access, and returns an earlier one that it races with, if there is any. Each block has
// its own shared memory, though all lie at one address here.
inline const Access* rival(uintptr_t address, uintptr_t size, Kind kind, bool global, Access access) {
  for (uintptr_t granule = address / GRANULE; granule * GRANULE < address + size; ++granule) {
    Place& place = places[granule % PLACES];
    if (place.granule != granule) place = {granule};
    for (Kind other : {READ, WRITE, ATOMIC}) {
      const Latest& latest = place.latest[other];
      if ((other == kind && kind != WRITE) || latest.any.time < launched) continue;
      for (const Access* earlier : {&latest.any, &latest.by_other_lane, &latest.by_other_warp})
        if (unordered_in_block(*earlier, access.thread)) return earlier;
      const Access& foreign = latest.any.block == access.block ? latest.by_other_block : latest.any;
      if (global && foreign.time >= launched && !handed_over(foreign, other, address, access))
        return &foreign;
    }
    place.latest[kind].note(access);
  }
  return nullptr;
}

}  // namespace races
