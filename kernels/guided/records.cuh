// Written by cuda/records.py from guided_layout.py and bundles.py, which explain them.
#pragma once
#include "../records.cuh"

#ifndef TIMING
#define TIMING hard
#endif
#ifndef DRAFT_BYTES
#define DRAFT_BYTES 3840
#endif

namespace gafwa {

[[maybe_unused]] constexpr int RELEASE = 0;
[[maybe_unused]] constexpr int LOAD = 1;
[[maybe_unused]] constexpr int PEAK = 2;
[[maybe_unused]] constexpr int TOUCHED = 1;
[[maybe_unused]] constexpr int RUINED = 2;
[[maybe_unused]] constexpr int INHERITED = 4;
[[maybe_unused]] constexpr int FIRST_TRIP = 8;
[[maybe_unused]] constexpr int MARKED_TRIPS = 13;
[[maybe_unused]] constexpr int BATCH = 16;
[[maybe_unused]] constexpr int ABSENCE_MEMORY_BITS = 10;
[[maybe_unused]] constexpr int MOST_PENDING = 128;
[[maybe_unused]] constexpr int ORIGIN_POSITIONS = 12;
[[maybe_unused]] constexpr int RUINED_ROUTES = 3;
[[maybe_unused]] constexpr int CROSSOVER_ROUTES = 6;
[[maybe_unused]] constexpr int PENALTY_PARTS = 28;
[[maybe_unused]] constexpr int RELOAD_ROUTES = 4;
[[maybe_unused]] constexpr int DELIVERY_BLINKS = 131072;
[[maybe_unused]] constexpr int MEMBER_BITS = 16;
[[maybe_unused]] constexpr int NEIGHBOURS = 0;
[[maybe_unused]] constexpr int DEPOT_ARCS = 1;
[[maybe_unused]] constexpr int EVERYWHERE = 2;
[[maybe_unused]] constexpr int BLOCK_BYTES = 848;
[[maybe_unused]] constexpr int GLOBAL_SCRATCH_BYTES = 64;

namespace untimed {
struct alignas(16) Stop {
  int place;
  int to;
  int distance;
  int time;
};
}

namespace hard {
struct alignas(16) Stop {
  int place;
  int to;
  int distance;
  int time;
  int leave;
  int busy;
  int latest;
  int due;
  int busy_after;
  int done;
  i64 time_warp;
};
}

namespace soft {
struct alignas(16) Stop {
  int place;
  int to;
  int distance;
  int time;
  int leave;
  int next;
  int early;
  int late;
  i64 windows;
  i64 slope;
};
}

namespace waiting {
struct alignas(16) Stop {
  int place;
  int to;
  int distance;
  int time;
  int leave;
  int busy;
  int ready;
  int latest;
  i64 late_cost;
  i64 overdue;
};
}

namespace general {
struct alignas(16) Stop {
  int place;
  int to;
  int distance;
  int time;
  int busy;
  int ready;
  int latest;
  int next;
  int due;
  int start;
  int finish;
  int trip;
#if WITH_SHIPMENTS
  int aboard;
#else
  ABSENT(int aboard);
#endif
#if WITH_WORK
  int driving;
#else
  ABSENT(int driving);
#endif
#if WITH_WORK
  int serving;
#else
  ABSENT(int serving);
#endif
#if WITH_WORK
  int worked;
#else
  ABSENT(int worked);
#endif
#if WITH_BREAKS
  int resume;
#else
  ABSENT(int resume);
#endif
#if WITH_BREAKS
  int next_break;
#else
  ABSENT(int next_break);
#endif
  i64 late_cost;
  i64 overdue;
  i64 early_cost;
#if WITH_BREAKS
  i64 break_legs;
#else
  ABSENT(i64 break_legs);
#endif
  int before[SUMMARY];
  int after[SUMMARY];
};
}

namespace timing = TIMING;
using timing::Stop;

struct alignas(8) Location {
  int at;
  int route;
};

struct SolutionState {
  i64 cost;
  i64 record;
  i64 fitness;
  i64 key;
  i64 stock_penalty;
  int infeasible_routes;
  int used;
  int high;
  int base;
  int top;
  int unplaced;
  int focus;
  int second_parent;
  int found;
  int fired;
};

struct Proposal {
  i64 rank;
  int changes;
  int claims;
  int verdict;
};

struct Change {
  u16 slot;
  u16 vehicle;
  u16 end;
  int first;
  int size;
};

struct PenaltyBounds {
  i64 least;
  i64 most;
  i64 step;
  i64 ceiling;
};

struct Parameters {
  i64 blink;
  i64 random_walk_blink;
  i64 split_probability;
  i64 depot_arc_probability;
  i64 everywhere_probability;
  i64 random_walk_probability;
  i64 tails_threshold;
  i64 vehicle_threshold;
  i64 close_threshold;
  i64 open_threshold;
  i64 prize_slack;
  i64 trip_threshold;
  i64 reload_threshold;
  i64 focus_probability;
  i64 absence_price;
  i64 absence_rise;
  int nearest_count;
  int positions;
  int neighbour_count;
  int new_route_types;
  int removed;
  int longest_string;
  u16 focus_nearest;
  u16 spare_vehicle;
  u16 optional_sites;
  u16 reload_scope;
};

struct alignas(16) Route {
  i64 cost;
  i64 distance;
  i64 cargo_penalty;
  i64 time_cost;
  i64 windows;
  i64 lateness;
  u16 slot;
  u16 vehicle;
  u16 end;
  u16 marks;
  int first;
  int size;
  int duration;
  int reserved;
  int violations;
  int cargo[CARGO];
};

struct SearchData {
  const u16* nearest;
  int nearest_count;
  const u16* neighbours;
  int neighbour_count;
  const Leg* legs_in;
  int legs_in_count;
  const u16* orders;
  int order_count;
  const u16* reload_nodes;
  int reload_node_count;
  const PenaltyBounds* penalty_bounds;
  int penalty_bound_count;
  Parameters parameters;
};

struct Chromosomes {
  const Gene* genes;
  int gene_count;
  const u16* ends;
  int end_count;
  const i64* rates;
  int rate_count;
  Gene* offspring;
  int offspring_count;
  i64* offspring_rates;
  int offspring_rate_count;
  i64* fitness;
  int fitnes_count;
};

struct Generation {
  i64 seed;
  i64 number;
  i64 size;
  i64 crew;
  i64 rounds;
  i64 placed;
  i64 temperature;
  i64 crossovers;
  i64 crossover_max_pending;
  i64 clock;
  i64 period;
  i64 common;
  i64 record;
};

struct Firework {
  Stop* stops;
  int stop_count;
  Route* routes;
  int route_count;
  Location* locations;
  int location_count;
  int* free;
  int free_count;
  Penalty* penalties;
  int penalty_count;
  SolutionState* state;
  int state_count;
  i64* absences;
  int absence_count;
  u16* unplaced;
  int unplaced_count;
  u16* parent_columns;
  int parent_column_count;
  i64* claims;
  int claim_count;
  int* adopted;
  int adopted_count;

