// Written by cuda/records.py from packing/layout.py and limits.py, which explain them.
#pragma once
#include "integers.cuh"

#ifndef CARGO
#define LIMITS 5
#define CARGO 2
#define KINDS 0
#define SUMMARY 1
#define CARGO_LIMITS Row<Capacity, 0>, Row<OwnDepot, 4>
#define METRIC_LIMITS Row<Lateness, 1>, Row<Duration, 2>, Row<Distance, 3>
#define LOADS 0
#define SKILLS 0
#define WINDOWS 0
#define WITH_END 0
#define WITH_STOCK 0
#define WITH_SHIFTS 0
#define WITH_WAGES 0
#define WITH_PRIZES 0
#define WITH_TRIPS 0
#define WITH_WINDOWS 0
#define WITH_BREAKS 0
#define WITH_OWN_PRICES 0
#define WITH_SPEEDS 0
#define WITH_WORK 0
#define WITH_PROFILES 0
#define WITH_GROUPS 0
#define WITH_MAX_LOADS 0
#define WITH_SCHEDULE 0
#define WITH_SHIPMENTS 0
#define WITH_OVERTIME 0
#define WITH_BALANCE 0
#define WITH_ALL_VEHICLES 0
#define WITH_OPTIMAL_SPLIT 0
#define WITH_ABSENCES 0
#define SPARKS_IN_PROCESSOR 12
#endif

#define ABSENT(field) [[maybe_unused]] static constexpr field = 0

