"""Moving a route's stops. Its distance and cargo are kept up to date, and `update_route` does the
rest.
"""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.costs import leg_between, travel_time
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.penalties import add_load, empty
from gpu_gafwa.backends.packing.guided_layout import RouteRecord, Stop
from gpu_gafwa.backends.packing.layout import NONE, Problem


@inline
def link(problem: Problem, route: RouteRecord, stop: Stop, to: int) -> None:
    """Let the stop lead to another place."""
    vehicle = problem.vehicles[route.vehicle]
    leg = leg_between(problem, vehicle, stop.place, to)
    route.distance += leg.distance - stop.distance
    stop.to, stop.distance = to, leg.distance
    stop.time = travel_time(problem, vehicle, leg.time)


@inline
def _allocate(firework: Firework, route: RouteRecord, size: int) -> None:
    state = firework.state[0]
    route.first, route.reserved = state.top, size + (size >> 3) + 4
    state.top += route.reserved


@inline
def _move(firework: Firework, source: int, at: int) -> None:
    site = firework.stops[source].place
    firework.stops[at] = firework.stops[source]
    firework.locations[site].at = at


@inline
def relocate(firework: Firework, route: RouteRecord) -> None:
    """Give the route a new copy of its stops, with memory for a few more."""
    source = int64(route.first)
    _allocate(firework, route, route.size)
    first = int64(route.first)
    firework.stops[first] = firework.stops[source]
    for position in range(1, route.size + 1):
        _move(firework, source + position, first + position)


@compiled
def reset_route(firework: Firework, route: RouteRecord, vehicle: int, size: int) -> None:
    """Empty the route, and give it this vehicle and memory for `size` sites. Its old stops can
    still be read.
    """
    _allocate(firework, route, size)
    firework.stops[route.first] = firework.stops[vehicle]
    if route.end != NONE:
        firework.free[route.vehicle] += 1
        firework.free[vehicle] -= 1
    route.vehicle, route.size, route.distance = vehicle, 0, 0
    empty(route)


@inline
def insert_stop(
    problem: Problem, firework: Firework, route: RouteRecord, position: int, site: int
) -> None:
    """Put the site at a position, counted from 1. The route must have the memory reserved."""
    at, last = route.first + position, route.first + route.size
    for source in range(last, at - 1, -1):
        _move(firework, source, source + 1)
    before, stop = firework.stops[at - 1], firework.stops[at]
    stop.place, stop.distance = site, 0
    if at <= last:
        link(problem, route, stop, before.to)
    link(problem, route, before, site)
    firework.locations[site].at, firework.locations[site].route = at, route.slot
    route.size += 1
    add_load(problem, problem.vehicles[route.vehicle], route, problem.sites[site], 1)


@compiled
def append(problem: Problem, firework: Firework, route: RouteRecord, site: int) -> None:
    insert_stop(problem, firework, route, route.size + 1, site)


@inline
def remove_sites(
    problem: Problem, firework: Firework, route: RouteRecord, position: int, count: int
) -> None:
    """Remove `count` sites from a position on, and leave them pending."""
    if not route.reserved:
        relocate(firework, route)
    at, last, draft = route.first + position, route.first + route.size, firework.draft[0]
    for gone in range(at, at + count):
        site = firework.stops[gone].place
        route.distance -= firework.stops[gone].distance
        add_load(problem, problem.vehicles[route.vehicle], route, problem.sites[site], -1)
        firework.locations[site].at = position << 16 | route.slot
        firework.locations[site].route = NONE
        firework.pending[draft.pending] = site
        draft.pending += 1
    for source in range(at + count, last + 1):
        _move(firework, source, source - count)
    if at + count <= last:
        link(problem, route, firework.stops[at - 1], firework.stops[at].place)
    route.size -= count
