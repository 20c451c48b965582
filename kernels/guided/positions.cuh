// The positions at which a pending site is priced, numbered so that each lane can find its own.
#pragma once
#include "draft.cuh"

namespace gafwa {

static_assert(RUINED_ROUTES <= SHARED_ROUTES);

// The positions are numbered in this order:
// - up to `local`, a segment around the site's origin, and both ends of the first drafted routes;
// - up to `listed`, those beside its neighbours, or beside all sites;
// - up to `count`, new routes, and in a wider scope the depot arcs of every route.
struct Positions {
  int site, scope;
  int origin, first = 0, segment = 0, local = 0, neighbours = 0, listed, count;

  __device__ Positions(const Draft& draft, RemovedSite removed, int scope)
      : site(removed.site), scope(scope) {
    const Parameters& parameters = draft.data.parameters;
    int left = removed.origin, vehicles = draft.problem.vehicle_count;
    origin = DRAFTED + (left & 0xFFFF);
    if (scope == EVERYWHERE) {
      listed = draft.problem.site_count, count = listed + draft.high;
      return;
    }
    if (left) {
      const Route& route = draft.route(origin);
      segment = route.size ? smaller(ORIGIN_POSITIONS, route.size + 1) : 0;
      int centred = (left >> 16) - (ORIGIN_POSITIONS >> 1);
      first = route.first + larger(smaller(centred, route.size + 1 - segment), 0);
    }
    int ruined_routes = smaller(RUINED_ROUTES, draft.touched);
    neighbours = smaller(
        parameters.neighbour_count,
        ((parameters.positions - parameters.new_route_types - segment) >> 1) - ruined_routes);
    local = segment + 2 * ruined_routes, listed = local + 2 * neighbours;
    count = listed + (scope == NEIGHBOURS ? parameters.new_route_types : 2 * draft.high - vehicles);
  }

  // The stop that a position comes after. Its route is NONE if there is no such position.
  __device__ Location after(const Draft& draft, int index) const {
    const Parameters& parameters = draft.data.parameters;
    if (index < local) {
      int ruined = larger(index - segment, 0) >> 1;
      Location end = end_of(draft.shared.routes[ruined], DRAFTED + ruined, (index - segment) & 1);
      return index < segment ? Location{first + index, origin} : end;
    }
    bool is_successor = scope != EVERYWHERE && index >= local + neighbours;
    int other = index < listed ? index : index - listed;
    if (scope == NEIGHBOURS || (scope == DEPOT_ARCS && index < listed)) {
      int rank = index - local +
                 (is_successor + (index >= listed)) * (parameters.neighbour_count - neighbours);
      other = draft.data
                  .neighbours[site * (2 * parameters.neighbour_count + parameters.new_route_types) +
                              rank];
    }
    if (index < listed) {
      Location location = draft.locate(other);
      return {location.at - is_successor, location.route};
    }
    int vehicles = draft.problem.vehicle_count;
    if (other < vehicles) return {other, can_open(draft, other) ? other : NONE};
    bool tail = other >= draft.high;
    int name = draft.in_slot(tail ? other - draft.high + vehicles : other);
    return end_of(draft.route(name), name, tail);
  }

  __device__ static Location end_of(const Route& route, int name, bool tail) {
    return {route.first + (tail ? route.size : 0), route.size ? name : NONE};
  }
};

#if WITH_TRIPS
// With trips, a site is also priced beside every reload if the scope is wide enough. A reload is
// priced only in the changed routes.
struct AllPositions {
  Positions usual;
  bool reload;
  int count = 0;

  __device__ AllPositions(const Draft& draft, RemovedSite removed, int scope)
      : usual(draft, removed, scope), reload(is_reload(draft.problem.sites[removed.site])) {
    int reloads = scope >= draft.data.parameters.reload_scope ? draft.data.reload_node_count : 0;
    if (!reload) count = usual.count + 2 * reloads;
    for (int ruined = 0; reload && ruined < smaller(draft.touched, RELOAD_ROUTES); ++ruined)
      count += positions_in(draft.shared.routes[ruined]);
  }

  __device__ Location after(const Draft& draft, int index) const {
    for (int ruined = 0; reload; ++ruined) {
      const Route& route = draft.shared.routes[ruined];
      if (index < positions_in(route)) {
        bool is_free = may_cut_after(draft.stops_of(route)[index]);
        return {route.first + index, is_free ? DRAFTED + ruined : NONE};
      }
      index -= positions_in(route);
    }
    if (index < usual.count) return usual.after(draft, index);
    Location location = draft.locate(draft.data.reload_nodes[(index - usual.count) >> 1]);
    return {location.at - ((index - usual.count) & 1), location.route};
  }

  __device__ static int positions_in(const Route& route) { return route.size + (route.size > 0); }
};
#else
using AllPositions = Positions;
#endif

}  // namespace gafwa
