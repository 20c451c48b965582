// The records of guided explosions. gpu_gafwa/backends/guided_layout.py holds the same structs, and
// explains them. A `Node` comes first, from the header of the window mode.
#pragma once
#include "../chance.cuh"
#include "../costs.cuh"
#include "../warp.cuh"

namespace gafwa {

constexpr int BATCH = 16;
constexpr int MOST_PENDING = 128;
enum Mark { TOUCHED = 1, RUINED = 2, GRAFTED = 4 };

struct Route {
  i64 cost, relief, broken, distance, windows, lateness;
  int load, duration;
  u16 depot, end, last, size, misplaced, marks;
};

struct Fleet {
  int sent, parked;
};

struct Chain {
  i64 cost, broken, record, fitness;
  int used, high, pending, touched, mate, found;
};

struct Tuning {
  i64 sparks, slots, near, reach, removed, longest, blink, grace, split_odds, stem_odds, wide_odds,
      tails_odds, depot_odds, close_odds, open_odds, graft_routes, rise, fall, period;
};

struct Guide {
  Tuning tuning;
  const u16 *near, *leads, *follows;
  const Leg* legs_in;
  const u16* orders;
  const i64* rates;
  const Penalty* penalties;
  int order_count;
};

struct Firework {
  Node *nodes, *kept_nodes;
  Route *routes, *kept_routes;
  Fleet* fleets;
  Penalty* penalties;
  Chain* chain;
  u16 *pending, *touched, *mate_columns;
};

struct Sky {
  const Gene* genes;
  const u16* ends;
  const i64* rates;
  Gene* brood;
  i64 *brood_rates, *fitness;
  int size;
};

struct Orders {
  i64 seed, generation, steps, placed, heat, grafts, record;
};

// The travel times to and from an inserted site, and when its route's end depot closes.
struct Detour {
  int into, onward, closes;
};

// Lane 0 does the work. No lane is still reading before it, and every lane sees it afterwards.
template <class Work>
__device__ void serially(Work work) {
  __syncwarp();
  if (lane() == 0) work();
  __syncwarp();  // done serially
}

}  // namespace gafwa
