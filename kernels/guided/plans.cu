// From a marked chromosome to a firework's routes, at the start of a generation.
//
// One block loads one firework. A warp takes a route, and a lane takes a stop.
// Shared memory holds the task.
#include "absences.cuh"
#include "chromosome.cuh"
#include "draft.cuh"
#include "adaptation.cuh"
#include "task.cuh"

namespace gafwa {

__device__ inline void empty_routes(const Problem& problem, const Firework& plan) {
  FOR_EACH_THREAD(slot, plan.route_count) {
    Route route = {};
    route.slot = slot, route.end = NONE;
    if (slot < problem.vehicle_count) {
      const Vehicle& vehicle = problem.vehicles[slot];
      Stop head = {problem.site_count + vehicle.depot, problem.site_count + given_end(vehicle)};
      timing::begin(head, vehicle);
      route.vehicle = route.first = slot;
      route.time_cost = vehicle.unused_penalty - vehicle.fixed_cost;
      plan.stops[slot] = head, plan.free[slot] = vehicle.count;
    }
    plan.routes[slot] = route;
  }
  FOR_EACH_THREAD(end, problem.depot_count) {
    plan.free[problem.vehicle_count + end] = problem.depots[end].parking;
  }
  __syncthreads();
}

// Takes each route's vehicle and space. A route's stops begin at its first column plus its slot.
// A child's unplaced sites follow its last route.
__device__ inline void add_routes(const Problem& problem, const SearchData& data,
                                  const Firework& plan, SolutionState& state, Chromosome genes,
                                  const u16* ends, const Generation& generation) {
  int first = 0;
  for (int base = 0; base < generation.placed; base += WARP_SIZE) {
    int column = smaller(base + lane(), int(generation.placed) - 1);
    int own_vehicle = genes.vehicle(column), own_end = ends[genes.sites[column]];
    for (unsigned mask = ballot(column == base + lane() && genes.ends_at(column)); mask;) {
      int source = __ffs(mask) - 1, last = base + source, slot = state.high;
      int vehicle = from_lane(own_vehicle, source), end = from_lane(own_end, source);
      bool allowed = generation.number ||
                     can_open(problem, data, plan.route_count, state.used, plan.free[vehicle]);
      if (allowed && !is_idle(problem, vehicle)) {
        serially([&] {
          Route& route = plan.routes[slot];
          route.vehicle = vehicle, route.end = end;
          route.first = first + slot, route.size = last - first + 1;
          atomicAdd(&plan.free[vehicle], -1);
          atomicAdd(&plan.free[problem.vehicle_count + end], -1);
        });
        ++state.high, ++state.used;
      }
      first = last + 1, mask &= mask - 1;
    }
  }
  state.top = generation.placed + state.high;
  state.unplaced = state.focus = generation.number ? problem.site_count - first : 0;
  FOR_EACH_LANE(index, state.focus) plan.unplaced[index] = genes.sites[first + index];
}

// Updates the route in a slot, and returns the end depot that it would choose. It takes that depot
// only if it `moves`.
__device__ inline int update_slot(const Task& task, Chromosome genes, int slot, bool moves) {
  const Firework& plan = task.firework;
  Route route = plan.routes[slot];
  int own = route.end, chosen = own, *spaces = plan.free + task.problem.vehicle_count;
  Parking parking = {plan.penalties, spaces};
  update_route(
      task.problem, plan.penalties, route, plan.stops + route.first,
      [&](int at) { return genes.sites[route.first - slot + at - 1]; },
      [&](int site, int at) { plan.locations[site] = {route.first + at, slot}; },
      [&](const Vehicle& vehicle, Homeward homeward) {
        chosen = choose_end(task.problem, parking, vehicle, own, homeward);
        return moves ? chosen : own;
      });
  serially([&] {
    plan.routes[slot] = route;
    if (moves) ++spaces[own], --spaces[route.end];
  });
  return chosen;
}

// Each route's end depends on the spaces that the routes before it have left. Few change theirs, so
// all are updated side by side, and then again one by one from the first that would change.
__device__ inline void update_all_slots(const Task& task, Chromosome genes, int& first_to_move) {
  int first = task.problem.vehicle_count, high = task.firework.state->high;
  FOR_EACH_WARP(index, high - first) {
    int own = task.firework.routes[first + index].end;
    if (update_slot(task, genes, first + index, false) != own)
      atomicMin(&first_to_move, first + index);
  }
  __syncthreads();
  for (int slot = first_to_move; warp() == 0 && slot < high; ++slot)
    update_slot(task, genes, slot, true);
}

__device__ inline void add_up(const Problem& problem, const Firework& plan) {
  i64 cost = 0;
  int violations = 0;
  FOR_EACH_LANE(index, plan.state->used) {
    const Route& route = plan.routes[problem.vehicle_count + index];
    cost += route.cost, violations += route.violations != 0;
  }
  FOR_EACH_LANE(site, WITH_PRIZES ? problem.site_count : 0) {
    if (plan.locations[site].route == NONE) cost += absence_price(problem, plan, site);
  }
  // The plan pays for all vehicles as unused, and each route takes its own off again.
  FOR_EACH_LANE(kind, WITH_ALL_VEHICLES ? problem.vehicle_count : 0) {
    cost += problem.vehicles[kind].count * problem.vehicles[kind].unused_penalty;
  }
  cost = warp_sum(cost), violations = warp_sum(violations);
  serially([&] { plan.state->cost = cost, plan.state->infeasible_routes = violations; });
}

__device__ inline void shuffle_unplaced(const Problem& problem, const Firework& plan,
                                        SolutionState& state, i64 key, bool warm) {
  for (int site = 0; site < problem.site_count; ++site) {
    if (plan.locations[site].route != NONE || (warm && prize_of(problem, site) != REQUIRED))
      continue;
    int place = randint(key, site, state.unplaced + 1);
    plan.unplaced[state.unplaced++] = plan.unplaced[place];
    plan.unplaced[place] = site;
  }
}

extern "C" __global__ void __launch_bounds__(WARP_SIZE * SPARKS_IN_PROCESSOR, 1)
    load_plan(const Task* tasks, int size) {
  int row = blockIdx.x % size;
  int& first_to_move = *(int*)(shared_memory + sizeof(Task));
  const Task& task = load_task(tasks[blockIdx.x / size], row);
  const Problem& problem = task.problem;
  const Firework& plan = task.firework;
  const Chromosomes& chromosomes = task.chromosomes;
  const Generation& generation = task.generation;
  int sites = problem.site_count;
  i64 key = draw(stream(generation.seed, generation.number, SECOND_PARENTS), row);
  SolutionState state = {};
  state.record = generation.record, state.high = state.base = problem.vehicle_count;
  state.key = draw(stream(generation.seed, generation.number, SPARKS), row);
  state.second_parent = (row + 1 + randint(key, sites, size - 1)) % size;
  const i64* rates = chromosomes.rates + row * LIMITS;
  FOR_EACH_THREAD(limit, LIMITS) set_rate(task.data, plan, limit, rates[limit]);
  Chromosome genes(problem, chromosomes, row),
      second_parent(problem, chromosomes, state.second_parent);
  FOR_EACH_THREAD(column, sites) {
    plan.locations[column] = {0, NONE}, plan.parent_columns[second_parent.sites[column]] = column;
  }
  if (WITH_ABSENCES && generation.number == 0) reset_absences(problem, task.data, plan);
  empty_routes(problem, plan);
  if (warp() == 0) {
    const u16* ends = chromosomes.ends + i64(row) * sites;
    add_routes(problem, task.data, plan, state, genes, ends, generation);
    serially([&] { *plan.state = state, first_to_move = state.high; });
  }
  __syncthreads();
  update_all_slots(task, genes, first_to_move);
  if (warp() == 0) add_up(problem, plan);
  count_plan_stock(problem, plan);
  if (threadIdx.x == 0 && generation.number == 0)
    shuffle_unplaced(problem, plan, *plan.state, key, generation.placed);
}

}  // namespace gafwa
