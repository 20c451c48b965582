// Selective route exchange. The twin of cpu/memetic/srex.py, which explains it.
//
// One block makes one mother's child. Each warp makes one attempt at an exchange, and the warp with
// the most promising one writes the child. A lane takes a route or a site. Shared memory is that of
// block.cuh.
#include "../block.cuh"
#include "../rng.cuh"
#include "mating.cuh"

namespace gafwa {

// A parent as one attempt sees it. `choices` has an entry for each of its routes.
struct Side {
  int row, route_count;
  const Gene* genes;
  const ParentRoute* routes;
  const u16* route_of;
  Choice* choices;

  __device__ Side(const Mating& run, int row, Choice* choices)
      : row(row),
        route_count(run.used[row]),
        genes(plan_of(run, row).genes),
        routes(run.routes + row * run.slots),
        route_of(run.route_of + row * run.sites),
        choices(choices) {}
  __device__ bool has_in_set(int site, int turns) const {
    int index = route_of[site];
    return index != NONE && choices[index].turn < turns;
  }
};

// One attempt. `free` counts the vehicles of each type that the child would leave unused.
struct Pair {
  const Mating& run;
  Side mother, father;
  int* free;
};

struct Exchange {
  int centre, turns, pending;
};

__device__ inline int sites_wanted(const Mating& run, i64 key) {
  int fewest = run.fewest, most = larger(smaller(run.most, run.sites / 2), fewest);
  return fewest + randint(key, 1, 1 + randint(key, 0, most - fewest + 1));
}

__device__ inline void free_all_vehicles(const Pair& pair) {
  __syncwarp();
  FOR_EACH_LANE(type, pair.run.vehicle_count) pair.free[type] = pair.run.vehicles[type];
  __syncwarp();
}

// Chooses a father. Both sets are empty.
__device__ inline Pair pair_for(const Mating& run, int row, i64 key) {
  i64 attempt = row * run.attempts + warp();
  Choice* choices = run.choices + attempt * 2 * run.slots;
  int father = (row + 1 + randint(key, 0, run.size - 1)) % run.size;
  Pair pair = {run, Side(run, row, choices), Side(run, father, choices + run.slots),
               run.free + attempt * run.vehicle_count};
  free_all_vehicles(pair);
  FOR_EACH_LANE(index, pair.father.route_count) pair.father.choices[index] = {0, NONE};
  FOR_EACH_LANE(index, pair.mother.route_count) {
    pair.mother.choices[index] = {0, NONE};
    atomicAdd(&pair.free[pair.mother.routes[index].vehicle], -1);
  }
  __syncwarp();
  return pair;
}

// A random site that has other neighbours in the two parents, if two tries in each lane find one.
__device__ inline int differing_site(const Pair& pair, i64 key) {
  Links hers(pair.run, pair.mother.row), his(pair.run, pair.father.row);
  for (int base = 0;; base += WARP_SIZE) {
    int site = randint(key, base + lane(), pair.run.sites);
    int found = first_lane(pair.father.route_of[site] != NONE && is_broken(hers, his, site));
    if (found < WARP_SIZE || base) return from_lane(site, smaller(found, WARP_SIZE - 1));
  }
}

// Adds a route to a parent's set, and returns the change in the sites that only one set has.
__device__ inline int take(const Side& own, const Side& other, int index, int turn, int* free,
                           int freed) {
  ParentRoute route = own.routes[index];
  serially([&] { own.choices[index].turn = turn, free[route.vehicle] += freed; });
  FOR_EACH_LANE(at, route.size) {
    int met = other.route_of[own.genes[route.first + at]];
    if (met != NONE) atomicAdd(&other.choices[met].shared, 1);
  }
  __syncwarp();
  return route.orders - 2 * own.choices[index].shared;
}

// The route outside a parent's set that leaves the fewest sites in only one set, or NONE.
__device__ inline int best_match(const Side& side, i64 key) {
  // A rank has the route in its lowest bits, and above those some that break ties at random.
  i64 best = UNUSED;
  FOR_EACH_LANE(index, side.route_count) {
    Choice choice = side.choices[index];
    if (!choice.shared || choice.turn != NONE) continue;
    i64 unmatched = side.routes[index].orders - 2 * choice.shared;
    best = smaller(best, (unmatched * 256 + randint(key, index, 256)) * (NONE + 1) + index);
  }
  return -warp_max(-best) & NONE;
}

__device__ inline int vehicles_lacking(const Pair& pair) {
  int lacking = 0;
  FOR_EACH_LANE(type, pair.run.vehicle_count) lacking += larger(-pair.free[type], 0);
  return warp_sum(lacking);
}

__device__ inline Exchange grow_sets(const Pair& pair, int wanted, int centre, i64 key) {
  const Side &mother = pair.mother, &father = pair.father;
  Exchange best = {centre, 0, 0};
  int his = father.route_of[centre], size = 0, unmatched = 0, turn = 0;
  while (his != NONE && size < wanted) {
    bool was_small = 2 * size < wanted;
    size += father.routes[his].orders;
    unmatched += take(father, mother, his, turn, pair.free, -1);
    int hers = best_match(mother, draw(key, 2 * turn + 1));
    if (hers != NONE) unmatched += take(mother, father, hers, turn, pair.free, 1);
    his = best_match(father, draw(key, 2 * turn + 2));
    ++turn;
    int pending = unmatched + size / turn * vehicles_lacking(pair);
    if (was_small || pending < best.pending) best = {centre, turn, pending};
  }
  return best;
}

// The lower, the more promising.
__device__ inline i64 rank_of(const Pair& pair, Exchange exchange) {
  Links hers(pair.run, pair.mother.row), his(pair.run, pair.father.row);
  int new_arcs = 0;
  FOR_EACH_LANE(site, pair.run.sites) {
    new_arcs += pair.father.has_in_set(site, exchange.turns) && is_broken(his, hers, site);
  }
  i64 pending = exchange.pending + 4;
  return (pending * pending << 16) / (1 + warp_sum(new_arcs));
}

// A child is written from its first column on. Every lane knows how many are `written`.
struct Child {
  Gene *sites, *types;
  u16 *ends, *is_placed;
  int written;

