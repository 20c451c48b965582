// The positions at which a pending site is priced, numbered so that each lane can find its own.
#pragma once
#include "draft.cuh"

namespace gafwa {

static_assert(MOST_RIVALS <= SHARED_ROUTES);

// In order: a stretch at the site's origin and both ends of the first drafted routes, which are
// `local`; those beside other sites, up to `listed`; new routes; and then every route's ends.
struct Positions {
  int site, scope;
  int origin, first = 0, stretch = 0, local = 0, reach = 0, listed, count;

  __device__ Positions(const Draft& draft, Leaver leaver, int scope)
      : site(leaver.site), scope(scope) {
    const Tuning& tuning = draft.guide.tuning;
    int left = leaver.origin, vehicles = draft.problem.vehicle_count;
    origin = DRAFTED + (left & 0xFFFF);
    if (scope == EVERYWHERE) {
      listed = draft.problem.site_count, count = listed + draft.high;
      return;
    }
    if (left) {
      const Route& route = draft.route(origin);
      stretch = route.size ? smaller(tuning.stretch, route.size + 1) : 0;
      int centred = (left >> 16) - (tuning.stretch >> 1);
      first = route.first + larger(smaller(centred, route.size + 1 - stretch), 0);
    }
    int rivals = smaller(tuning.rivals, draft.touched);
    reach = smaller(tuning.reach, ((tuning.positions - tuning.homes - stretch) >> 1) - rivals);
    local = stretch + 2 * rivals, listed = local + 2 * reach;
    count = listed + (scope == NEIGHBOURS ? tuning.homes : 2 * draft.high - vehicles);
  }

  // The stop that a position comes after. Its route is NONE if there is no such position.
  __device__ Spot after(const Draft& draft, int index) const {
    const Tuning& tuning = draft.guide.tuning;
    if (index < local) {
      int rival = larger(index - stretch, 0) >> 1;
      Spot end = end_of(draft.shared.routes[rival], DRAFTED + rival, (index - stretch) & 1);
      return index < stretch ? Spot{first + index, origin} : end;
    }
    bool follows = scope != EVERYWHERE && index >= local + reach;
    int other = index < listed ? index : index - listed;
    if (scope == NEIGHBOURS || (scope == STEMS && index < listed)) {
      int rank = index - local + (follows + (index >= listed)) * (tuning.reach - reach);
      other = draft.guide.beside[site * (2 * tuning.reach + tuning.homes) + rank];
    }
    if (index < listed) {
      Spot spot = draft.locate(other);
      return {spot.at - follows, spot.route};
    }
    int vehicles = draft.problem.vehicle_count;
    if (other < vehicles) return {other, can_open(draft, other) ? other : NONE};
    bool tail = other >= draft.high;
    int name = draft.in_slot(tail ? other - draft.high + vehicles : other);
    return end_of(draft.route(name), name, tail);
  }

  __device__ static Spot end_of(const Route& route, int name, bool tail) {
    return {route.first + (tail ? route.size : 0), route.size ? name : NONE};
  }
};

#if WITH_TRIPS
// A site is also priced beside every reload. A reload is priced only in the changed routes.
struct AllPositions {
  Positions usual;
  bool reload;
  int count = 0;

  __device__ AllPositions(const Draft& draft, Leaver leaver, int scope)
      : usual(draft, leaver, scope), reload(is_reload(draft.problem.sites[leaver.site])) {
    if (!reload) count = usual.count + 2 * draft.guide.reload_node_count;
    for (int rival = 0; reload && rival < smaller(draft.touched, RELOADING_RIVALS); ++rival)
      count += positions_in(draft.shared.routes[rival]);
  }

  __device__ Spot after(const Draft& draft, int index) const {
    for (int rival = 0; reload; ++rival) {
      const Route& route = draft.shared.routes[rival];
      if (index < positions_in(route)) return {route.first + index, DRAFTED + rival};
      index -= positions_in(route);
    }
    if (index < usual.count) return usual.after(draft, index);
    Spot spot = draft.locate(draft.guide.reload_nodes[(index - usual.count) >> 1]);
    return {spot.at - ((index - usual.count) & 1), spot.route};
  }

  __device__ static int positions_in(const Route& route) { return route.size + (route.size > 0); }
};
#else
using AllPositions = Positions;
#endif

}  // namespace gafwa
