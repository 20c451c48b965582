// The loads of a route's trips, in the general timing mode. cpu/guided/modes/trip_loads.py explains
// the summaries. A lane takes a stop, and a segmented scan sums each trip up.
#pragma once
#include "detour.cuh"

#if WITH_TRIPS
namespace gafwa::general {

// Some sites in a row, as they are passed forwards or backwards. The vehicle has `gained` and
// `shed` some of each kind of load, and had the `peak` aboard.
struct Stretch {
  int release, gained[KINDS], shed[KINDS], peak[KINDS];

  __device__ Stretch after(const Stretch& first) const {
    Stretch both = {larger(first.release, release)};
    for (int kind = 0; kind < KINDS; ++kind) {
      both.gained[kind] = first.gained[kind] + gained[kind];
      both.shed[kind] = first.shed[kind] + shed[kind];
      both.peak[kind] = larger(first.peak[kind] + shed[kind], first.gained[kind] + peak[kind]);
    }
    return both;
  }

  __device__ Stretch in_lane(int source) const {
    Stretch other = {from_lane(release, source)};
    for (int kind = 0; kind < KINDS; ++kind) {
      other.gained[kind] = from_lane(gained[kind], source);
      other.shed[kind] = from_lane(shed[kind], source);
      other.peak[kind] = from_lane(peak[kind], source);
    }
    return other;
  }

  __device__ void write(int* summary) const {
    summary[RELEASE] = release;
    for (int kind = 0; kind < KINDS; ++kind)
      summary[2 * kind + LOAD] = gained[kind], summary[2 * kind + PEAK] = peak[kind];
  }
};

template <bool FORWARDS>
__device__ Stretch stretch_of(const Site& site) {
  Stretch own = {site.release};
  for (int kind = 0; kind < KINDS; ++kind) {
    own.gained[kind] = FORWARDS ? site.collects[kind] : site.delivers[kind];
    own.shed[kind] = FORWARDS ? site.delivers[kind] : site.collects[kind];
    own.peak[kind] = larger(own.gained[kind], own.shed[kind]);
  }
  return own;
}

// Passes along a route. `keep` is given each position, the stretch of its trip that has been passed
// there, and the count of that stretch's sites.
template <bool FORWARDS, class Keep>
__device__ void pass_along(const Problem& problem, const Stop* stops, int size, Keep keep) {
  Stretch carried = {};
  int carried_sites = 0;
  for (int first = 0; first <= size; first += WARP_SIZE) {
    int passed = first + lane(), position = FORWARDS ? passed : size - passed;
    bool at_site = passed && passed <= size;
    const Site& site = problem.sites[at_site ? stops[position + !FORWARDS].place : 0];
    bool stays = at_site && !is_reload(site);
    Stretch own = stays ? stretch_of<FORWARDS>(site) : Stretch{};
    int sites = lane() - last_lane_so_far(!stays);
    for (int step = 1; ballot(step < sites); step *= 2) {
      Stretch lower = own.in_lane(larger(lane() - step, 0));
      if (step < sites) own = own.after(lower);
    }
    if (sites > lane()) own = own.after(carried), sites += carried_sites;
    if (passed <= size) keep(position, own, sites);
    if (first + WARP_SIZE > size) break;
    carried = own.in_lane(WARP_SIZE - 1), carried_sites = from_lane(sites, WARP_SIZE - 1);
  }
  __syncwarp();
}

__device__ inline void count_trips(const Problem& problem, Stop* stops, int size) {
  [[maybe_unused]] int trips = 0, aboard = 0;
  for (int first = 0; first <= size; first += WARP_SIZE) {
    int position = first + lane();
    bool at_site = position && position <= size;
    const Site& site = problem.sites[at_site ? stops[position].place : 0];
    bool reloads = at_site && is_reload(site);
    unsigned mask = ballot(reloads);
    if (at_site) stops[position].trip = trips + count_below(mask) + reloads;
    trips += __popc(mask);
#if WITH_SHIPMENTS
    int now_aboard = running_total(aboard, at_site ? site.ships : 0);
    if (at_site) stops[position].aboard = now_aboard;
#endif
  }
}

// Fills in each stop's summaries, and returns the overload of all trips.
__device__ inline int sum_up(const Problem& problem, const Vehicle& vehicle, Stop* stops, int size) {
  int overload = 0;
  count_trips(problem, stops, size);
  pass_along<true>(problem, stops, size, [&](int position, const Stretch& before, int sites) {
    before.write(stops[position].before), stops[position].start = position - sites;
  });
  pass_along<false>(problem, stops, size, [&](int position, const Stretch& after, int sites) {
    after.write(stops[position].after), stops[position].finish = position + sites;
    for (int kind = 0; stops[position].start == position && kind < KINDS; ++kind)
      overload += larger(after.peak[kind] - vehicle.capacities[kind], 0);
  });
  return ballot(overload) ? warp_sum(overload) : 0;
}

// The trip's highest load up to a stop, and from it on.
struct Peaks {
  int front, back;

  __device__ Peaks(const Stop& stop, int kind)
      : front(stop.before[2 * kind + PEAK] + stop.after[2 * kind + LOAD]),
        back(stop.before[2 * kind + LOAD] + stop.after[2 * kind + PEAK]) {}
};

__device__ inline i64 overload_cost(const Penalty* penalties, const Route& route, int added) {
  return penalty_for(penalties[CAPACITY], route.cargo[CAPACITY] + added) -
         penalty_for(penalties[CAPACITY], route.cargo[CAPACITY]);
}

// What a site after the stop adds to the penalty for overloads. A reload node can lower it.
__device__ inline i64 load_cost(const Penalty* penalties, const Vehicle& vehicle,
                                const Route& route, const Stop& stop, const Site& site) {
  int added = 0;
  for (int kind = 0; kind < KINDS; ++kind) {
    auto [front, back] = Peaks(stop, kind);
    auto excess = [&](int load) { return larger(load - vehicle.capacities[kind], 0); };
    int whole = excess(larger(front + site.delivers[kind], back + site.collects[kind]));
    int split = excess(stop.before[2 * kind + PEAK]) + excess(stop.after[2 * kind + PEAK]);
    added += (is_reload(site) ? split : whole) - excess(larger(front, back));
  }
  return overload_cost(penalties, route, added);
}

// What the trip's overload grows by, at least, if a shipment is aboard as the stop is left.
__device__ inline int overload_with(const Vehicle& vehicle, const Stop& stop, const Site& pickup) {
  int added = 0;
  for (int kind = 0; kind < KINDS; ++kind) {
    auto [front, back] = Peaks(stop, kind);
    int load = stop.before[2 * kind + LOAD] + stop.after[2 * kind + LOAD] + pickup.collects[kind];
    added += larger(load - larger(larger(front, back), vehicle.capacities[kind]), 0);
  }
  return added;
}

}  // namespace gafwa::general
#endif
