"""Pricing a shipment, whose pickup and delivery go into one trip together.

The pickup is tried at the same positions as any site. From each, one pass along the trip carries
the load and the delay forward, and bounds each position of the delivery in constant time. It stops
once those alone cost too much. Only the position with the lowest bound is priced by a walk.
"""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64, select
from gpu_gafwa.backends.cpu.costs import closing, leg_between, travel_time
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.ends import Homeward, choose_end
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.legs import least_leg_on, leg_into
from gpu_gafwa.backends.cpu.guided.modes import general
from gpu_gafwa.backends.cpu.guided.modes.detour import Detour, Legs
from gpu_gafwa.backends.cpu.guided.modes.trip_loads import overload_cost, overload_with
from gpu_gafwa.backends.cpu.guided.modes.walk import lateness_cost
from gpu_gafwa.backends.cpu.penalties import cargo_penalty_with, penalty_for
from gpu_gafwa.backends.cpu.rng import bernoulli
from gpu_gafwa.backends.cpu.schedule.steps import Schedule
from gpu_gafwa.backends.cpu.schedule.visits import leave_time
from gpu_gafwa.backends.cpu.trips import UNDER_WAY
from gpu_gafwa.backends.packing.arrays import Record
from gpu_gafwa.backends.packing.guided_layout import (
    DELIVERY_BLINKS,
    GeneralStop,
    RouteRecord,
    SearchData,
)
from gpu_gafwa.backends.packing.layout import UNUSED, Problem
from gpu_gafwa.backends.packing.limits import LATENESS


class PairTerms(NamedTuple):
    """The `site` is a pickup. Each position of its delivery is skipped with the probability
    `blink`, and no price need be exact from the `cutoff` on.
    """

    site: int
    key: int
    blink: int
    cutoff: int


class Delivery(NamedTuple):
    """The delivery comes after the stop `at`, and the pair then costs at least `bound`.

    Of that, `cargo` is for the load. The delivery is left at `leave`, after its `busy` time.
    """

    at: int
    bound: int
    cargo: int
    leave: int
    busy: int


@inline
def _least_detour(
    problem: Problem, data: SearchData, firework: Firework, site: int, insertion: Record
) -> int:
    """A bound that knows only distances. A delivery saves none, unless a road is missing."""
    stop, route = firework.stops[insertion.at], firework.routes[insertion.route]
    vehicle, partner = problem.vehicles[route.vehicle], problem.sites[site].partner
    onward = int64(leg_between(problem, vehicle, site, partner).distance)
    if stop.to < len(problem.sites):
        onward += leg_between(problem, vehicle, partner, stop.to).distance
        onward = min(onward, leg_between(problem, vehicle, site, stop.to).distance)
    further = leg_into(problem, data, vehicle, site, stop.place).distance + onward - stop.distance
    further -= route.distance * (route.distance > problem.rules[0].longest_route)
    return vehicle.distance_cost * further - route.time_cost


@inline
def _least_delay(
    problem: Problem, data: SearchData, firework: Firework, site: int, insertion: Record
) -> int:
    """How late the pickup, or a stop after it, is at least. This needs no schedule, and most
    positions fail on it.
    """
    stop, pickup = firework.stops[insertion.at], problem.sites[site]
    vehicle = problem.vehicles[firework.routes[insertion.route].vehicle]
    into = leg_into(problem, data, vehicle, site, stop.place)
    onward = leg_between(problem, vehicle, site, stop.to)
    arrival = stop.busy + stop.ready + travel_time(problem, vehicle, into.time)
    done = max(arrival, pickup.opens) + pickup.service
    pushed = done + travel_time(problem, vehicle, onward.time) - stop.due
    return max(arrival - pickup.deadline, pushed * (stop.to < len(problem.sites)))


@only_with("shipments")
def bound_pairs(
    problem: Problem, data: SearchData, firework: Firework, site: int, count: int
) -> None:
    for index in range(count):
        insertion = firework.insertions[index]
        delay = _least_delay(problem, data, firework, site, insertion)
        insertion.bound = _least_detour(problem, data, firework, site, insertion)
        insertion.bound += penalty_for(firework.penalties[LATENESS], delay)


@inline
def _lateness_behind(
    problem: Problem,
    firework: Firework,
    route: RouteRecord,
    schedule: Schedule,
    site: int,
    stop: GeneralStop,
) -> int:
    """The penalty for how late the pickup alone makes the rest of the route."""
    if stop.to >= len(problem.sites):
        return 0
    way, vehicle = schedule.ways.way, problem.vehicles[route.vehicle]
    arrival = leave_time(way) + travel_time(
        problem, vehicle, leg_between(problem, vehicle, site, stop.to).time
    )
    return penalty_for(firework.penalties[LATENESS], way.overdue + max(arrival - stop.due, 0))


