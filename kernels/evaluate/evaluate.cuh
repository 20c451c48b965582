// Decoding and costing chromosomes. The twin of cpu/evaluate/decode.py.
//
// One block scores one chromosome. A warp takes a depot: it gathers that depot's sites, and cuts
// them into trips 32 stops at a time with scans. A thread takes a stop for its leg and its window
// cost, and a trip for its end. The block works in the Scratch below.
#pragma once
#include "parking.cuh"
#include "../warp.cuh"

namespace gafwa {

constexpr int MARKED = 1 << 15;

// A stop holds the leg that leads to it until the split replaces that with its schedule.
union Stop {
  Leg leg;
  struct {
    int driven, soonest;
  } time;
};

// cuda/geometry.py has the size of this.
struct Scratch {
  Bill* bill;
  CarPark* car_parks;
  Trip* trips;
  Stop* stops;
  int* counts;
  u16* sites;
  u16* firsts;

  __device__ Scratch(const Problem& problem, char* memory)
      : bill((Bill*)memory),
        car_parks((CarPark*)(bill + 1)),
        trips((Trip*)(car_parks + problem.depot_count)),
        stops((Stop*)(trips + problem.site_count)),
        counts((int*)(stops + problem.site_count)),
        sites((u16*)(counts + problem.depot_count)),
        firsts(sites + problem.site_count) {}

  __device__ int site(int position) const { return sites[position] & (MARKED - 1); }

