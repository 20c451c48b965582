// From a marked chromosome to a firework's routes, at the start of a generation.
//
// One block, of one warp, loads one firework, a route at a time, because each route's end depends
// on those before it. A lane takes a stop. Shared memory holds the task.
#include "../prizes.cuh"
#include "chromosome.cuh"
#include "draft.cuh"
#include "penalties.cuh"
#include "task.cuh"

namespace gafwa {

__device__ inline void empty_routes(const Problem& problem, const Firework& plan) {
  FOR_EACH_LANE(slot, plan.route_count) {
    Route route = {};
    route.slot = slot, route.end = NONE;
    if (slot < problem.vehicle_count) {
      const Vehicle& vehicle = problem.vehicles[slot];
      Stop head = {problem.site_count + vehicle.depot, problem.site_count + given_end(vehicle)};
      timing::begin(head, vehicle);
      route.vehicle = route.first = slot, route.relief = -vehicle.fixed_cost;
      plan.stops[slot] = head, plan.free[slot] = vehicle.count;
    }
    plan.routes[slot] = route;
  }
  FOR_EACH_LANE(end, problem.depot_count) {
    plan.free[problem.vehicle_count + end] = problem.depots[end].parking;
  }
  FOR_EACH_LANE(claim, plan.claim_count) plan.claims[claim] = UNUSED;
  __syncwarp();
}

// Takes each route's vehicle and space. A route's stops begin at its first column plus its slot.
__device__ inline void add_routes(const Problem& problem, const Guide& guide, const Firework& plan,
                                  Standing& standing, Chromosome genes, const u16* ends,
                                  const Generation& generation) {
  for (int base = 0, first = 0; base < generation.placed; base += LANES) {
    int column = base + lane();
    for (unsigned lanes = votes(column < generation.placed && genes.ends_at(column)); lanes;) {
      int last = base + __ffs(lanes) - 1, vehicle = genes.vehicle(last), slot = standing.high;
      int end = ends[genes.sites[last]];
      bool allowed = can_open(problem, guide, plan.route_count, standing.used, plan.free[vehicle]);
      if ((generation.number || allowed) && !is_idle(problem, vehicle)) {
        serially([&] {
          Route& route = plan.routes[slot];
          route.vehicle = vehicle, route.end = end;
          route.first = first + slot, route.size = last - first + 1;
          --plan.free[vehicle], --plan.free[problem.vehicle_count + end];
        });
        ++standing.high, ++standing.used;
      }
      first = last + 1, lanes &= lanes - 1;
    }
  }
  standing.top = generation.placed + standing.high;
}

__device__ inline void renew(const Problem& problem, const Guide& guide, const Firework& plan,
                             Standing& standing, Chromosome genes, int slot) {
  Route route = plan.routes[slot];
  int own = route.end, *spaces = plan.free + problem.vehicle_count;
  Parking parking = {plan.penalties, spaces, bool(guide.tuning.far_sighted)};
  survey(
      problem, plan.penalties, route, plan.stops + route.first,
      [&](int at) { return genes.sites[route.first - slot + at - 1]; },
      [&](int site, int at) { plan.where[site] = {route.first + at, slot}; },
      [&](const Vehicle& vehicle, Homeward homeward) {
        return choose_end(problem, parking, vehicle, own, homeward);
      });
  standing.cost += route.cost, standing.broken += route.broken != 0;
  serially([&] { plan.routes[slot] = route, ++spaces[own], --spaces[route.end]; });
}

__device__ inline void shuffle_unplaced(const Problem& problem, const Firework& plan,
                                        Standing& standing, i64 key, bool warm) {
  for (int site = 0; site < problem.site_count; ++site) {
    if (plan.where[site].route != NONE || (warm && prize_of(problem, site) != REQUIRED)) continue;
    int place = below(key, site, standing.unplaced + 1);
    plan.unplaced[standing.unplaced++] = plan.unplaced[place];
    plan.unplaced[place] = site;
  }
}

extern "C" __global__ void __launch_bounds__(LANES, SPARKS_IN_PROCESSOR)
    load_plan(const Task* tasks, int size) {
  int row = blockIdx.x % size;
  const Task& task = load_task(tasks[blockIdx.x / size], row);
  const Problem& problem = task.problem;
  const Guide& guide = task.guide;
  const Firework& plan = task.firework;
  const Chromosomes& chromosomes = task.chromosomes;
  const Generation& generation = task.generation;
  int sites = problem.site_count;
  i64 key = draw(stream(generation.seed, generation.number, MATES), row);
  Standing standing = {};
  standing.record = generation.record, standing.high = standing.base = problem.vehicle_count;
  standing.key = draw(stream(generation.seed, generation.number, SPARKS), row);
  standing.mate = (row + 1 + below(key, sites, size - 1)) % size;
  const i64* rates = chromosomes.rates + row * LIMITS;
  FOR_EACH_LANE(limit, LIMITS) set_rate(guide, plan, limit, rates[limit]);
  Chromosome genes(problem, chromosomes, row), mate(problem, chromosomes, standing.mate);
  FOR_EACH_LANE(column, sites) {
    plan.where[column] = {0, NONE}, plan.mate_columns[mate.sites[column]] = column;
  }
  empty_routes(problem, plan);
  const u16* ends = chromosomes.ends + i64(row) * sites;
  add_routes(problem, guide, plan, standing, genes, ends, generation);
  for (int slot = problem.vehicle_count; slot < standing.high; ++slot)
    renew(problem, guide, plan, standing, genes, slot);
  i64 prizes = 0;
  FOR_EACH_LANE(site, WITH_PRIZES ? sites : 0) {
    if (plan.where[site].route == NONE) prizes += forfeit(problem, site);
  }
  if (WITH_PRIZES) standing.cost += warp_sum(prizes);
  if (lane()) return;
  if (generation.number == 0) shuffle_unplaced(problem, plan, standing, key, generation.placed);
  *plan.standing = standing;
}

}  // namespace gafwa
