// Finding the position at which a site costs least. A lane takes a position.
#pragma once
#include "positions.cuh"

namespace gafwa {

// The site would take this `position` in its route, before so many `later` stops.
struct Offer {
  Quote quote;
  int position, later;
};

// The quote is the least that the site adds to the cost after that stop, if it is below `best`.
__device__ inline Offer price(const Draft& draft, int site, const Site& goods, Spot spot, i64 best,
                              i64 key) {
  const Problem& problem = draft.problem;
  const Stop* at = draft.stop(spot.route >= DRAFTED, spot.at);
  const Stop stop = *at;
  const Route route = draft.route(spot.route);
  const Vehicle vehicle = problem.vehicles[route.vehicle];
  Offer offer = {{UNUSED}, spot.at - route.first + 1, route.first + route.size - spot.at};
  Leg into = draft.guide.legs_in[site * problem.leg_count + stop.place];
  Leg onward = leg_between(problem, site, stop.to);
  int end = offer.later ? route.end : given_end(vehicle), closes = closing(problem, vehicle, end);
  bool head = offer.position == 1;
  if (bits(key, head ? problem.site_count + route.slot : stop.place) <
      draft.shared.queue.terms.blink)
    return offer;
  i64 further = into.distance - stop.gap;
  i64 total = cargo_penalty_with(draft.shared.penalties, vehicle, route.cargo, goods);
  total += vehicle.distance_cost * further - route.cargo_penalty - route.time_cost;
#if WITH_TRIPS
  total += general::load_cost(draft.shared.penalties, vehicle, route, stop, goods);
#endif
  if (!offer.later && !problem.rules.closed && total < best) {
    Leaving left = timing::leaving(problem, route, stop, goods, into.time);
    Homeward homeward = {site, goods.nearest_parking, left, route.distance + further};
    end = choose_end(problem, draft.parking(), vehicle, route.end, homeward);
    onward = leg_home(problem, site, end), closes = closing(problem, vehicle, end);
  }
  total += vehicle.distance_cost * onward.distance;
  if (total >= best) return offer;
  i64 distance = route.distance + further + onward.distance;
  Detour detour = {into.time, onward.time, distance, end, closes, offer.later};
  offer.quote = timing::time_cost(problem, draft.shared.penalties, vehicle, route, at, stop, goods,
                                  detour, best - total);
  offer.quote.cost += total;
  return offer;
}

// Of the hopeful lanes, one whose `saving` is about the largest. Rounding only steers the order in
// which offers are looked at, so a float, which takes half the shuffles, changes no result.
__device__ inline int most_promising(bool hopeful, i64 saving) {
  int key = hopeful ? (__float_as_int(float(saving)) | (WARP_SIZE - 1)) - lane() : -1;
  return ~warp_max(key) & (WARP_SIZE - 1);
}

// A route, or NONE, and a position in it.
struct Choice {
  int route, position;
};

// The first of the positions at which the site costs least, if that is under `best`.
__device__ inline Choice cheapest_offer(const Draft& draft, Leaver leaver, i64 best,
                                        const i64& key) {
  const Site goods = draft.problem.sites[leaver.site];
  Choice choice = {NONE, 0};
  const AllPositions positions(draft, leaver, draft.shared.queue.terms.scope);
  for (int first = 0; first < positions.count; first += WARP_SIZE) {
    Spot spot = {0, NONE};
    Offer offer = {{UNUSED}};
    if (first + lane() < positions.count) spot = positions.after(draft, first + lane());
    if (spot.route != NONE) offer = price(draft, leaver.site, goods, spot, best, key);
    for (int winner = 0;;) {
      bool hopeful = offer.quote.cost < best + (lane() < winner);
      if (!ballot(hopeful)) break;
      int source = most_promising(hopeful, hopeful ? best - offer.quote.cost : 0);
      auto its = [=](auto value) { return from_lane(value, source); };
      Spot chosen = {its(spot.at), its(spot.route)};
      i64 total = its(offer.quote.cost);
      if constexpr (timing::SHIFTS) {
        const Stop* later = draft.stop(chosen.route >= DRAFTED, chosen.at) + 1;
        total += timing::shifted(draft.problem, later, its(offer.later), its(offer.quote.shift));
      }
      int at = its(offer.position);
      if (total < best + (source < winner))
        best = total, winner = source, choice = {chosen.route, at};
      // The same position is often in two lists.
      if (spot.at == chosen.at && spot.route == chosen.route && lane() >= source)
        offer.quote.cost = UNUSED;
    }
  }
  return choice;
}

}  // namespace gafwa