  __device__ void append_if(bool wanted, int site, int type) {
    unsigned mask = ballot(wanted);
    int column = written + count_below(mask);
    if (wanted) sites[column] = site, types[column] = type, is_placed[site] = 1;
    written += __popc(mask);
  }
};

// Takes the first of a reload node's cycle that the child lacks, and says whether there is one.
__device__ inline bool take_substitute(const Mating& run, const Child& child, int& node) {
  int first = node;
  while (child.is_placed[node] && run.substitutes[node] != first) node = run.substitutes[node];
  bool is_unused = !child.is_placed[node];
  child.is_placed[node] = 1;
  return is_unused;
}

// Writes a route without the centre and the sites that only one set has. Says whether any is left.
__device__ inline bool write_route(const Pair& pair, const Side& own, const Side& other,
                                   bool is_fathers, ParentRoute route, Exchange exchange,
                                   Child& child) {
  int first = child.written, partner = pair.run.partners[exchange.centre];
  for (int base = 0; base < route.size; base += WARP_SIZE) {
    int site = own.genes[route.first + smaller(base + lane(), route.size - 1)];
    bool is_matched = other.has_in_set(site, exchange.turns) == is_fathers;
    bool is_centre = site == exchange.centre || site == partner;
    bool stays = !is_centre && (is_matched || pair.mother.route_of[site] == NONE);
    bool is_own = base + lane() < route.size;
    for (unsigned mask = ballot(is_own && is_reload(pair.run, site)); mask; mask &= mask - 1) {
      __syncwarp();
      if (lane() == __ffs(mask) - 1) stays = take_substitute(pair.run, child, site);
      __syncwarp();
    }
    child.append_if(is_own && stays, site, route.vehicle);
  }
  if (child.written == first) return false;
  serially([&] {
    int last = child.written - 1, own_last = own.genes[route.first + route.size - 1];
    child.types[last] |= LAST;
    child.ends[child.sites[last]] = plan_of(pair.run, own.row).ends[own_last];
    --pair.free[route.vehicle];
  });
  return true;
}

// Writes the mother's other routes, and the father's set as far as there are vehicles for it.
__device__ inline void write_routes(const Pair& pair, Exchange exchange, Child& child) {
  int sites = pair.run.sites, used = 0;
  FOR_EACH_LANE(site, sites) child.is_placed[site] = 0;
  free_all_vehicles(pair);
  auto inherit = [&](const Side& own, const Side& other, bool is_fathers) {
    for (int index = 0; index < own.route_count; ++index) {
      ParentRoute route = own.routes[index];
      bool is_inherited = (own.choices[index].turn < exchange.turns) == is_fathers;
      if (is_inherited && pair.free[route.vehicle] > 0 && used < pair.run.slots)
        used += write_route(pair, own, other, is_fathers, route, exchange, child);
    }
  };
  inherit(pair.mother, pair.father, false);
  inherit(pair.father, pair.mother, true);
  for (int base = 0; base < sites; base += WARP_SIZE) {
    int site = base + lane();
    bool stays_out = site < sites && pair.mother.route_of[site] == NONE && !child.is_placed[site] &&
                     !pair.father.has_in_set(site, exchange.turns);
    child.append_if(stays_out, site, pair.run.vehicle_count | LAST);
  }
  __syncwarp();
}

// Writes the other sites in a random order, and counts them.
__device__ inline int write_pending(int sites, Child& child, i64 key) {
  int first = child.written, column = first;
  for (int base = 0; base < sites; base += WARP_SIZE) {
    unsigned mask = ballot(base + lane() < sites && !child.is_placed[base + lane()]);
    for (; mask; mask &= mask - 1, ++column) {
      if (lane()) continue;
      int site = base + __ffs(mask) - 1, place = first + randint(key, site, column - first + 1);
      child.sites[column] = child.sites[place], child.types[column] = 0;
      child.sites[place] = site;
    }
  }
  return column - first;
}

// `most_pending` gets the most sites that a child of each run lacks.
extern "C" __global__ void __launch_bounds__(512, 1)
    make_children(const Mating* runs, int size, int generation, int* most_pending) {
  const Mating& run = runs[blockIdx.x / size];
  int row = blockIdx.x % size;
  i64 key = draw(stream(run.seed, generation, SECOND_PARENTS), row), own = draw(key, 2 + warp());
  Pair pair = pair_for(run, row, own);
  Exchange exchange = {};
  i64 rank = UNUSED;
  if (warp() <= randint(draw(key, 0), 2, run.attempts)) {
    int centre = differing_site(pair, draw(own, 1));
    exchange = grow_sets(pair, sites_wanted(run, draw(key, 0)), centre, draw(own, 2));
    rank = rank_of(pair, exchange);
  }
  i64 ranks = across_warps(rank, UNUSED);
  if (warp() != first_lane(ranks == -warp_max(-ranks))) return;
  i64 first = row * run.sites;
  Gene* genes = run.genes + 2 * first;
  Child child = {genes, genes + run.sites, run.ends + first, run.is_placed + first, 0};
  write_routes(pair, exchange, child);
  int pending = write_pending(run.sites, child, draw(key, 1));
  if (lane() == 0) atomicMax(&most_pending[blockIdx.x / size], pending);
}

}  // namespace gafwa
