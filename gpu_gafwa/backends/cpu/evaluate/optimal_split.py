"""The optimal split (Prins, 2004). The twin of `kernels/evaluate/optimal_split.cuh`.

A type's stops are the nodes of a graph, whose arcs are routes. A stop's `label` is the least cost
of serving the stops up to it, and `sizes` has the size of the last route on that path. Each route
is priced at its cheapest end, whatever spaces the others take.

If the shortest path needs more vehicles than there are, Bellman-Ford allows one more route in each
layer. A stop's `entry` is then its label if the last layer has lowered it, and else UNUSED.
"""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.costs import departure, start_clock, visit, window_cost
from gpu_gafwa.backends.cpu.evaluate.parking import end_price
from gpu_gafwa.backends.cpu.evaluate.scratch import Scratch
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.limits.terms import RouteMetrics
from gpu_gafwa.backends.cpu.penalties import add_load, empty, metrics_violations, overflows
from gpu_gafwa.backends.cpu.trips import carry, overfills
from gpu_gafwa.backends.packing.layout import UNUSED, DecodedRoute, Problem
from gpu_gafwa.backends.packing.limits import OPTIMAL_SPLIT


class Tour(NamedTuple):
    """The stops `start` to `stop`, which are those of one type of `vehicle`."""

    vehicle: int
    start: int
    stop: int


@only_with(OPTIMAL_SPLIT)
def mark_cheapest_cuts(problem: Problem, scratch: Scratch) -> None:
    """Mark the last stop of each route. If no cut fits the fleet, the fleet is ignored."""
    for kind in range(len(problem.vehicles)):
        tour = Tour(kind, int64(scratch.starts[kind]), int64(scratch.starts[kind + 1]))
        _shortest_path(problem, scratch, tour)
        vehicles = problem.vehicles[kind].count
        too_many = _mark(scratch, tour, 0) > vehicles
        if too_many and _shortest_within_fleet(problem, scratch, tour):
            _mark(scratch, tour, vehicles - 1)


@inline
def _shortest_path(problem: Problem, scratch: Scratch, tour: Tour) -> None:
    for position in range(tour.start, tour.stop):
        scratch.stops[position].label = UNUSED
    for first in range(tour.start, tour.stop):
        reached = scratch.stops[first - 1].label if first > tour.start else 0
        _relax(problem, scratch, tour, first, reached, 0)


@inline
def _shortest_within_fleet(problem: Problem, scratch: Scratch, tour: Tour) -> bool:
    """Says whether there is such a path. A size of 0 means that of the layer before."""
    stops = scratch.stops
    for position in range(tour.start, tour.stop):
        stops[position].label = UNUSED
    for layer in range(problem.vehicles[tour.vehicle].count):
        for position in range(tour.start, tour.stop):
            lowered = layer > 0 and scratch.sizes[layer - 1, position] > 0
            stops[position].entry = stops[position].label if lowered else UNUSED
            scratch.sizes[layer, position] = 0
        if layer == 0:
            _relax(problem, scratch, tour, tour.start, 0, layer)
        for first in range(tour.start + 1, tour.stop):
            if stops[first - 1].entry != UNUSED:
                _relax(problem, scratch, tour, first, stops[first - 1].entry, layer)
    return stops[tour.stop - 1].label != UNUSED


@compiled
def _mark(scratch: Scratch, tour: Tour, layer: int) -> int:
    """Follow the path back from this layer, and return its count of routes."""
    for position in range(tour.start, tour.stop):
        scratch.stops[position].marked = 0
    last, routes = tour.stop - 1, 0
    while last >= tour.start:
        size = int64(scratch.sizes[layer, last])
        if size:
            scratch.stops[last].marked = 1
            last, routes = last - size, routes + 1
        layer = max(layer - 1, 0)
    return routes


@compiled
def _relax(
    problem: Problem, scratch: Scratch, tour: Tour, first: int, reached: int, layer: int
) -> None:
    """Try each route that begins at the stop `first`, until no further stop could mend it.

    A stop that breaks a rule even alone still gets a route, whose price outweighs any detour.
    """
    vehicle, rules = problem.vehicles[tour.vehicle], problem.rules[0]
    route, load = scratch.routes[0], scratch.load[0]
    last, opening = len(problem.sites) + vehicle.depot, scratch.stops[first].site
    clock = start_clock(vehicle, problem.sites[opening], problem.legs[last, opening].time)
    route.vehicle, route.distance, windows = tour.vehicle, 0, 0
    empty(load)
    for position in range(first, tour.stop):
        at = scratch.stops[position]
        site, leg = problem.sites[at.site], problem.legs[last, at.site]
        at.driven = clock.busy + leg.time
        at.soonest = at.driven + clock.ready
        broken = (at.soonest > site.deadline) | overflows(problem, vehicle, load, site)
        broken |= overfills(problem, vehicle, load, site)
        add_load(problem, vehicle, load, site, 1)
        carry(problem, vehicle, load, site)
        left_at, clock, last = departure(clock), visit(clock, site, leg.time), int64(at.site)
        route.distance += leg.distance
        route.last, route.departure, route.leave = last, departure(clock), clock.busy + clock.ready
        so_far = RouteMetrics(route.distance, route.leave - route.departure, 0, int64(vehicle.end))
        broken |= metrics_violations(problem, vehicle, so_far)
        if broken and position > first:
            return
        # A later departure shortens the paid waits of the stops before, so those are priced again.
        anew = rules.early_price > 0 and route.departure != left_at
        windows = 0 if anew else windows
        for index in range(first if anew else position, position + 1):
            stop = scratch.stops[index]
            arrival = max(stop.soonest, stop.driven + route.departure)
            windows += window_cost(rules, problem.sites[stop.site], arrival)
        label = reached + windows + _cheapest_ending(problem, route)
        label += rules.ceiling * 4 if broken else 0
        if label < at.label:
            at.label, scratch.sizes[layer, position] = label, position - first + 1
        if broken:
            return


@inline
def _cheapest_ending(problem: Problem, route: DecodedRoute) -> int:
    """The nearest end is the cheapest, unless time is paid or the route breaks a rule there."""
    vehicle, rules = problem.vehicles[route.vehicle], problem.rules[0]
    nearest = vehicle.end if rules.closed else problem.sites[route.last].nearest_parking
    cheapest = end_price(problem, route, nearest)
    if not rules.closed and (vehicle.duration_cost or cheapest >= rules.ceiling * 4):
        for end in range(len(problem.depots)):
            if problem.depots[end].parking:
                cheapest = min(cheapest, end_price(problem, route, end))
    return cheapest
