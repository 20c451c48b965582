// Finding the position at which a site costs least. A lane takes a position.
#pragma once
#include "positions.cuh"

namespace gafwa {

// A copy lets the loads of a record overlap. But arrays that are read by a varying index would put
// the copy in local memory.
#if WITH_BREAKS || WINDOWS || WITH_GROUPS
using SiteTerms = const Site&;
using VehicleTerms = const Vehicle&;
#else
using SiteTerms = const Site;
using VehicleTerms = const Vehicle;
#endif

#if WITH_TRIPS
constexpr bool WARP_WALKS = general::SCANS;
#else
constexpr bool WARP_WALKS = false;
#endif

// The site would take this `position` in its route, before the `later` stops. If it is a
// shipment's pickup, `between` counts the stops up to the delivery.
struct Insertion {
  InsertionCost priced;
  int position, later, between;
};

__device__ inline Leg leg_into(const Draft& draft, const Vehicle& vehicle, int site, int from) {
  return leg_in(draft.problem, draft.data.legs_in, vehicle.profile, site, from);
}

// Whether the spark skips the position after this stop.
__device__ inline bool blinks(const Draft& draft, const Route& route, const Stop& stop, bool head,
                              i64 key) {
  int place = head ? draft.problem.site_count + route.slot : stop.place;
  return bits(key, place) < draft.shared.queue.terms.blink;
}

// Prices the site after one stop. The cost is UNUSED if the position is skipped or cannot beat
// `best`. The general mode gives only a bound, unless it WALKS.
template <bool WALKS>
__device__ Insertion price(const Draft& draft, int site, const Site& new_site, Location location,
                           i64 best, i64 key) {
  const Problem& problem = draft.problem;
  const Penalty* penalties = draft.shared.penalties;
  const Stop* at = draft.stop(location.route >= DRAFTED, location.at);
  const Stop stop = *at;
  const Route route = draft.route(location.route);
  VehicleTerms vehicle = problem.vehicles[route.vehicle];
  Insertion insertion = {
      {UNUSED}, location.at - route.first + 1, route.first + route.size - location.at};
  Leg into = leg_into(draft, vehicle, site, stop.place);
  Leg onward = leg_between(problem, vehicle, site, stop.to);
  int end = insertion.later ? route.end : given_end(vehicle),
      closes = closing(problem, vehicle, end);
  if (blinks(draft, route, stop, insertion.position == 1, key)) return insertion;
  i64 further = into.distance - stop.distance;
  i64 total = cargo_penalty_with(penalties, vehicle, route.cargo, new_site);
#if WITH_TRIPS
  total += general::load_cost(penalties, vehicle, route, stop, new_site);
#endif
  if (WITH_STOCK) {
    const int* left = draft.free + first_stock(problem);
    total += stock_cost(problem, penalties, left, route, at + 1 - insertion.position, stop, new_site);
  }
  total += vehicle.distance_cost * further - route.cargo_penalty - route.time_cost;
  into.time = travel_time(vehicle, into.time);
  if (!insertion.later && !problem.rules.closed && total < best) {
    Leaving left = timing::leaving(problem, route, stop, new_site, into.time);
    Homeward homeward = {site, new_site.nearest_parking, left, route.distance + further};
    end = choose_end(problem, draft.parking(), vehicle, route.end, homeward);
    onward = leg_home(problem, vehicle, site, end), closes = closing(problem, vehicle, end);
  }
  total += vehicle.distance_cost * onward.distance;
  if (total >= best) return insertion;
  i64 distance = route.distance + further + onward.distance;
  onward.time = travel_time(vehicle, onward.time);
  Detour detour = {into.time, onward.time, distance, end, closes, insertion.later};
  i64 cutoff = best - total, &cost = insertion.priced.cost;
  insertion.priced =
      timing::time_cost(problem, penalties, vehicle, route, at, stop, new_site, detour, cutoff);
#if WITH_TRIPS
  if (WALKS && cost < cutoff) {
    general::Legs legs = {insertion.position - 1, into.time, onward.time};
    general::Itinerary longer = {at - legs.position, route.size, site, legs};
    cost = larger(cost, general::cost_with(problem, penalties, vehicle, longer, detour, cutoff));
  }
  cost = smaller(cost, cutoff);
#endif
  cost += total;
  return insertion;
}

// Each lane gives its own position an `estimate`, which is never too high. The whole warp then
// finds the `exact` cost of that in the lane `source`.
struct SitePricer {
  const Draft& draft;
  int site;
  SiteTerms new_site;
  const i64& key;

  __device__ Insertion estimate(Location location, i64 best) const {
    return price<!WARP_WALKS>(draft, site, new_site, location, best, key);
  }

  __device__ i64 exact(const Insertion& insertion, int source, Location chosen, i64 best) const {
    if constexpr (WARP_WALKS)
      return price<true>(draft, site, new_site, chosen, best, key).priced.cost;
    i64 total = from_lane(insertion.priced.cost, source);
    if constexpr (timing::SHIFTS) {
      const Stop* later = draft.stop(chosen.route >= DRAFTED, chosen.at) + 1;
      total += timing::shifted(draft.problem, later, from_lane(insertion.later, source),
                               from_lane(insertion.priced.shift, source));
    }
    return total;
  }
};

// A hopeful lane whose `saving` is about the largest. Rounding only steers the order in which
// insertions are looked at, so a float, which takes half the shuffles, changes no result.
__device__ inline int most_promising(bool hopeful, i64 saving) {
  int key = hopeful ? (__float_as_int(float(saving)) | (WARP_SIZE - 1)) - lane() : -1;
  return ~warp_max(key) & (WARP_SIZE - 1);
}

// The site's cheapest position if that costs less than `best`. Of equal ones the first wins.
template <class Pricer>
__device__ Choice cheapest_insertion(const Draft& draft, RemovedSite removed, i64 best,
                                     const Pricer& pricer) {
  Choice choice = {NONE};
  const AllPositions positions(draft, removed, draft.shared.queue.terms.scope);
  for (int first = 0; first < positions.count; first += WARP_SIZE) {
    Location location = {0, NONE};
    decltype(pricer.estimate(location, best)) insertion = {};
    insertion.priced.cost = UNUSED;
    if (first + lane() < positions.count) location = positions.after(draft, first + lane());
    if (location.route != NONE) insertion = pricer.estimate(location, best);
    for (int winner = 0;;) {
      bool hopeful = insertion.priced.cost < best + (lane() < winner);
      if (!ballot(hopeful)) break;
      int source = most_promising(hopeful, hopeful ? best - insertion.priced.cost : 0);
      auto its = [=](auto value) { return from_lane(value, source); };
      Location chosen = {its(location.at), its(location.route)};
      i64 total = pricer.exact(insertion, source, chosen, best + (source < winner));
      int at = its(insertion.position), between = WITH_SHIPMENTS ? its(insertion.between) : 0;
      if (total < best + (source < winner))
        best = total, winner = source, choice = {chosen.route, at, between};
      // The same position is often in two lists.
      if (location.at == chosen.at && location.route == chosen.route && lane() >= source)
        insertion.priced.cost = UNUSED;
    }
  }
  return choice;
}

}  // namespace gafwa
