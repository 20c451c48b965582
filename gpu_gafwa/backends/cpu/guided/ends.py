"""Choosing a route's end depot during the guided search."""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.costs import closing, leg_home, travel_time
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.limits.terms import RouteMetrics
from gpu_gafwa.backends.cpu.penalties import metrics_cost, metrics_violations
from gpu_gafwa.backends.packing.guided_layout import RouteRecord
from gpu_gafwa.backends.packing.layout import UNUSED, Problem, VehicleRecord


class Homeward(NamedTuple):
    """A route as it leaves its `last` site: when that is, and its busy time and distance so far."""

    last: int
    leave: int
    busy: int
    distance: int


@inline
def choose_end(problem: Problem, firework: Firework, route: RouteRecord, homeward: Homeward) -> int:
    """The nearest depot if it has a space and breaks no limit, and else the cheapest that has a
    space.
    """
    vehicle = problem.vehicles[route.vehicle]
    if problem.rules[0].closed:
        return int64(vehicle.end)
    end = int64(problem.sites[homeward.last].nearest_parking)
    feasible = not metrics_violations(
        problem, vehicle, _metrics_to(problem, vehicle, homeward, end)
    )
    if feasible and _has_space(problem, firework, route, end):
        return end
    return _cheapest_end(problem, firework, route, homeward)


@inline
def _metrics_to(
    problem: Problem, vehicle: VehicleRecord, homeward: Homeward, end: int
) -> RouteMetrics:
    leg = leg_home(problem, vehicle, homeward.last, end)
    travel = travel_time(problem, vehicle, leg.time)
    lateness = homeward.leave + travel - closing(problem, vehicle, end)
    return RouteMetrics(homeward.distance + leg.distance, homeward.busy + travel, lateness, end)


@inline
def _has_space(problem: Problem, firework: Firework, route: RouteRecord, end: int) -> bool:
    return route.end == end or firework.free[len(problem.vehicles) + end] > 0


@compiled
def _cheapest_end(
    problem: Problem, firework: Firework, route: RouteRecord, homeward: Homeward
) -> int:
    vehicle = problem.vehicles[route.vehicle]
    best, cheapest = int64(vehicle.depot), UNUSED
    for end in range(len(problem.depots)):
        leg = leg_home(problem, vehicle, homeward.last, end)
        metrics = _metrics_to(problem, vehicle, homeward, end)
        # The extra tick tells ends apart where distance is free.
        price = (vehicle.distance_cost + 1) * leg.distance
        price += metrics_cost(problem, firework.penalties, vehicle, metrics)
        if price < cheapest and _has_space(problem, firework, route, end):
            best, cheapest = end, price
    return best
