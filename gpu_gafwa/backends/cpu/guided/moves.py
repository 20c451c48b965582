"""Moves on whole routes, which removing strings cannot make. A ruin nearby follows each."""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.costs import leg_between
from gpu_gafwa.backends.cpu.guided.draft import (
    can_open,
    insert,
    insert_pair,
    position_of,
    route_of,
    touch,
)
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.modes.trip_loads import may_cut_after
from gpu_gafwa.backends.cpu.guided.optional import is_left_out
from gpu_gafwa.backends.cpu.guided.routes import update_whole_route
from gpu_gafwa.backends.cpu.guided.stops import append, reset_route
from gpu_gafwa.backends.cpu.rng import draw, randint
from gpu_gafwa.backends.cpu.trips import ships
from gpu_gafwa.backends.packing.guided_layout import RouteRecord, SearchData
from gpu_gafwa.backends.packing.layout import Problem


class Splice(NamedTuple):
    """A route keeps its `front` sites, and goes on with `tail` more from the stop `at`."""

    front: int
    at: int
    tail: int


@compiled
def _splice(
    problem: Problem, firework: Firework, route: RouteRecord, vehicle: int, parts: Splice
) -> None:
    """Rebuild a route from two parts. Its old stops can still be read afterwards."""
    first = route.first + 1
    touch(firework, route)
    reset_route(firework, route, vehicle, parts.front + parts.tail)
    for index in range(parts.front + parts.tail):
        source = first + index if index < parts.front else parts.at + index - parts.front
        append(problem, firework, route, firework.stops[source].place)


@compiled
def _swap_tails(
    problem: Problem,
    data: SearchData,
    firework: Firework,
    own: RouteRecord,
    other: RouteRecord,
    fronts: tuple[int, int],
) -> None:
    """Each route keeps the sites of its front, and takes the rest of the other (2-opt*)."""
    front, others_front = fronts
    for_own = Splice(front, other.first + others_front + 1, other.size - others_front)
    for_other = Splice(others_front, own.first + front + 1, own.size - front)
    _splice(problem, firework, own, own.vehicle, for_own)
    _splice(problem, firework, other, other.vehicle, for_other)
    update_whole_route(problem, data, firework, own)
    update_whole_route(problem, data, firework, other)


@compiled
def exchange_tails(
    problem: Problem, data: SearchData, firework: Firework, site: int, key: int
) -> None:
    """Go on from the site to a good successor on another route, which takes the site's old tail.

    Neither route is cut while a shipment is aboard.
    """
    count, own = data.parameters[0].neighbour_count, route_of(firework, site)
    if not may_cut_after(problem, firework.stops[firework.locations[site].at]):
        return
    for rank in range(randint(key, 0, (count + 1) >> 1), count):
        successor = data.neighbours[site, count + rank]
        elsewhere = firework.locations[successor].route != own.slot
        if not elsewhere or is_left_out(problem, firework, successor):
            continue
        if may_cut_after(problem, firework.stops[firework.locations[successor].at - 1]):
            fronts = position_of(firework, site), position_of(firework, successor) - 1
            _swap_tails(problem, data, firework, own, route_of(firework, successor), fronts)
            return


@compiled
def exchange_vehicles(
    problem: Problem, data: SearchData, firework: Firework, site: int, key: int
) -> int:
    """Give the site's route another type of vehicle, by exchange with another route if none is
    free.

    Returns a site at one end of the route, as the centre for the ruin.
    """
    own, vehicle = route_of(firework, site), _vehicle_near(problem, site, key)
    if vehicle == own.vehicle:
        return site
    sent = problem.vehicles[vehicle].count - firework.free[vehicle]
    if firework.free[vehicle] > 0:
        _hand_over(problem, data, firework, own, vehicle)
    elif sent:
        other = _route_with(problem, firework, vehicle, randint(key, 2, sent))
        _hand_over(problem, data, firework, firework.routes[other], own.vehicle)
        _hand_over(problem, data, firework, own, vehicle)
    return int64(firework.stops[own.first + (own.size if draw(key, 3) & 1 else 1)].place)


@inline
def _route_with(problem: Problem, firework: Firework, vehicle: int, turn: int) -> int:
    """The slot of a route of this type. `turn` says which of them, counted from 0."""
    slot = len(problem.vehicles) - 1
    while turn >= 0:
        slot += 1
        turn -= firework.routes[slot].size > 0 and firework.routes[slot].vehicle == vehicle
    return slot


@compiled
def _hand_over(
    problem: Problem, data: SearchData, firework: Firework, route: RouteRecord, vehicle: int
) -> None:
    _splice(problem, firework, route, vehicle, Splice(int64(route.size), int64(0), int64(0)))
    update_whole_route(problem, data, firework, route)


@inline
def _vehicle_near(problem: Problem, site: int, key: int) -> int:
    """Of two random types of vehicle, the one that starts nearer."""
    one, two = randint(key, 0, len(problem.vehicles)), randint(key, 1, len(problem.vehicles))
    return two if _way_out(problem, two, site) < _way_out(problem, one, site) else one


@inline
def _way_out(problem: Problem, kind: int, site: int) -> int:
    vehicle = problem.vehicles[kind]
    return leg_between(problem, vehicle, len(problem.sites) + vehicle.depot, site).distance


@compiled
def open_route(problem: Problem, data: SearchData, firework: Firework, key: int) -> None:
    """Open a new route with a pending site. No single insertion would ever pay for a vehicle."""
    draft = firework.draft[0]
    if draft.pending == 0:
        return
    turn = randint(key, 2, draft.pending)
    site = firework.pending[turn]
    nearest = int64(problem.sites[site].nearest_vehicle)
    vehicle = nearest if draw(key, 3) & 1 else _vehicle_near(problem, site, key)
    if ships(problem, site) < 0 or not can_open(problem, data, firework, vehicle):
        return
    draft.pending -= 1
    firework.pending[turn] = firework.pending[draft.pending]
    if ships(problem, site):
        insert_pair(problem, data, firework, site, vehicle, (int64(1), int64(2)))
    else:
        insert(problem, data, firework, site, vehicle, 1)
