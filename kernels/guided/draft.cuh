// A spark's own copies of the routes that it changes. It only reads the firework's plan.
//
// The first routes and stops are in the warp's shared scratch, and any more in its global scratch.
// The counts in a Draft are the same in every lane.
#pragma once
#include "warp_rng.cuh"
#include "stock.cuh"

namespace gafwa {

// A route's name is its slot in the plan, or DRAFTED plus its index in the draft.
constexpr int DRAFTED = 1 << 16;
constexpr int SHARED_ROUTES = 6;
constexpr int AHEAD = 16;

// How a spark places its sites. It skips each position with the probability `blink`. The cost must
// stay under `limit`.
struct RecreateTerms {
  int scope;
  unsigned blink;
  i64 limit, key;
};

// The pending sites in order. Once they are sorted, the memory of their `keys` is used to prefetch
// the key of blinks and the origin of the next few sites.
struct Queue {
  RecreateTerms terms;
  u16 sites[MOST_PENDING];
  union {
    u16 keys[MOST_PENDING];
    struct {
      i64 blinks;
      int origin;
    } ahead[AHEAD];
  };
};

constexpr int SHARED_STOPS = (DRAFT_BYTES - sizeof(Queue) - SHARED_ROUTES * sizeof(Route) -
                            LIMITS * sizeof(Penalty)) / sizeof(Stop);

// The part of a draft that lies in shared memory.
struct SharedScratch {
  Stop stops[SHARED_STOPS];
  Route routes[SHARED_ROUTES];
  Penalty penalties[LIMITS];
  Queue queue;
};
static_assert(sizeof(SharedScratch) <= DRAFT_BYTES);

// `global.locations` has an entry for each site and then for each slot. It is zero wherever the
// draft leaves the plan as it was.
struct Draft {
  const Problem& problem;
  const SearchData& data;
  const Firework& plan;
  const GlobalScratch& global;
  SharedScratch& shared;
  int* free;
  i64 cost;
  int used, high, top, touched, pending;
  i64 stock_penalty;

  __device__ Route& route(int name) const {
    Route* drafted = name < DRAFTED + SHARED_ROUTES ? shared.routes : global.routes;
    Route* routes = name < DRAFTED ? plan.routes : drafted;
    return routes[name & (DRAFTED - 1)];
  }

  __device__ Stop* stop(bool drafted, int at) const {
    Stop* own = at < SHARED_STOPS ? shared.stops : global.stops;
    return (drafted ? own : plan.stops) + unsigned(at);
  }

  __device__ Stop* stops_of(const Route& route) const { return stop(route.reserved, route.first); }

  __device__ Location locate(int site) const {
    Location own = global.locations[site], planned = plan.locations[site];
    return own.route ? own : planned;
  }

  __device__ int in_slot(int slot) const {
    int own = global.locations[problem.site_count + slot].route;
    return own ? own : slot;
  }

