// Pricing a shipment, whose pickup and delivery go into one trip together. cpu/guided/pairs.py
// explains the bounds. A lane takes a position of the pickup, and finds its best delivery.
#pragma once
#include "pricing.cuh"

#if WITH_SHIPMENTS
namespace gafwa {

// Of the pair's cost, `cargo` is for the load. The vehicle has then `left` the delivery.
struct PairInsertion : Insertion {
  i64 cargo;
  Leaving left;
};

struct PairPricer {
  const Draft& draft;
  int site;
  const i64& key;

  // What the pair adds to the cost at least, by distances alone.
  __device__ i64 least_detour(const Route& route, const Stop& stop) const {
    const Problem& problem = draft.problem;
    const Vehicle& vehicle = problem.vehicles[route.vehicle];
    int partner = problem.sites[site].partner;
    i64 onward = leg_between(problem, vehicle, site, partner).distance;
    if (stop.to < problem.site_count) {
      onward = smaller(onward + leg_between(problem, vehicle, partner, stop.to).distance,
                       leg_between(problem, vehicle, site, stop.to).distance);
    }
    i64 further = leg_into(draft, vehicle, site, stop.place).distance + onward - stop.distance;
    if (route.distance > problem.rules.longest_route) further -= route.distance;
    return vehicle.distance_cost * further - route.time_cost;
  }

  // The penalty for how late the pickup alone makes the rest of the route.
  __device__ i64 lateness_behind(const Vehicle& vehicle, const Way& way, const Stop& stop) const {
    if (stop.to >= draft.problem.site_count) return 0;
    Leg away = leg_between(draft.problem, vehicle, site, stop.to);
    int arrival = way.leave() + travel_time(vehicle, away.time);
    return penalty_for(draft.shared.penalties[LATENESS], way.overdue + larger(arrival - stop.due, 0));
  }

  __device__ PairInsertion best_delivery(Location location, i64 cutoff) const {
    const Problem& problem = draft.problem;
    const Penalty* penalties = draft.shared.penalties;
    const Route& route = draft.route(location.route);
    const Vehicle& vehicle = problem.vehicles[route.vehicle];
    const Site &pickup = problem.sites[site], &delivery = problem.sites[pickup.partner];
    int first = location.at - route.first, here = site, overload = 0;
    const Stop* stops = draft.stop(location.route >= DRAFTED, location.at) - first;
    PairInsertion best = {{{UNUSED}, first + 1}};
    if (blinks(draft, route, stops[first], first == 0, key)) return best;
    Leg into = leg_into(draft, vehicle, site, stops[first].place);
    i64 floor = least_detour(route, stops[first]), further = into.distance;
    i64 carried = cargo_penalty_with(penalties, vehicle, route.cargo, pickup);
    Schedule schedule = general::soonest_at(problem, vehicle, stops, pickup,
                                            {first, travel_time(vehicle, into.time)});
    i64 pushed = lateness_behind(vehicle, schedule.ways.way, stops[first]);
#pragma unroll 1
    for (int position = first; position <= stops[first].finish; ++position) {
      const Stop& stop = stops[position];
      const Way& way = schedule.ways.way;
      overload = larger(overload, general::overload_with(vehicle, stop, pickup));
      i64 cargo = carried + general::overload_cost(penalties, route, overload) - route.cargo_penalty;
      i64 least = floor + cargo + larger(pushed, general::lateness_cost(penalties, way));
      if (least >= smaller(best.priced.cost, cutoff)) break;
      bool is_last = position == route.size;
      Leg there = leg_into(draft, vehicle, pickup.partner, here);
      Leg onward = is_last && !problem.rules.closed
                       ? least_leg(problem, pickup.partner, problem.site_count + delivery.nearest)
                       : leg_between(problem, vehicle, pickup.partner, stop.to);
      i64 detour = further + there.distance + onward.distance - stop.distance;
      i64 bound = vehicle.distance_cost * detour + cargo - route.time_cost;
      if (bound < smaller(best.priced.cost, cutoff)) {
        general::Legs legs = {position, travel_time(vehicle, there.time),
                              travel_time(vehicle, onward.time)};
        Schedule done =
            general::without_rest(problem, vehicle, schedule, delivery, UNDER_WAY, legs.into);
        const Way& left = done.ways.way;
        i64 time = general::least_from(problem, penalties, vehicle, route, stops, done, legs);
        bound = larger(least, bound + time + left.early_cost - way.early_cost);
        unsigned blink = draft.shared.queue.terms.blink;
        if (bound < best.priced.cost && !bernoulli(key, DELIVERY_BLINKS + here, blink)) {
          best.priced.cost = bound, best.between = position - first;
          best.cargo = cargo, best.left = {left.leave(), left.clock.busy};
        }
      }
      if (is_last) break;
      int travel = stop.time;
      if (here == site) {
        Leg away = leg_between(problem, vehicle, site, stop.to);
        further += away.distance - stop.distance, travel = travel_time(vehicle, away.time);
      }
      here = stop.to;
      schedule =
          general::without_rest(problem, vehicle, schedule, problem.sites[here], UNDER_WAY, travel);
    }
    return best;
  }