  // Where a depot's stops begin. A whole warp must ask.
  __device__ int start(int home) const {
    int before = 0;
#pragma unroll 1
    for (int depot = lane(); depot < home; depot += LANES) before += counts[depot];
    return warp_sum(before);
  }
};

// These loops are short, and unrolling them would only cost registers.
#define FOR_EACH_THREAD(index, count) \
  _Pragma("unroll 1") for (int index = threadIdx.x; index < (count); index += blockDim.x)
#define FOR_EACH_WARP(index, count) \
  for (int index = threadIdx.x / LANES; index < (count); index += blockDim.x / LANES)

__device__ inline void partition(const Problem& problem, const Gene* genes, Scratch scratch) {
  int sites = problem.site_count;
  if (threadIdx.x == 0) *scratch.bill = {0, 0};
  FOR_EACH_THREAD(home, problem.depot_count) {
    scratch.counts[home] = scratch.car_parks[home].parked = 0;
  }
  __syncthreads();
  FOR_EACH_THREAD(column, sites) atomicAdd(&scratch.counts[genes[sites + column] & (LAST - 1)], 1);
  __syncthreads();
  FOR_EACH_WARP(home, problem.depot_count) {
    int next = scratch.start(home), stop = next + scratch.counts[home];
    for (int column = lane(); next < stop; column += LANES) {
      int depot = column < sites ? genes[sites + column] : LAST - 1;
      bool ours = (depot & (LAST - 1)) == home;
      unsigned votes = __ballot_sync(ALL_LANES, ours);
      int position = next + __popc(votes & ((1u << lane()) - 1));
      if (ours) scratch.sites[position] = genes[column] | (depot & LAST ? MARKED : 0);
      next += __popc(votes);
    }
  }
  __syncthreads();  // partitioned
}

__device__ inline void look_up_legs(const Problem& problem, Scratch scratch) {
  FOR_EACH_THREAD(position, problem.site_count) {
    int before = scratch.site(larger(position - 1, 0));
    scratch.stops[position].leg = problem.leg(before, scratch.site(position));
  }
  __syncthreads();  // looked up
}

// A trip's totals up to one of its stops.
struct Progress {
  Clock clock;
  int load;
  i64 distance;
};

__device__ inline bool overruns(const Problem& problem, int home, int last, Progress at) {
  const Depot& depot = problem.depots[home];
  int end = problem.rules.closed ? home : problem.sites[last].nearest;
  Leg leg = problem.leg_home(last, end);
  int arrival = at.clock.busy + at.clock.ready + leg.time;
  return at.load > depot.capacity || at.distance + leg.distance > depot.max_distance ||
         arrival - departure(at.clock) > depot.max_duration || arrival > problem.depots[end].closes;
}

// Finds where the trip that begins at `first` ends, and moves `first` on to there.
__device__ inline Progress drive(const Problem& problem, Scratch scratch, int home, int& first,
                                 int stop, bool marked) {
  int opening = first;
  Leg out = problem.leg(problem.site_count + home, scratch.site(first));
  Progress so_far = {set_out(problem.depots[home], problem.sites[scratch.site(first)], out.time)};
  for (bool open = true; open;) {
    int position = first + lane(), last = scratch.site(smaller(position, stop - 1));
    bool live = position < stop;
    const Site& site = problem.sites[last];
    Leg leg = position == opening ? out : live ? scratch.stops[position].leg : Leg{0, 0};
    int service = live ? site.service : 0;

    Progress at = so_far;
    at.load += running_sum(live ? site.demand : 0);
    at.distance += running_sum(i64(leg.distance));
    at.clock.busy += running_sum(leg.time + service);
    int driven = at.clock.busy - service, ready = so_far.clock.ready;
    if (problem.rules.waits) {
      at.clock.ready = running_max(larger(ready, site.opens - driven));
      ready = from_below(at.clock.ready, ready);
      at.clock.latest = running_min(smaller(at.clock.latest, larger(site.latest - driven, ready)));
    }

    bool refused = driven + ready > site.refuses;
    bool too_much = !marked && position > opening && (refused || overruns(problem, home, last, at));
    int shut_out = first_lane(!live || too_much);
    int closing = first_lane(live && (marked ? scratch.sites[position] & MARKED : refused));
    int taken = smaller(shut_out, closing + 1);
    if (lane() < taken) {
      scratch.stops[position].time = {driven, driven + ready};
      scratch.firsts[position] = opening;
    }
    if (taken) {
      auto final = [=](auto value) { return from_lane(value, taken - 1); };
      Clock clock = {final(at.clock.busy), final(at.clock.ready), final(at.clock.latest)};
      so_far = {clock, final(at.load), final(at.distance)};
    }
    first += taken, open = shut_out == LANES && closing == LANES;
  }
  return so_far;
}

// Cuts each depot's stops into trips, and charges for their loads.
__device__ inline void split(const Problem& problem, Scratch scratch, bool marked) {
  FOR_EACH_WARP(home, problem.depot_count) {
    const Depot& depot = problem.depots[home];
    int next = scratch.start(home), stop = next + scratch.counts[home];
    for (int sent = 0; next < stop; ++sent) {
      int first = next;
      Progress end = drive(problem, scratch, home, next, stop, marked);
      if (lane()) continue;
      int start = departure(end.clock), leave = end.clock.busy + end.clock.ready;
      u16 last = scratch.site(next - 1), size = next - first;
      scratch.trips[first] = {end.distance, start, leave, u16(home), last, 0, size};
      i64 penalty = charge(problem.penalties[LOAD], end.load - depot.capacity);
      if (sent >= depot.vehicles) penalty += surplus(problem.penalties, end.load, leave - start);
      if (penalty) atomicAdd((u64*)&scratch.bill->penalty, u64(penalty));
    }
  }
  __syncthreads();  // split
}

__device__ inline Bill window_costs(const Problem& problem, Scratch scratch) {
  Bill bill = {0, 0};
  FOR_EACH_THREAD(position, problem.site_count) {
    const Trip& trip = scratch.trips[scratch.firsts[position]];
    const Site& site = problem.sites[scratch.site(position)];
    auto time = scratch.stops[position].time;
    int arrival = larger(time.soonest, time.driven + trip.departure);
    bill.cost += window_cost(problem.rules, site, arrival);
    bill.penalty += charge(problem.penalties[LATENESS], arrival - site.refuses);
    if (site.host == trip.depot) bill.penalty += problem.rules.breach;
  }
  return bill;
}

__device__ inline Bill finish(const Problem& problem, Scratch scratch, bool marked) {
  bool overfull = false;
  FOR_EACH_THREAD(position, problem.site_count) {
    if (scratch.firsts[position] != position) continue;
    int end = scratch.trips[position].end = preferred_end(problem, scratch.trips[position], marked);
    overfull |= atomicAdd(&scratch.car_parks[end].parked, 1) >= problem.depots[end].parking;
  }
  if (__syncthreads_or(overfull)) {
    if (threadIdx.x == 0 && marked) park_optimally(problem, scratch.trips, scratch.car_parks);
    if (threadIdx.x == 0 && !marked) park_in_turn(problem, scratch.trips, scratch.car_parks);
    __syncthreads();
  }
  Bill bill = {0, 0};
  FOR_EACH_THREAD(position, problem.site_count) {
    if (scratch.firsts[position] != position) continue;
    bill += ending(problem, scratch.trips[position], scratch.trips[position].end);
  }
  FOR_EACH_THREAD(end, problem.depot_count) {
    int homeless = larger(scratch.car_parks[end].parked - problem.depots[end].parking, 0);
    bill.penalty += homeless * problem.rules.breach;
  }
  return bill;
}

__device__ inline void add_up(Bill share, Scratch scratch) {
  i64 cost = warp_sum(share.cost), penalty = warp_sum(share.penalty);
  if (lane() == 0) {
    atomicAdd((u64*)&scratch.bill->cost, u64(cost));
    atomicAdd((u64*)&scratch.bill->penalty, u64(penalty));
  }
  __syncthreads();  // added up
}

__device__ inline void note_ends(const Problem& problem, Scratch scratch, u16* ends) {
  FOR_EACH_THREAD(position, problem.site_count) {
    const Trip& trip = scratch.trips[scratch.firsts[position]];
    int site = scratch.site(position);
    ends[site] = site == trip.last ? trip.end : NONE;
  }
}

// Rows from `*live` on are empty slots. `ends` is written only `with_ends`.
struct Batch {
  const Gene* genes;
  const i64* live;
  i64* scores;
  u16* ends;
  int marked, with_ends;
};

__device__ inline void evaluate_row(const Problem& problem, const Batch& batch, int row,
                                    Scratch scratch) {
  if (row >= *batch.live) {
    if (threadIdx.x == 0) batch.scores[row] = UNUSED;
    return;
  }
  partition(problem, batch.genes + i64(row) * 2 * problem.site_count, scratch);
  look_up_legs(problem, scratch);
  split(problem, scratch, batch.marked);
  Bill share = window_costs(problem, scratch);
  share += finish(problem, scratch, batch.marked);
  add_up(share, scratch);
  if (threadIdx.x == 0) batch.scores[row] = scratch.bill->scored();
  if (batch.with_ends) note_ends(problem, scratch, batch.ends + i64(row) * problem.site_count);
}

}  // namespace gafwa
