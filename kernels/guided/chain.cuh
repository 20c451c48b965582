// A firework's life in one generation. Each header here is the twin of the module of its name in
// cpu/guided, which gives the reasons for its steps.
//
// One block, of one warp, burns one firework. Each lane prices some of a site's positions, and
// copies or writes some of the routes. Lane 0 alone changes links. Shared memory holds nothing: the
// plan stays in global memory, so that a chain can go on in the next launch.
#pragma once
#include "moves.cuh"
#include "plans.cuh"
#include "ruin.cuh"

namespace gafwa {

__device__ inline i64 leeway(i64 heat, i64 bits) {
  int sixteenths = 1 + (bits & 15);
  for (bits >>= 4; bits & 1 && sixteenths < 256; bits >>= 1) sixteenths += 16;
  return 1 + (heat * sixteenths >> 4);
}

__device__ inline void disturb(const Problem& problem, const Guide& guide, const Firework& firework,
                               const Sky& sky, bool grafting, i64 key) {
  const Tuning& tuning = guide.tuning;
  int centre = below(key, 1, problem.site_count);
  i64 move = draw(key, 2) >> 31, move_key = draw(key, 3);
  if (grafting) return graft(problem, guide, firework, sky, centre, move_key);
  if (move < tuning.tails_odds) {
    exchange_tails(problem, guide, firework, centre, move_key);
  } else if (move < tuning.depot_odds) {
    centre = exchange_depots(problem, firework, centre, move_key);
  } else if (move < tuning.close_odds) {
    dissolve(problem, firework, firework.nodes[centre].route);
  }
  ruin(problem, guide, firework, centre, draw(key, 4));
  if (tuning.close_odds <= move && move < tuning.open_odds)
    found_route(problem, guide, firework, move_key);
}

__device__ inline void spark(const Problem& problem, const Guide& guide, const Firework& firework,
                             const Sky& sky, const Orders& orders, int step, i64 key) {
  i64 limit = firework.chain->cost + leeway(orders.heat, draw(key, 0));
  serially([&] { disturb(problem, guide, firework, sky, step < orders.grafts, key); });
  bool short_enough = firework.chain->pending <= MOST_PENDING;
  if (short_enough && recreate(problem, guide, firework, limit, draw(key, 5))) {
    keep(problem, firework);
  } else {
    undo(problem, firework);
  }
}

__device__ inline void adapt_penalties(const Problem& problem, const Guide& guide,
                                       const Firework& firework) {
  const Chain& chain = *firework.chain;
  for (int limit = 0; limit < 4; ++limit) {
    i64 rate = firework.penalties[limit].rate;
    if (chain.broken >> 16 * limit & 0xFFFF) {
      rate = smaller(rate + rate / guide.tuning.rise + 1, guide.rates[4 + limit]);
    } else {
      rate = larger(rate - rate / guide.tuning.fall - 1, guide.rates[limit]);
    }
    set_rate(problem, firework, limit, rate);
  }
  for (int index = problem.depot_count; chain.broken && index < chain.high; ++index) {
    Route& route = firework.routes[index];
    if (!route.size || !route.broken) continue;
    tally(firework, route, -1);
    reprice(problem, firework, route);
    tally(firework, route, 1);
    firework.kept_routes[index] = route;
  }
}

__device__ inline void take_stock(const Problem& problem, const Guide& guide,
                                  const Firework& firework, const Sky& sky, const Orders& orders,
                                  int step) {
  Chain& chain = *firework.chain;
  bool record = chain.broken == 0 && chain.cost < chain.record;
  if (record) write_genes(problem, firework, sky, sky.size + blockIdx.x);
  serially([&] {
    chain.fitness += chain.cost / orders.steps;
    if (record) chain.record = chain.cost, chain.found = 1;
    if ((orders.generation * orders.steps + step) % guide.tuning.period == 0)
      adapt_penalties(problem, guide, firework);
  });
}

__device__ inline void store(const Problem& problem, const Firework& firework, const Sky& sky,
                             int row) {
  write_genes(problem, firework, sky, row);
  if (!firework.chain->found) write_genes(problem, firework, sky, sky.size + row);
  if (lane() == 0) sky.fitness[row] = firework.chain->fitness;
  if (lane() < 4) sky.brood_rates[4 * row + lane()] = firework.penalties[lane()].rate;
}

// Each array of `all` holds the fireworks' own, one after another.
__device__ inline Firework firework_in(const Problem& problem, const Guide& guide,
                                       const Firework& all, i64 row) {
  i64 sites = row * problem.site_count, depots = row * problem.depot_count;
  i64 routes = depots + row * guide.tuning.slots, nodes = sites + routes;
  return {all.nodes + nodes,        all.kept_nodes + nodes, all.routes + routes,
          all.kept_routes + routes, all.fleets + depots,    all.penalties + 4 * row,
          all.chain + row,          all.pending + sites,    all.touched + routes,
          all.mate_columns + sites};
}

extern "C" __global__ void __launch_bounds__(LANES, 16)
    burn(const __grid_constant__ Problem problem, const __grid_constant__ Guide guide,
         const __grid_constant__ Firework all, const __grid_constant__ Sky sky,
         const __grid_constant__ Orders orders, int first, int stop) {
  int row = blockIdx.x;
  Firework firework = firework_in(problem, guide, all, row);
  if (first == 0) light(problem, guide, firework, sky, orders, row);
  for (int step = first; step < stop; ++step) {
    if (orders.generation == 0) {
      for (int site = 0; site < BATCH && firework.chain->pending; ++site)
        place_one(problem, guide, firework, STEMS, BROKEN, 0);
    } else {
      i64 key = draw(stream(orders.seed, orders.generation, SPARKS), row);
      spark(problem, guide, firework, sky, orders, step, draw(key, step));
      take_stock(problem, guide, firework, sky, orders, step);
    }
  }
  if (stop == orders.steps) store(problem, firework, sky, row);
}

}  // namespace gafwa
