// An instance in integers. gpu_gafwa/backends/layout.py holds the same structs, and explains them.
#pragma once

namespace gafwa {

// NVRTC has no <stdint.h>.
using i64 = long long;
using u64 = unsigned long long;
using u16 = unsigned short;
using Gene = short;

[[maybe_unused]] constexpr int LAST = 1 << 14;
[[maybe_unused]] constexpr int NONE = 0xFFFF;
[[maybe_unused]] constexpr int NEVER = 1 << 30;
[[maybe_unused]] constexpr i64 BROKEN = 1LL << 62;
[[maybe_unused]] constexpr i64 UNUSED = BROKEN - 1 + BROKEN;

enum Limit { LOAD, LATENESS, DURATION, DISTANCE };
enum Purpose { START, PARENTS, CROSSING, MUTATION, SPARKS, MATES };
enum Move { EXCHANGE, SWAP, INSERT, TRANSFER, REVERSE, NEW_DEPOTS, MOVES };

struct Site {
  int demand, service, earliest, latest, opens, refuses;
  u16 host, nearest, nearest_parking;
};

struct Depot {
  i64 fixed_cost, distance_cost;
  int vehicles, parking, capacity, max_duration, max_distance, opens, closes;
};

struct alignas(8) Leg {
  int distance, time;
};

struct Penalty {
  i64 rate, step, cap;
};

struct Rules {
  i64 early_price, late_price, breach, ceiling;
  int closed, waits;
};

struct Trip {
  i64 distance;
  int departure, leave;
  u16 depot, last, end, size;
};

struct CarPark {
  i64 detour;
  int parked, via;
};

struct Breeding {
  i64 crossover, mutation, tournament, offspring, fireworks, spark_sum, fewest, most, radius_sum,
      radius, slots, kept, places;
};

struct Problem {
  const Site* sites;
  const Depot* depots;
  const Leg* legs;
  const Penalty* penalties;
  Rules rules;
  int site_count, depot_count;

  __device__ int places() const { return site_count + depot_count; }
  __device__ Leg leg(int from, int to) const { return legs[from * places() + to]; }
  __device__ Leg leg_home(int from, int depot) const { return leg(from, site_count + depot); }
};

// CUDA's own min and max are ambiguous for mixed types.
template <class A, class B>
__device__ auto smaller(A a, B b) {
  return a < b ? a : b;
}

template <class A, class B>
__device__ auto larger(A a, B b) {
  return a > b ? a : b;
}

__device__ inline i64 cost_of(i64 score) { return score & (BROKEN - 1); }

}  // namespace gafwa