namespace gafwa {

[[maybe_unused]] constexpr int MAX_BREAK_WINDOWS = 4;
[[maybe_unused]] constexpr int MAX_BREAKS = 16;
[[maybe_unused]] constexpr int MAX_GROUPS = 16;
[[maybe_unused]] constexpr int MAX_LOADS = 16;
[[maybe_unused]] constexpr int MAX_SOFT_BREAKS = 4;
[[maybe_unused]] constexpr int LAST = 16384;
[[maybe_unused]] constexpr int NONE = 65535;
[[maybe_unused]] constexpr int NEVER = 1073741824;
[[maybe_unused]] constexpr i64 INFEASIBLE = 4611686018427387904;
[[maybe_unused]] constexpr i64 UNUSED = 9223372036854775807;
[[maybe_unused]] constexpr i64 REQUIRED = 9223372036854775807;
[[maybe_unused]] constexpr int MALFORMED = -1;
[[maybe_unused]] constexpr int UNTIL = 0;
[[maybe_unused]] constexpr int EARLIEST = 1;
[[maybe_unused]] constexpr int LATEST = 2;
[[maybe_unused]] constexpr int OPENS = 3;
[[maybe_unused]] constexpr int DEADLINE = 4;
[[maybe_unused]] constexpr int WINDOW_WORDS = 5;
[[maybe_unused]] constexpr int MOST_BREAKS = 16;
[[maybe_unused]] constexpr int BREAK_WORDS = 9;
[[maybe_unused]] constexpr int BREAKS_WORDS = 153;
[[maybe_unused]] constexpr int NOTED_BREAKS = 4;
[[maybe_unused]] constexpr int STAY_WORDS = 32;
[[maybe_unused]] constexpr int PACE_BITS = 32;
[[maybe_unused]] constexpr int SQUARE_BITS = 29;
[[maybe_unused]] constexpr int MOST_KINDS = 16;
[[maybe_unused]] constexpr int START = 0;
[[maybe_unused]] constexpr int PARENTS = 1;
[[maybe_unused]] constexpr int CROSSING = 2;
[[maybe_unused]] constexpr int MUTATION = 3;
[[maybe_unused]] constexpr int SPARKS = 4;
[[maybe_unused]] constexpr int SECOND_PARENTS = 5;
[[maybe_unused]] constexpr int IMPROVEMENT = 6;
[[maybe_unused]] constexpr int RANDOM = 0;
[[maybe_unused]] constexpr int NEAREST = 1;
[[maybe_unused]] constexpr int SWEEP = 2;
[[maybe_unused]] constexpr int PMX = 0;
[[maybe_unused]] constexpr int OX = 1;
[[maybe_unused]] constexpr int MOVE_BITS = 3;
[[maybe_unused]] constexpr int EXCHANGE = 0;
[[maybe_unused]] constexpr int SWAP = 1;
[[maybe_unused]] constexpr int INSERT = 2;
[[maybe_unused]] constexpr int TRANSFER = 3;
[[maybe_unused]] constexpr int REVERSE = 4;
[[maybe_unused]] constexpr int NEW_DEPOTS = 5;
[[maybe_unused]] constexpr int CAPACITY = 0;
[[maybe_unused]] constexpr int LATENESS = 1;
[[maybe_unused]] constexpr int DURATION = 2;
[[maybe_unused]] constexpr int DISTANCE = 3;
[[maybe_unused]] constexpr int OWN_DEPOT = 4;

struct alignas(16) Site {
  int service;
  int earliest;
  int latest;
  int demand;
  int opens;
  int deadline;
#if WITH_TRIPS
  int release;
#else
  ABSENT(int release);
#endif
#if WITH_TRIPS
  int reload;
#else
  ABSENT(int reload);
#endif
#if WITH_SHIPMENTS
  int partner;
#else
  ABSENT(int partner);
#endif
#if WITH_SHIPMENTS
  int ships;
#else
  ABSENT(int ships);
#endif
#if WITH_WORK
  int setup;
#else
  ABSENT(int setup);
#endif
#if WITH_WORK
  int work;
#else
  ABSENT(int work);
#endif
  u16 host;
  u16 nearest;
  u16 nearest_parking;
  u16 nearest_vehicle;
#if WITH_PRIZES
  i64 prize;
#else
  ABSENT(i64 prize);
#endif
#if WITH_OWN_PRICES
  i64 own_early_price;
#else
  ABSENT(i64 own_early_price);
#endif
#if WITH_OWN_PRICES
  i64 own_late_price;
#else
  ABSENT(i64 own_late_price);
#endif
#if LOADS
  int loads[LOADS];
#endif
#if SKILLS
  int skills[SKILLS];
#endif
#if KINDS
  int delivers[KINDS];
#endif
#if KINDS
  int collects[KINDS];
#endif
#if WINDOWS
  int time_windows[WINDOWS * WINDOW_WORDS];
#endif
#if WITH_GROUPS
  int longer[STAY_WORDS];
#endif
};

struct Vehicle {
  i64 fixed_cost;
  i64 distance_cost;
  i64 duration_cost;
#if WITH_SPEEDS
  i64 pace;
#else
  ABSENT(i64 pace);
#endif
#if WITH_OVERTIME
  i64 overtime_cost;
#else
  ABSENT(i64 overtime_cost);
#endif
#if WITH_WORK
  i64 driving_cost;
#else
  ABSENT(i64 driving_cost);
#endif
#if WITH_WORK
  i64 service_cost;
#else
  ABSENT(i64 service_cost);
#endif
#if WITH_BALANCE
  i64 balance_rate;
#else
  ABSENT(i64 balance_rate);
#endif
#if WITH_WORK
  i64 work_rate;
#else
  ABSENT(i64 work_rate);
#endif
#if WITH_ALL_VEHICLES
  i64 unused_penalty;
#else
  ABSENT(i64 unused_penalty);
#endif
  int depot;
  int count;
  int opens;
  int capacity;
  int max_duration;
  int max_distance;
  int closes;
#if WITH_OVERTIME
  int overtime_after;
#else
  ABSENT(int overtime_after);
#endif
#if WITH_WORK
  int max_driving;
#else
  ABSENT(int max_driving);
#endif
#if WITH_BALANCE
  int balance_shift;
#else
  ABSENT(int balance_shift);
#endif
#if WITH_BALANCE
  int balance_above;
#else
  ABSENT(int balance_above);
#endif
#if WITH_WORK
  int work_shift;
#else
  ABSENT(int work_shift);
#endif
#if WITH_WORK
  int work_above;
#else
  ABSENT(int work_above);
#endif
#if WITH_PROFILES
  int profile;
#else
  ABSENT(int profile);
#endif
#if WITH_GROUPS
  int group;
#else
  ABSENT(int group);
#endif
#if WITH_MAX_LOADS
  int limited;
#else
  ABSENT(int limited);
#endif
  u16 end;
  u16 bound;
#if LOADS
  int loads[LOADS];
#endif
#if SKILLS
  int skills[SKILLS];
#endif
#if KINDS
  int capacities[KINDS];
#endif
#if WITH_BREAKS
  int breaks[BREAKS_WORDS];
#endif
#if WITH_MAX_LOADS
  int max_loads[KINDS * MOST_BREAKS];
#endif
};

struct Depot {
  int parking;
  int closes;
  int stock[MOST_KINDS];
};

struct alignas(8) Leg {
  int distance;
  int time;
};

struct Penalty {
  i64 rate;
  i64 step;
  i64 cap;
};

struct Rules {
  i64 early_price;
  i64 late_price;
  i64 violation_penalty;
  i64 ceiling;
  int longest_route;
  int idle;
  int most_routes;
  u16 closed;
  u16 waits;
  u16 time_warp;
};

struct DecodedRoute {
  i64 distance;
  int departure;
  int leave;
  u16 vehicle;
  u16 last;
  u16 end;
  u16 size;
};

struct DepotState {
  i64 detour;
  int parked;
  int via;
  int issued;
};

struct Breeding {
  i64 crossover;
  i64 mutation;
  i64 tournament;
  i64 crossover_operator;
  i64 mutation_operator;
  i64 moves;
  i64 move_count;
  i64 children;
  i64 fireworks;
  i64 spark_sum;
  i64 fewest;
  i64 most;
  i64 radius_sum;
  i64 radius;
  i64 slots;
  i64 kept;
  i64 places;
};

struct Problem {
  const Site* sites;
  int site_count;
  const Vehicle* vehicles;
  int vehicle_count;
  const Depot* depots;
  int depot_count;
  const Leg* legs;
  int leg_count;
  const Penalty* penalties;
  int penalty_count;
  Rules rules;
};

}  // namespace gafwa
