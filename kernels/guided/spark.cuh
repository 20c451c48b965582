// One spark: it ruins and recreates a part of a plan, and proposes that if it is good enough. Each
// file here is the twin of the module of its name in cpu/guided, which gives the reasons.
//
// One warp fires a spark. A lane takes a stop of a route, or a position to price.
#pragma once
#include "graft.cuh"
#include "recreate.cuh"
#include "reloads.cuh"
#include "ruin.cuh"

namespace gafwa {

__device__ inline i64 leeway(i64 heat, i64 bits) {
  int ones = __ffs(~int(bits >> 4 & 0xFFFF)) - 1, first = 1 + (bits & 15);
  return 1 + (heat * (first + 16 * smaller(ones, first == 16 ? 15 : 16)) >> 4);
}

__device__ inline void disturb(Draft& draft, int centre, Dice dice, Dice common) {
  const Tuning& tuning = draft.guide.tuning;
  i64 move = common.bits(2), move_key = dice.draw(3);
  i64 trips_key = WITH_TRIPS ? dice.draw(6) : 0;
  if (Splices trips = exchange_trips(draft, centre, trips_key); trips.first.slot != NONE) {
    splice(draft, trips), move = tuning.open_odds;
  } else if (WITH_PRIZES && is_left_out(draft.plan.where[centre])) {
    if (move < tuning.close_odds)
      move = move < tuning.close_odds - tuning.tails_odds ? tuning.close_odds : tuning.open_odds;
  } else if (move < tuning.depot_odds) {
    splice(draft, move < tuning.tails_odds ? exchange_tails(draft, centre, move_key)
                                           : exchange_vehicles(draft, centre, move_key));
  } else if (move < tuning.close_odds) {
    dissolve(draft, draft.plan.where[centre].route);
  }
  ruin(draft, centre, dice.draw(4), common.draw(4));
  if (WITH_PRIZES) wake_near(draft, centre, dice.draw(4));
  add_reload(draft, centre, trips_key);
  if (tuning.close_odds <= move && move < tuning.open_odds) found_route(draft, move_key);
}

// Queues some of the sites that the first plan still lacks.
__device__ inline void build(Draft& draft) {
  int unplaced = draft.plan.standing->unplaced, count = smaller(BATCH, unplaced);
  take_out(draft, count, [&](int index) {
    return Leaver{draft.near.queue.sites[index] = draft.plan.unplaced[unplaced - count + index]};
  });
  __syncwarp();
}

// Writes down the routes that now differ from the plan's, and returns their count.
__device__ inline int propose(const Draft& draft, const Proposals& own) {
  int count = 0, column = 0;
  for (int name = DRAFTED; name < DRAFTED + draft.touched; ++name) {
    const Route route = draft.route(name), &kept = draft.plan.routes[route.slot];
    const Stop *stops = draft.stops_of(route) + 1, *old = draft.plan.stops + kept.first + 1;
    bool same_vehicle = !route.size || (kept.size && route.vehicle == kept.vehicle);
    bool alike = route.size == kept.size && route.end == kept.end && same_vehicle;
    FOR_EACH_LANE(index, route.size) {
      int site = own.sites[column + index] = stops[index].place;
      alike = alike && site == old[index].place;
    }
    __syncwarp();
    if (!votes(!alike)) continue;
    u16 vehicle = same_vehicle ? NONE : route.vehicle;
    bool same_space = !route.size || route.end == kept.end;
    u16 space = same_space ? NONE : draft.problem.vehicle_count + route.end;
    Change change = {route.slot, route.vehicle, route.end, vehicle, space, column, route.size};
    if (lane() == 0) own.changes[count] = change;
    ++count, column += route.size;
  }
  return count;
}

__device__ inline bool accepted(Draft& draft, const Chromosomes& chromosomes,
                                const Generation& generation, int round, int member) {
  Terms terms = {STEMS, 0, BROKEN};
  if (generation.number == 0) {
    build(draft);
  } else {
    int sites = draft.problem.site_count;
    i64 number = i64(round) * int(generation.crew) + member;
    Dice dice(draw(draft.plan.standing->key, number));
    i64 limit = draft.cost + leeway(generation.heat, dice.draw(0));
    int centre = (member * sites + dice.below(1, sites)) / int(generation.crew);
    Dice common = generation.common ? Dice(draw(generation.common, round)) : dice;
    i64 key = dice.draw(5), common_key = common.draw(5);
    if (number < generation.grafts) {
      graft(draft, {draft.problem, chromosomes, draft.plan.standing->mate}, centre, dice.draw(3));
    } else {
      disturb(draft, centre, dice, common);
    }
    if (draft.pending > MOST_PENDING) return false;
    // Lane 0 draws the order of insertion, and the others the scope.
    dice = Dice(lane() ? common_key : key);
    terms = terms_for(draft.guide.tuning, limit, key, dice);
    sort_pending(draft, dice.draw(0));
  }
  serially([&] { draft.near.queue.terms = terms; });
  return place_all(draft);
}

// Fills in the proposal of one member of the crew.
__device__ inline void fire(const Task& task, const Far& far, Near& near, int round, int member) {
  const Firework& plan = task.firework;
  const Standing& standing = *plan.standing;
  int* free = (int*)((char*)&near + DRAFT_BYTES);
  Draft draft = {task.problem, task.guide,    plan,          far,          near,
                 free,         standing.cost, standing.used, standing.high};
  FOR_EACH_LANE(count, plan.free_count) free[count] = plan.free[count];
  FOR_EACH_LANE(limit, LIMITS) near.penalties[limit] = plan.penalties[limit];
  __syncwarp();
  bool good = accepted(draft, task.chromosomes, task.generation, round, member);
  Proposals own = task.proposals.row(member);
  Proposal proposal = {0, good ? propose(draft, own) : 0};
  if (good) proposal.rank = ((draft.cost - plan.standing->cost) & -(1LL << MEMBER_BITS)) | member;
  if (lane() == 0) *own.proposal = proposal;
  undo(draft);
}

}  // namespace gafwa
