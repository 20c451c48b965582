// Decoding and costing chromosomes. The twin of cpu/evaluate/decode.py.
//
// One block scores one chromosome. A warp takes a type of vehicle: it gathers that type's sites,
// and cuts them into trips 32 stops at a time with scans. A thread takes a stop for its leg and its
// window cost, and a trip for its end. The block works in the Scratch below.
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
        sites((u16*)(counts + problem.vehicle_count)),
        firsts(sites + problem.site_count) {}

  __device__ int site(int position) const { return sites[position] & (MARKED - 1); }

  // Where a type's stops begin. A whole warp must ask.
  __device__ int start(int kind) const {
    int before = 0;
#pragma unroll 1
    for (int other = lane(); other < kind; other += LANES) before += counts[other];
    return warp_sum(before);
  }
};

__device__ inline void partition(const Problem& problem, const Gene* genes, Scratch scratch) {
  int sites = problem.site_count;
  if (threadIdx.x == 0) *scratch.bill = {0, 0};
  FOR_EACH_THREAD(kind, problem.vehicle_count) scratch.counts[kind] = 0;
  FOR_EACH_THREAD(end, problem.depot_count) scratch.car_parks[end].parked = 0;
  __syncthreads();
  FOR_EACH_THREAD(column, sites) atomicAdd(&scratch.counts[genes[sites + column] & (LAST - 1)], 1);
  __syncthreads();
  FOR_EACH_WARP(kind, problem.vehicle_count) {
    int next = scratch.start(kind), stop = next + scratch.counts[kind];
    for (int column = lane(); next < stop; column += LANES) {
      int gene = column < sites ? genes[sites + column] : LAST - 1;
      bool ours = (gene & (LAST - 1)) == kind;
      unsigned lanes = votes(ours);
      int position = next + count_below(lanes);
      if (ours) scratch.sites[position] = genes[column] | (gene & LAST ? MARKED : 0);
      next += __popc(lanes);
    }
  }
  __syncthreads();  // partitioned
}

__device__ inline void look_up_legs(const Problem& problem, Scratch scratch) {
  FOR_EACH_THREAD(position, problem.site_count) {
    int before = scratch.site(larger(position - 1, 0));
    scratch.stops[position].leg = leg_between(problem, before, scratch.site(position));
  }
  __syncthreads();  // looked up
}

// A trip's totals up to one of its stops.
struct Progress {
  Clock clock;
  int cargo[CARGO];
  i64 distance;
};

__device__ inline bool overruns(const Problem& problem, const Vehicle& vehicle, int last,
                                const Progress& at) {
  int end = problem.rules.closed ? vehicle.depot : problem.sites[last].nearest;
  Leg leg = leg_home(problem, last, end);
  int arrival = at.clock.busy + at.clock.ready + leg.time;
  Journey journey = {at.distance + leg.distance, arrival - departure(at.clock),
                     arrival - problem.depots[end].closes};
  return overflows(vehicle, at.cargo) || journey_broken(vehicle, journey);
}

// Finds where the trip that begins at `first` ends, and moves `first` on to there.
__device__ inline Progress drive(const Problem& problem, Scratch scratch, const Vehicle& vehicle,
                                 int& first, int stop, bool marked) {
  int opening = first;
  Leg out = leg_between(problem, problem.site_count + vehicle.depot, scratch.site(first));
  Progress so_far = {set_out(vehicle, problem.sites[scratch.site(first)], out.time)};
  for (bool open = true; open;) {
    int position = first + lane(), last = scratch.site(smaller(position, stop - 1));
    bool live = position < stop;
    const Site& site = problem.sites[last];
    Leg leg = position == opening ? out : live ? scratch.stops[position].leg : Leg{0, 0};
    int service = live ? site.service : 0;

    Progress at = so_far;
    stow(vehicle, at.cargo, site, live, [](int used) { return running_sum(used); });
    at.distance += running_sum(i64(leg.distance));
    at.clock.busy += running_sum(leg.time + service);
    int driven = at.clock.busy - service, ready = so_far.clock.ready;
    if (problem.rules.waits) {
      at.clock.ready = running_max(larger(ready, site.opens - driven));
      ready = from_below(at.clock.ready, ready);
      at.clock.latest = running_min(smaller(at.clock.latest, larger(site.latest - driven, ready)));
    }

    bool refused = driven + ready > site.refuses;
    bool too_much =
        !marked && position > opening && (refused || overruns(problem, vehicle, last, at));
    int shut_out = first_lane(!live || too_much);
    int closing = first_lane(live && (marked ? scratch.sites[position] & MARKED : refused));
    int taken = smaller(shut_out, closing + 1);
    if (lane() < taken) {
      scratch.stops[position].time = {driven, driven + ready};
      scratch.firsts[position] = opening;
    }
    if (taken) {
      auto final = [=](auto value) { return from_lane(value, taken - 1); };
      so_far.clock = {final(at.clock.busy), final(at.clock.ready), final(at.clock.latest)};
      so_far.distance = final(at.distance);
      for (int column = 0; column < CARGO; ++column) so_far.cargo[column] = final(at.cargo[column]);
    }
    first += taken, open = shut_out == LANES && closing == LANES;
  }
  return so_far;
}

// Cuts each type's stops into trips, and charges for their cargo.
__device__ inline void split(const Problem& problem, Scratch scratch, bool marked) {
  FOR_EACH_WARP(kind, problem.vehicle_count) {
    const Vehicle& vehicle = problem.vehicles[kind];
    int next = scratch.start(kind), stop = next + scratch.counts[kind];
    for (int sent = 0; next < stop; ++sent) {
      int first = next;
      Progress end = drive(problem, scratch, vehicle, next, stop, marked);
      if (lane()) continue;
      int start = departure(end.clock), leave = end.clock.busy + end.clock.ready;
      u16 last = scratch.site(next - 1), size = next - first;
      scratch.trips[first] = {end.distance, start, leave, u16(kind), last, 0, size};
      i64 penalty = cargo_charge(problem.penalties, vehicle, end.cargo);
      if (sent >= vehicle.count)
        penalty += surplus(problem.penalties, end.cargo[CAPACITY], leave - start);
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
