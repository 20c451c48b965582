// One spark: it ruins and recreates a part of a plan, and proposes the result if annealing accepts
// it. The modules of cpu/guided take the same steps, and give the reasons for them.
//
// One warp fires a spark. A lane takes a stop of a route, or a position to price.
#pragma once
#include "crossover.cuh"
#include "focus.cuh"
#include "recreate.cuh"
#include "reloads.cuh"
#include "ruin.cuh"

namespace gafwa {

// How much dearer than the plan a spark may be. Each further `temperature` is allowed half as
// often.
__device__ inline i64 acceptance_threshold(i64 temperature, i64 bits) {
  int ones = __ffs(~int(bits >> 4 & 0xFFFF)) - 1, first = 1 + (bits & 15);
  return 1 + (temperature * (first + 16 * smaller(ones, first == 16 ? 15 : 16)) >> 4);
}

__device__ inline void perturb(Draft& draft, int centre, WarpRng rng, WarpRng common,
                               unsigned size) {
  const Parameters& parameters = draft.data.parameters;
  if (draft.plan.state->focus) centre = focused(draft, centre, WarpRng(rng.draw(8)));
  i64 move = common.bits(2), move_key = rng.draw(3);
  if (WITH_PRIZES && is_left_out(draft.plan.locations[centre])) {
    // The centre has no route to change, and so more often starts one.
    if (move >= parameters.tails_threshold) move = larger(move, parameters.close_threshold);
  } else if (move < parameters.vehicle_threshold) {
    bool swaps_tails = move < parameters.tails_threshold;
    splice(draft, swaps_tails ? exchange_tails(draft, centre, move_key)
                              : exchange_vehicles(draft, centre, move_key));
  } else if (move < parameters.close_threshold) {
    remove_route(draft, draft.plan.locations[centre].route);
  }
  ruin(draft, centre, rng.draw(4), common.draw(4), size);
  if (WITH_PRIZES) reinsert_optional_near(draft, centre, rng.draw(4));
  if (WITH_TRIPS) add_reload(draft, centre, rng.draw(6));
  if (parameters.close_threshold <= move && move < parameters.open_threshold)
    open_route(draft, move_key);
}

// Whether this round places sites that a first plan or a child lacks, and fires no sparks.
__device__ inline bool is_building(const Firework& plan, const Generation& generation) {
  return generation.number == 0 || plan.state->unplaced;
}

// Queues some of the sites that the plan still lacks.
__device__ inline void build(Draft& draft) {
  int unplaced = draft.plan.state->unplaced, count = smaller(BATCH, unplaced);
  remove_sites(draft, count, [&](int index) {
    return RemovedSite{draft.shared.queue.sites[index] =
                           draft.plan.unplaced[unplaced - count + index]};
  });
  // A delivery may be in the plan already, since it is placed with its pickup.
  FOR_EACH_LANE(index, WITH_SHIPMENTS ? count : 0) {
    draft.global.locations[draft.shared.queue.sites[index]].route = 0;
  }
  __syncwarp();
}

// Appends a claim for each lane that has one.
__device__ inline void add_claims(const Proposals& own, Proposal& proposal, bool wanted,
                                  int claim) {
  unsigned mask = ballot(wanted);
  if (wanted) own.claims[proposal.claims + count_below(mask)] = claim;
  proposal.claims += __popc(mask);
}

// Writes down the routes that now differ from the plan's, and all that they claim.
__device__ inline Proposal propose(const Draft& draft, const Proposals& own, int member) {
  const Firework& plan = draft.plan;
  Proposal proposal = {((draft.cost - plan.state->cost) & -(1LL << MEMBER_BITS)) | member};
  for (int name = DRAFTED, column = 0; name < DRAFTED + draft.touched; ++name) {
    const Route route = draft.route(name), &original = plan.routes[route.slot];
    const Stop *stops = draft.stops_of(route) + 1, *old = plan.stops + original.first + 1;
    bool same_vehicle = !route.size || (original.size && route.vehicle == original.vehicle);
    bool alike = route.size == original.size && route.end == original.end && same_vehicle;
    FOR_EACH_LANE(index, route.size) {
      int site = own.sites[column + index] = stops[index].place;
      alike = alike && site == old[index].place;
    }
    __syncwarp();
    if (!ballot(!alike)) continue;
    bool same_space = !route.size || route.end == original.end;
    u16 vehicle = same_vehicle ? NONE : route.vehicle;
    u16 space = same_space ? NONE : draft.problem.vehicle_count + route.end;
    Change change = {route.slot, route.vehicle, route.end, column, route.size};
    if (lane() == 0) own.changes[proposal.changes] = change;
    // Lane 0 claims the route, lane 1 its vehicle, and lane 2 its space.
    int count = lane() == 1 ? vehicle : lane() == 2 ? space : NONE;
    add_claims(own, proposal, lane() == 0 || count != NONE,
               lane() == 0 ? route.slot : plan.route_count + count);
    for (int first = 0; WITH_PRIZES && first < route.size; first += WARP_SIZE) {
      // A site that was left out is on no route that could be claimed.
      int site = stops[smaller(first + lane(), route.size - 1)].place;
      add_claims(own, proposal, first + lane() < route.size && plan.locations[site].route == NONE,
                 plan.route_count + plan.free_count + site);
    }
    ++proposal.changes, column += route.size;
  }
  for (int base = 0; base < stock_count(draft.problem); base += WARP_SIZE) {
    int entry = base + lane(), count = first_stock(draft.problem) + entry;
    bool draws_more = entry < stock_count(draft.problem) && draft.free[count] < plan.free[count];
    add_claims(own, proposal, draws_more && whole_stock(draft.problem, entry) < NEVER,
               plan.route_count + count);
  }
  return proposal;
}

// How many strings a spark removes, as 32 bits of a quantile. The first members remove the most.
__device__ inline unsigned stratified_size(int member, int crew, unsigned bits) {
  unsigned stratum = 0xFFFFFFFF / crew;
  return (crew - 1 - member) * stratum + unsigned(u64(bits) * stratum >> 32);
}

// Makes a route crossover or a ruin, and says whether few enough sites are then pending.
__device__ inline bool take_apart(Draft& draft, const Chromosomes& chromosomes,
                                  const Generation& generation, int round, int member) {
  int sites = draft.problem.site_count, crew = generation.crew;
  i64 number = i64(round) * crew + member;
  WarpRng rng(draw(draft.plan.state->key, number)), common = rng;
  int centre = (member * sites + rng.randint(1, sites)) / crew;
  unsigned size;
  if (generation.common) {
    common = WarpRng(draw(generation.common, round));
    centre = (centre + common.randint(1, sites)) % sites;
    size = stratified_size(member, crew, rng.bits(7));
  } else {
    size = bits(rng.draw(4), 0);
  }
  // The terms are drawn now, so that they wait in shared memory and not in registers.
  i64 limit = draft.cost + acceptance_threshold(generation.temperature, rng.draw(0));
  RecreateTerms terms =
      terms_for(draft.data.parameters, limit, rng.draw(5), WarpRng(common.draw(5)));
  serially([&] { draft.shared.queue.terms = terms; });
  if (number >= generation.crossovers) {
    perturb(draft, centre, rng, common, size);
    return draft.pending <= MOST_PENDING;
  }
  Chromosome second_parent(draft.problem, chromosomes, draft.plan.state->second_parent);
  route_crossover(draft, second_parent, centre, rng.draw(3), generation.crossover_max_pending);
  return draft.pending <= smaller(MOST_PENDING, generation.crossover_max_pending);
}

__device__ inline bool accepted(Draft& draft, const Chromosomes& chromosomes,
                                const Generation& generation, int round, int member) {
  if (is_building(draft.plan, generation)) {
    if (member) return false;
    build(draft);
    serially([&] { draft.shared.queue.terms = {DEPOT_ARCS, 0, INFEASIBLE}; });
  } else {
    if (!take_apart(draft, chromosomes, generation, round, member)) return false;
    Queue& queue = draft.shared.queue;
    sort_pending(draft, draw(queue.terms.key, 0));
    if (WITH_ABSENCES && draw(queue.terms.key, 1) & 1)
      sort_by_absences(draft.plan, queue.sites, queue.keys, draft.pending);
  }
  return place_all(draft);
}

// Fills in the proposal of one member of the crew.
__device__ inline void fire(const Task& task, const GlobalScratch& global, SharedScratch& shared,
                            int round, int member) {
  const Firework& plan = task.firework;
  const SolutionState& state = *plan.state;
  int* free = (int*)((char*)&shared + DRAFT_BYTES);
  Draft draft = {task.problem, task.data,    plan,          global,          shared,
                 free,         state.cost, state.used, state.high};
  if (WITH_STOCK) draft.stock_penalty = state.stock_penalty;
  FOR_EACH_LANE(count, plan.free_count) free[count] = plan.free[count];
  FOR_EACH_LANE(limit, LIMITS) shared.penalties[limit] = plan.penalties[limit];
  __syncwarp();
  bool good = accepted(draft, task.chromosomes, task.generation, round, member);
  Proposals own = task.proposals.row(member);
  Proposal proposal = good ? propose(draft, own, member) : Proposal{};
  if (lane() == 0) *own.proposal = proposal;
  undo(draft);
}

}  // namespace gafwa