@compiled
def _best_delivery(
    problem: Problem, data: SearchData, firework: Firework, insertion: Record, terms: PairTerms
) -> Delivery:
    site, sites, first = terms.site, len(problem.sites), firework.stops[insertion.at]
    route, pickup = firework.routes[insertion.route], problem.sites[site]
    vehicle, partner = problem.vehicles[route.vehicle], int64(pickup.partner)
    delivery, into = problem.sites[partner], leg_into(problem, data, vehicle, site, first.place)
    floor = _least_detour(problem, data, firework, site, insertion)
    carried = cargo_penalty_with(problem, firework.penalties, vehicle, route, pickup)
    legs = Legs(int64(insertion.at), travel_time(problem, vehicle, into.time), int64(0))
    schedule = general.soonest_at(firework, problem, route, pickup, legs)
    pushed = _lateness_behind(problem, firework, route, schedule, site, first)
    best = Delivery(int64(-1), int64(UNUSED), int64(0), int64(0), int64(0))
    here, further, overload, under_way = site, int64(into.distance), 0, int64(UNDER_WAY)
    for at in range(insertion.at, route.first + first.finish + 1):
        stop, way = firework.stops[at], schedule.ways.way
        overload = max(overload, overload_with(problem, vehicle, stop, pickup))
        cargo = carried + overload_cost(firework, route, overload) - route.cargo_penalty
        least = floor + cargo + max(pushed, lateness_cost(firework, way))
        if least >= min(best.bound, terms.cutoff):
            return Delivery(best.at, min(best.bound, least), best.cargo, best.leave, best.busy)
        there = leg_into(problem, data, vehicle, partner, here)
        onward = least_leg_on(problem, vehicle, partner, stop.to)
        detour = further + there.distance + onward.distance - stop.distance
        bound = vehicle.distance_cost * detour + cargo - route.time_cost
        if bound < best.bound:
            travel = travel_time(problem, vehicle, there.time)
            done = general.without_rest(problem, vehicle, schedule, delivery, under_way, travel)
            legs = Legs(at, travel, travel_time(problem, vehicle, onward.time))
            time = general.least_from(firework, problem, route, done, legs)
            bound = max(least, bound + time + done.ways.way.early_cost - way.early_cost)
            if bound < best.bound and not bernoulli(terms.key, DELIVERY_BLINKS + here, terms.blink):
                best = Delivery(
                    at, bound, cargo, leave_time(done.ways.way), done.ways.way.clock.busy
                )
        if stop.to < sites:
            travel = int64(stop.time)
            if here == site:
                further += leg_between(problem, vehicle, site, stop.to).distance - stop.distance
                travel = travel_time(
                    problem, vehicle, leg_between(problem, vehicle, site, stop.to).time
                )
            here = int64(stop.to)
            schedule = general.without_rest(
                problem, vehicle, schedule, problem.sites[here], under_way, travel
            )
    return best


@only_with("shipments", otherwise=lambda problem, data, firework, insertion, terms: 0)
def bound_pair(
    problem: Problem, data: SearchData, firework: Firework, insertion: Record, terms: PairTerms
) -> int:
    return _best_delivery(problem, data, firework, insertion, terms).bound


@only_with("shipments", otherwise=lambda problem, data, firework, insertion, terms: 0)
def price_pair(
    problem: Problem, data: SearchData, firework: Firework, insertion: Record, terms: PairTerms
) -> int:
    """What the pair adds to the plan's cost, but never less than its bound. The insertion is told
    where the delivery goes.
    """
    best = _best_delivery(problem, data, firework, insertion, terms)
    if best.bound >= terms.cutoff:
        return terms.cutoff
    insertion.delivery_at = best.at
    return max(best.bound, _price_at(problem, data, firework, insertion, terms, best))


@compiled
def _price_at(
    problem: Problem,
    data: SearchData,
    firework: Firework,
    insertion: Record,
    terms: PairTerms,
    delivery: Delivery,
) -> int:
    site, sites, route = terms.site, len(problem.sites), firework.routes[insertion.route]
    first, second = firework.stops[insertion.at], firework.stops[delivery.at]
    vehicle, pickup = problem.vehicles[route.vehicle], problem.sites[site]
    partner, together = int64(pickup.partner), delivery.at == insertion.at
    into = leg_into(problem, data, vehicle, site, first.place)
    away = leg_between(problem, vehicle, site, select(together, partner, first.to))
    there = leg_into(problem, data, vehicle, partner, select(together, site, second.place))
    distance = route.distance - first.distance + into.distance + away.distance
    distance += 0 if together else there.distance - second.distance
    end, to = int64(route.end), int64(second.to)
    if to >= sites:
        homeward = Homeward(partner, delivery.leave, delivery.busy, distance)
        end = choose_end(problem, firework, route, homeward)
        to = sites + end
    onward = leg_between(problem, vehicle, partner, to)
    distance += onward.distance
    total = vehicle.distance_cost * (distance - route.distance) + delivery.cargo - route.time_cost
    if total >= terms.cutoff:
        return terms.cutoff
    times = travel_time(problem, vehicle, into.time), travel_time(problem, vehicle, away.time)
    detour = Detour(int64(insertion.at), *times, distance, end, closing(problem, vehicle, end))
    times = travel_time(problem, vehicle, there.time), travel_time(problem, vehicle, onward.time)
    detours, cutoff = (detour, Legs(delivery.at, *times)), terms.cutoff - total
    return total + general.cost_with(firework, problem, route, pickup, detours, cutoff)