  __device__ Parking parking() const {
    return {shared.penalties, free + problem.vehicle_count};
  }
};

__device__ inline bool can_open(const Problem& problem, const SearchData& data, int slots, int used,
                                int free) {
  bool spare = (used == 0) & (data.parameters.spare_vehicle != 0);
  return spare | ((free > 0) & (used < slots - problem.vehicle_count));
}

__device__ inline bool can_open(const Draft& draft, int vehicle) {
  int slots = draft.plan.route_count;
  return can_open(draft.problem, draft.data, slots, draft.used, draft.free[vehicle]);
}

// The first slot whose route passes the test, after `skipped` others that do, or NONE.
template <class Test>
__device__ int find_slot(const Draft& draft, int skipped, Test test) {
  for (int first = draft.problem.vehicle_count; first < draft.high; first += WARP_SIZE) {
    int slot = first + lane();
    bool passes = slot < draft.high && test(draft.route(draft.in_slot(slot)));
    unsigned mask = ballot(passes);
    if (skipped < __popc(mask)) return first + first_lane(passes && count_below(mask) == skipped);
    skipped -= __popc(mask);
  }
  return NONE;
}

// The name of a free slot, for a new route to take.
__device__ inline int allocate_route(Draft& draft) {
  int slot = find_slot(draft, 0, [](const Route& route) { return route.end == NONE; });
  return slot == NONE ? draft.high++ : draft.in_slot(slot);
}

// The name of the draft's copy of a route, which the caller must then write.
__device__ inline int touch(Draft& draft, int name) {
  __syncwarp();
  if (name >= DRAFTED) return name;
  if (lane() == 0)
    draft.global.locations[draft.problem.site_count + name].route = DRAFTED + draft.touched;
  return DRAFTED + draft.touched++;
}

__device__ inline void make_room(Draft& draft, Route& route) {
  if (route.size < route.reserved) return;
  route.reserved = route.size + (route.size >> 3) + 4;
  if (draft.top < SHARED_STOPS && draft.top + route.reserved > SHARED_STOPS) {
    if (route.size < SHARED_STOPS - draft.top) route.reserved = SHARED_STOPS - draft.top;
    if (route.size >= SHARED_STOPS - draft.top) draft.top = SHARED_STOPS;
  }
  route.first = draft.top, draft.top += route.reserved;
}

// What a route adds to the totals.
struct Share {
  i64 cost;
  int vehicle, end;
};

__device__ inline Share share_of(const Route& route) {
  return {route.end == NONE ? 0 : route.cost, route.vehicle, route.end};
}

// Writes a route into the draft, in place of one that had the `old` share.
__device__ inline void record(Draft& draft, int name, const Route& route, Share old) {
  Share now = share_of(route);
  draft.cost += now.cost - old.cost, draft.used += (now.end != NONE) - (old.end != NONE);
  serially([&] {
    draft.route(name) = route;
    if (now.end == old.end && now.vehicle == old.vehicle) return;
    int* spaces = draft.free + draft.problem.vehicle_count;
    if (old.end != NONE) ++draft.free[old.vehicle], ++spaces[old.end];
    if (now.end != NONE) --draft.free[now.vehicle], --spaces[now.end];
  });
}

// Gives a route this vehicle and the sites that `site_at` names. `route` is a copy of the
// route with that name.
template <class SiteAt>
__device__ void rewrite(Draft& draft, int name, Route route, int vehicle, int size,
                        SiteAt site_at) {
  Share old = share_of(route);
  name = touch(draft, name);
  route.vehicle = vehicle, route.size = size, route.end = NONE;
  if (size) {
    make_room(draft, route);
    auto note = [&](int site, int at) { draft.global.locations[site] = {route.first + at, name}; };
    auto end_for = [&](const Vehicle& driven, Homeward homeward) {
      return choose_end(draft.problem, draft.parking(), driven, old.end, homeward);
    };
    update_route(draft.problem, draft.shared.penalties, route, draft.stop(true, route.first),
                 site_at, note, end_for);
  }
  record(draft, name, route, old);
}

// The origin of a site that is removed from a position of a drafted route.
__device__ inline int origin_in(int name, int position) {
  return position << 16 | (name - DRAFTED);
}

struct RemovedSite {
  int site, origin = 0;
};

// Leaves `count` sites pending. `removed_at` is given each index from 0 on.
template <class RemovedAt>
__device__ void remove_sites(Draft& draft, int count, RemovedAt removed_at) {
  __syncwarp();
  FOR_EACH_LANE(index, count) {
    RemovedSite removed = removed_at(index);
    draft.global.pending[draft.pending + index] = removed.site;
    draft.global.locations[removed.site] = {removed.origin, NONE};
  }
  draft.pending += count;
}

// A route, or NONE, and a position in it, counted from 1. A shipment has some stops `between`
// its pickup at that position and its delivery.
struct Choice {
  int route, position, between;
};

// Puts a site into a route, with its delivery if it is a shipment's pickup.
__device__ inline void insert(Draft& draft, int site, Choice choice) {
  int name = choice.route < draft.problem.vehicle_count ? allocate_route(draft) : choice.route;
  Route route = draft.route(name);
  const Stop* old = draft.stops_of(route);
  int vehicle = route.size ? route.vehicle : choice.route, position = choice.position;
  auto with_site = [=](int at) { return at == position ? site : old[at - (at > position)].place; };
#if WITH_SHIPMENTS
  // Sites may move on by two positions. So they are put in their places first, from the last one.
  const Site& new_site = draft.problem.sites[site];
  int second = is_pickup(new_site) ? position + 1 + choice.between : NEVER;
  route.size += 1 + is_pickup(new_site);
  make_room(draft, route);
  Stop* stops = draft.stops_of(route);
  for (int last = route.size; last > 0; last -= WARP_SIZE) {
    int at = larger(last - lane(), 1);
    int place = at == second ? new_site.partner : with_site(at - (at > second));
    __syncwarp();
    if (lane() < last) stops[at].place = place;
  }
  rewrite(draft, name, route, vehicle, route.size, [=](int at) { return stops[at].place; });
#else
  rewrite(draft, name, route, vehicle, route.size + 1, with_site);
#endif
}

// Whether a trip could end after this stop, with no shipment left aboard.
__device__ inline bool may_cut_after([[maybe_unused]] const Stop& stop) {
#if WITH_SHIPMENTS
  return !stop.aboard;
#else
  return true;
#endif
}

// Removes a route, and leaves all its sites pending.
__device__ inline void remove_route(Draft& draft, int name) {
  Route route = draft.route(name);
  Share old = share_of(route);
  const Stop* stops = draft.stops_of(route);
  name = touch(draft, name);
  remove_sites(draft, route.size,
           [=](int index) { return RemovedSite{stops[index + 1].place, origin_in(name, 1)}; });
  route.size = 0, route.end = NONE;
  record(draft, name, route, old);
}

// Counts the stock anew from the changed routes, and prices it. A lane takes a route.
__device__ inline void count_draft_stock(Draft& draft) {
  if (!WITH_STOCK) return;
  const Problem& problem = draft.problem;
  const Firework& plan = draft.plan;
  int first = first_stock(problem), *left = draft.free + first;
  __syncwarp();
  FOR_EACH_LANE(entry, stock_count(problem)) left[entry] = plan.free[first + entry];
  __syncwarp();
  FOR_EACH_LANE(index, draft.touched) {
    const Route &route = draft.route(DRAFTED + index), &original = plan.routes[route.slot];
    draw_stock(problem, left, original, plan.stops + original.first, -1);
    draw_stock(problem, left, route, draft.stops_of(route), 1);
  }
  __syncwarp();
  i64 penalty = stock_penalty(problem, draft.shared.penalties, left);
  draft.cost += penalty - draft.stock_penalty, draft.stock_penalty = penalty;
}

// Clears `global.locations` for the next spark.
__device__ inline void undo(const Draft& draft) {
  __syncwarp();
  FOR_EACH_LANE(index, draft.pending) draft.global.locations[draft.global.pending[index]].route = 0;
  __syncwarp();
  for (int name = DRAFTED; name < DRAFTED + draft.touched; ++name) {
    const Route& route = draft.route(name);
    const Stop* stops = draft.stops_of(route);
    FOR_EACH_LANE(at, route.size + 1) {
      draft.global.locations[at ? stops[at].place : draft.problem.site_count + route.slot].route =
          0;
    }
  }
  __syncwarp();
}

}  // namespace gafwa