  __device__ Firework row(i64 index) const {
    return {
      stops + index * stop_count, stop_count,
      routes + index * route_count, route_count,
      locations + index * location_count, location_count,
      free + index * free_count, free_count,
      penalties + index * penalty_count, penalty_count,
      state + index * state_count, state_count,
      absences + index * absence_count, absence_count,
      unplaced + index * unplaced_count, unplaced_count,
      parent_columns + index * parent_column_count, parent_column_count,
      claims + index * claim_count, claim_count,
      adopted + index * adopted_count, adopted_count,
    };
  }
};

struct Proposals {
  Proposal* proposal;
  int proposal_count;
  Change* changes;
  int change_count;
  u16* sites;
  int site_count;
  u16* claims;
  int claim_count;

  __device__ Proposals row(i64 index) const {
    return {
      proposal + index * proposal_count, proposal_count,
      changes + index * change_count, change_count,
      sites + index * site_count, site_count,
      claims + index * claim_count, claim_count,
    };
  }
};

struct GlobalScratch {
  Stop* stops;
  int stop_count;
  Route* routes;
  int route_count;
  Location* locations;
  int location_count;
  u16* pending;
  int pending_count;

  __device__ GlobalScratch row(i64 index) const {
    return {
      stops + index * stop_count, stop_count,
      routes + index * route_count, route_count,
      locations + index * location_count, location_count,
      pending + index * pending_count, pending_count,
    };
  }
};

struct Task {
  Problem problem;
  SearchData data;
  Firework firework;
  Proposals proposals;
  Chromosomes chromosomes;
  Generation generation;
};

struct Launch {
  GlobalScratch scratch;
  i64 size;
  i64 blocks_each;
  i64 draft_bytes;
};

}  // namespace gafwa