  // What the pair adds to the plan's cost, but never less than its bound.
  __device__ i64 price_at(Location location, const PairInsertion& pair, i64 best) const {
    const Problem& problem = draft.problem;
    const Route& route = draft.route(location.route);
    const Vehicle& vehicle = problem.vehicles[route.vehicle];
    int first = location.at - route.first, second = first + pair.between;
    int partner = problem.sites[site].partner, end = route.end;
    const Stop* stops = draft.stop(location.route >= DRAFTED, location.at) - first;
    Leg into = leg_into(draft, vehicle, site, stops[first].place);
    Leg away = leg_between(problem, vehicle, site, pair.between ? stops[first].to : partner);
    Leg there = leg_into(draft, vehicle, partner, pair.between ? stops[second].place : site);
    i64 distance = route.distance - stops[first].distance + into.distance + away.distance;
    if (pair.between) distance += there.distance - stops[second].distance;
    if (second == route.size) {
      Homeward homeward = {partner, problem.sites[partner].nearest_parking, pair.left, distance};
      end = choose_end(problem, draft.parking(), vehicle, route.end, homeward);
    }
    Leg onward = second == route.size ? leg_home(problem, vehicle, partner, end)
                                      : leg_between(problem, vehicle, partner, stops[second].to);
    distance += onward.distance;
    i64 total = vehicle.distance_cost * (distance - route.distance) + pair.cargo - route.time_cost;
    if (total >= best) return UNUSED;
    auto legs = [&](int position, Leg in, Leg out) {
      return general::Legs{position, travel_time(vehicle, in.time), travel_time(vehicle, out.time)};
    };
    general::Itinerary longer = {stops, route.size, site, legs(first, into, away),
                                 legs(second, there, onward)};
    Detour detour = {0, 0, distance, end, closing(problem, vehicle, end)};
    i64 time =
        general::cost_with(problem, draft.shared.penalties, vehicle, longer, detour, best - total);
    return larger(pair.priced.cost, total + time);
  }

  __device__ PairInsertion estimate(Location location, i64 best) const {
    PairInsertion pair = best_delivery(location, best);
    if (!WARP_WALKS && pair.priced.cost < best) pair.priced.cost = price_at(location, pair, best);
    return pair;
  }

  __device__ i64 exact(PairInsertion pair, int source, Location chosen, i64 best) const {
    auto its = [=](auto value) { return from_lane(value, source); };
    pair.priced.cost = its(pair.priced.cost);
    if (!WARP_WALKS) return pair.priced.cost;
    pair.between = its(pair.between), pair.cargo = its(pair.cargo);
    pair.left = {its(pair.left.leave), its(pair.left.busy)};
    return price_at(chosen, pair, best);
  }
};

}  // namespace gafwa
#endif
