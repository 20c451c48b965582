"""A route's end, times and cost, and the firework's totals over its routes."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.guided import timing
from gpu_gafwa.backends.cpu.guided.ends import Homeward, choose_end
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.stops import link
from gpu_gafwa.backends.cpu.limits.terms import RouteMetrics
from gpu_gafwa.backends.cpu.penalties import (
    cargo_penalty,
    cargo_violations,
    metrics_cost,
    metrics_violations,
    unused_penalty,
)
from gpu_gafwa.backends.packing.guided_layout import RouteRecord, SearchData
from gpu_gafwa.backends.packing.layout import NONE, Problem


@inline
def add_to_totals(problem: Problem, firework: Firework, route: RouteRecord, sign: int) -> None:
    """Add a route to the firework's totals, or with a `sign` of -1, take it out of them."""
    if route.end != NONE:
        state = firework.state[0]
        state.cost += sign * route.cost
        state.infeasible_routes += sign * (route.violations != 0)
        state.used += sign
        firework.free[route.vehicle] -= sign
        firework.free[len(problem.vehicles) + route.end] -= sign


@inline
def reprice(problem: Problem, firework: Firework, route: RouteRecord) -> None:
    vehicle, penalties = problem.vehicles[route.vehicle], firework.penalties
    metrics = RouteMetrics(route.distance, int64(route.duration), route.lateness, int64(route.end))
    route.time_cost = route.windows + metrics_cost(problem, penalties, vehicle, metrics)
    travel = vehicle.fixed_cost + vehicle.distance_cost * route.distance
    route.cargo_penalty = cargo_penalty(problem, penalties, vehicle, route)
    route.cost = travel + route.cargo_penalty + route.time_cost - unused_penalty(problem, vehicle)
    route.violations = cargo_violations(problem, vehicle, route) | metrics_violations(
        problem, vehicle, metrics
    )


@compiled
def update_route(
    problem: Problem,
    data: SearchData,
    firework: Firework,
    route: RouteRecord,
    changed: tuple[int, int],
    end: int,
) -> None:
    """Update a route's end, times and cost, after its stops have changed between two positions.

    It ends at `end`, or if that is NONE, at the best depot that has a space.
    """
    first, last = changed
    add_to_totals(problem, firework, route, -1)
    if route.size == 0:
        route.end = NONE
        return
    final = firework.stops[route.first + route.size]
    leave, busy = timing.advance(firework, problem, route, first)
    if end == NONE:
        homeward = Homeward(int64(final.place), leave, busy, route.distance - final.distance)
        end = choose_end(problem, firework, route, homeward)
    link(problem, route, final, len(problem.sites) + end)
    last, route.end = last if end == route.end else route.size, end
    timing.close(firework, problem, route, last)
    reprice(problem, firework, route)
    add_to_totals(problem, firework, route, 1)


@compiled
def update_whole_route(
    problem: Problem, data: SearchData, firework: Firework, route: RouteRecord
) -> None:
    update_route(problem, data, firework, route, (int64(1), int64(route.size)), NONE)
