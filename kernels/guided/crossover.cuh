// Route crossover: a firework takes over whole routes of a second parent.
#pragma once
#include "chromosome.cuh"
#include "optional.cuh"

namespace gafwa {

// Stream compaction: moves the sites that stay to the front, in order, and returns their count.
template <class SiteAt, class Kept, class Put>
__device__ int pack(int count, SiteAt site_at, Kept stays_in, Put put) {
  int packed = 0;
  for (int first = 0; first < count; first += WARP_SIZE) {
    int site = first + lane() < count ? site_at(first + lane()) : NONE;
    bool stays = site != NONE && stays_in(site);
    unsigned mask = ballot(stays);
    __syncwarp();
    if (stays) put(packed + count_below(mask), site);
    packed += __popc(mask);
  }
  __syncwarp();
  return packed;
}

// Rebuilds a route without its pending sites. One that has lost half its sites is removed.
__device__ inline void compact(Draft& draft, int name) {
  Route route = draft.route(name);
  const Stop* old = draft.stops_of(route);
  if (route.size) make_room(draft, route);
  Stop* stops = draft.stops_of(route);
  int size = pack(
      route.size, [=](int index) { return old[index + 1].place; },
      [&](int site) { return draft.locate(site).route != NONE; },
      [=](int index, int site) { stops[index + 1].place = site; });
  rewrite(draft, name, route, route.vehicle, size, [=](int at) { return stops[at].place; });
  if (size && 2 * size <= draft.plan.routes[route.slot].size) remove_route(draft, name);
}

// Takes these sites out of their routes, and leaves them pending. A lane takes a site.
__device__ inline void evict(Draft& draft, const Gene* sites, int count) {
  for (int first = 0; first < count; first += WARP_SIZE) {
    int site = sites[smaller(first + lane(), count - 1)];
    Location location = draft.locate(site);
    bool present = first + lane() < count, planned = present && location.route < NONE;
    bool uncopied = planned && draft.in_slot(location.route) == location.route;
    for (int source; (source = first_lane(uncopied)) < WARP_SIZE;) {
      int slot = from_lane(location.route, source), copy = touch(draft, slot);
      if (lane() == 0) draft.route(copy) = draft.plan.routes[slot];
      uncopied = uncopied && location.route != slot;
    }
    bool out = present && is_left_out(location);
    if (WITH_PRIZES)
      draft.cost -= warp_sum(out ? absence_price(draft.problem, draft.plan, site) : 0);
    add_pending(draft, out || (present && location.route != NONE) ? site : NONE);
  }
  for (int name = DRAFTED; name < DRAFTED + draft.touched; ++name)
    if (!(draft.route(name).marks & INHERITED)) compact(draft, name);
}

// Removes the smallest route of this type that was not just inherited.
__device__ inline void free_vehicle(Draft& draft, int vehicle) {
  constexpr int MOST = 0x7FFF;
  int best = 0;  // The smallest route in the lowest slot has the highest key.
  for (int slot = draft.problem.vehicle_count + lane(); slot < draft.high; slot += WARP_SIZE) {
    const Route& route = draft.route(draft.in_slot(slot));
    if (route.size && route.vehicle == vehicle && !(route.marks & INHERITED))
      best = larger(best, (MOST - route.size) << 15 | (MOST - slot));
  }
  best = warp_max(best);
  if (best) remove_route(draft, draft.in_slot(MOST - (best & MOST)));
}

// The fewest steps, from 0 on, at which the test holds. Each lane tries one count.
template <class Test>
__device__ int steps_until(Test test) {
  for (int first = 0;; first += WARP_SIZE)
    if (int found = first_lane(test(first + lane())); found < WARP_SIZE) return first + found;
}

__device__ inline void route_crossover(Draft& draft, Chromosome second_parent, int site, i64 key,
                                       int most_pending) {
  u16* pending = draft.global.pending;
  for (int turn = 0; turn <= randint(key, 0, CROSSOVER_ROUTES); ++turn) {
    int column = draft.plan.parent_columns[site], sites = draft.problem.site_count;
    int first = column - steps_until([&](int step) {
                  return step >= column || second_parent.ends_at(column - step - 1);
                });
    int last = column + steps_until([&](int step) {
                 return column + step >= sites || second_parent.ends_at(column + step);
               });
    int vehicle = second_parent.vehicle(last), size = last - first + 1;
    if (is_idle(draft.problem, vehicle)) return;
    evict(draft, second_parent.sites + first, size);
    if (!can_open(draft, vehicle)) free_vehicle(draft, vehicle);
    if (!can_open(draft, vehicle)) return;
    int name = allocate_route(draft);
    Route route = draft.route(name);
    route.marks |= INHERITED;
    rewrite(draft, name, route, vehicle, size,
            [=](int at) { return second_parent.sites[first + at - 1]; });
    draft.pending = pack(
        draft.pending, [=](int index) { return pending[index]; },
        [&](int out) { return draft.locate(out).route == NONE; },
        [=](int index, int out) { pending[index] = out; });
    if (!draft.pending || draft.pending > most_pending) return;
    site = pending[randint(key, turn + 1, draft.pending)];
  }
}

}  // namespace gafwa
