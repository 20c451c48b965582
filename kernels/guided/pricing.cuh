// Finding the position at which a site costs least. A lane takes a position.
#pragma once
#include "positions.cuh"

namespace gafwa {

// The site would take this `position` in its route, before so many `later` stops.
struct Insertion {
  InsertionCost priced;
  int position, later;
};

// Prices the site after one stop. The cost is UNUSED if the position is skipped or cannot beat
// `best`.
__device__ inline Insertion price(const Draft& draft, int site, const Site& new_site,
                                  Location location, i64 best, i64 key) {
  const Problem& problem = draft.problem;
  const Stop* at = draft.stop(location.route >= DRAFTED, location.at);
  const Stop stop = *at;
  const Route route = draft.route(location.route);
  const Vehicle vehicle = problem.vehicles[route.vehicle];
  Insertion insertion = {
      {UNUSED}, location.at - route.first + 1, route.first + route.size - location.at};
  Leg into = draft.data.legs_in[site * problem.leg_count + stop.place];
  Leg onward = leg_between(problem, site, stop.to);
  int end = insertion.later ? route.end : given_end(vehicle),
      closes = closing(problem, vehicle, end);
  bool head = insertion.position == 1;
  if (bits(key, head ? problem.site_count + route.slot : stop.place) <
      draft.shared.queue.terms.blink)
    return insertion;
  i64 further = into.distance - stop.distance;
  i64 total = cargo_penalty_with(draft.shared.penalties, vehicle, route.cargo, new_site);
#if WITH_TRIPS
  total += general::load_cost(draft.shared.penalties, vehicle, route, stop, new_site);
#endif
  total *= cargo_weight(route);
  total += vehicle.distance_cost * further - route.cargo_penalty - route.time_cost;
  if (!insertion.later && !problem.rules.closed && total < best) {
    Leaving left = timing::leaving(problem, route, stop, new_site, into.time);
    Homeward homeward = {site, new_site.nearest_parking, left, route.distance + further};
    end = choose_end(problem, draft.parking(), vehicle, route.end, homeward);
    onward = leg_home(problem, site, end), closes = closing(problem, vehicle, end);
  }
  total += vehicle.distance_cost * onward.distance;
  if (total >= best) return insertion;
  i64 distance = route.distance + further + onward.distance;
  Detour detour = {into.time, onward.time, distance, end, closes, insertion.later};
  int weight = time_weight(route);
  insertion.priced = timing::time_cost(problem, draft.shared.penalties, vehicle, route, at, stop,
                                       new_site, detour, (best - total - 1) / weight + 1);
  insertion.priced.cost = total + weight * insertion.priced.cost;
  return insertion;
}

// A hopeful lane whose `saving` is about the largest. Rounding only steers the order in which
// insertions are looked at, so a float, which takes half the shuffles, changes no result.
__device__ inline int most_promising(bool hopeful, i64 saving) {
  int key = hopeful ? (__float_as_int(float(saving)) | (WARP_SIZE - 1)) - lane() : -1;
  return ~warp_max(key) & (WARP_SIZE - 1);
}

// A route, or NONE, and a position in it.
struct Choice {
  int route, position;
};

// The site's cheapest position if that costs less than `best`. Of equal ones the first wins.
__device__ inline Choice cheapest_insertion(const Draft& draft, RemovedSite removed, i64 best,
                                        const i64& key) {
  const Site new_site = draft.problem.sites[removed.site];
  Choice choice = {NONE, 0};
  const AllPositions positions(draft, removed, draft.shared.queue.terms.scope);
  for (int first = 0; first < positions.count; first += WARP_SIZE) {
    Location location = {0, NONE};
    Insertion insertion = {{UNUSED}};
    if (first + lane() < positions.count) location = positions.after(draft, first + lane());
    if (location.route != NONE)
      insertion = price(draft, removed.site, new_site, location, best, key);
    for (int winner = 0;;) {
      bool hopeful = insertion.priced.cost < best + (lane() < winner);
      if (!ballot(hopeful)) break;
      int source = most_promising(hopeful, hopeful ? best - insertion.priced.cost : 0);
      auto its = [=](auto value) { return from_lane(value, source); };
      Location chosen = {its(location.at), its(location.route)};
      i64 total = its(insertion.priced.cost);
      if constexpr (timing::SHIFTS) {
        const Stop* later = draft.stop(chosen.route >= DRAFTED, chosen.at) + 1;
        total += timing::shifted(draft.problem, later, its(insertion.later),
                                 its(insertion.priced.shift));
      }
      int at = its(insertion.position);
      if (total < best + (source < winner))
        best = total, winner = source, choice = {chosen.route, at};
      // The same position is often in two lists.
      if (location.at == chosen.at && location.route == chosen.route && lane() >= source)
        insertion.priced.cost = UNUSED;
    }
  }
  return choice;
}

}  // namespace gafwa
