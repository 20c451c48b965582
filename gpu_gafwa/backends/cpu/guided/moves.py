"""Changes to whole routes that strings of sites cannot make. A ruin nearby follows each."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.guided.draft import can_open, insert, position_of, route_of, touch
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.optional import is_left_out
from gpu_gafwa.backends.cpu.guided.routes import update_whole_route
from gpu_gafwa.backends.cpu.guided.stops import append, reset_route
from gpu_gafwa.backends.cpu.rng import draw, randint
from gpu_gafwa.backends.packing.guided_layout import SearchData
from gpu_gafwa.backends.packing.layout import Array, Problem


@compiled
def splice(
    problem: Problem, firework: Firework, route: Array, vehicle: int, front: int, at: int, tail: int
) -> None:
    """The route keeps its `front` sites, and goes on with `tail` more from the stop `at`."""
    first = route.first + 1
    touch(firework, route)
    reset_route(firework, route, vehicle, front + tail)
    for index in range(front + tail):
        source = first + index if index < front else at + index - front
        append(problem, firework, route, firework.stops[source].place)


@compiled
def exchange_tails(
    problem: Problem, data: SearchData, firework: Firework, site: int, key: int
) -> None:
    """Go on from the site to a follower on another route, whose front takes the site's old tail."""
    neighbours, own = data.parameters[0].neighbour_count, route_of(firework, site)
    for rank in range(randint(key, 0, (neighbours + 1) >> 1), neighbours):
        successor = data.neighbours[site, neighbours + rank]
        if firework.locations[successor].route != own.slot and not is_left_out(
            problem, firework, successor
        ):
            other = route_of(firework, successor)
            front, others_front = position_of(firework, site), position_of(firework, successor) - 1
            at, tail = firework.locations[site].at + 1, own.size - front
            others_at, others_tail = firework.locations[successor].at, other.size - others_front
            splice(problem, firework, own, own.vehicle, front, others_at, others_tail)
            splice(problem, firework, other, other.vehicle, others_front, at, tail)
            update_whole_route(problem, data, firework, own)
            update_whole_route(problem, data, firework, other)
            return


@compiled
def exchange_vehicles(
    problem: Problem, data: SearchData, firework: Firework, site: int, key: int
) -> int:
    """Give the site's route another vehicle, by exchange if need be. Returns a site at its end."""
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
    slot = len(problem.vehicles) - 1
    while turn >= 0:
        slot += 1
        turn -= firework.routes[slot].size > 0 and firework.routes[slot].vehicle == vehicle
    return slot


@compiled
def _hand_over(
    problem: Problem, data: SearchData, firework: Firework, route: Array, vehicle: int
) -> None:
    splice(problem, firework, route, vehicle, route.size, 0, 0)
    update_whole_route(problem, data, firework, route)


@inline
def _vehicle_near(problem: Problem, site: int, key: int) -> int:
    """Of two random types of vehicle, the one that starts nearer."""
    sites, vehicles = len(problem.sites), problem.vehicles
    one, two = randint(key, 0, len(vehicles)), randint(key, 1, len(vehicles))
    to_beat = problem.legs[sites + vehicles[one].depot, site].distance
    return two if problem.legs[sites + vehicles[two].depot, site].distance < to_beat else one


@compiled
def open_route(problem: Problem, data: SearchData, firework: Firework, key: int) -> None:
    """Start a new route with a pending site. No single site would ever pay for a vehicle."""
    draft = firework.draft[0]
    if draft.pending == 0:
        return
    turn = randint(key, 2, draft.pending)
    site = firework.pending[turn]
    nearest = int64(problem.sites[site].nearest_vehicle)
    vehicle = nearest if draw(key, 3) & 1 else _vehicle_near(problem, site, key)
    if can_open(problem, data, firework, vehicle):
        draft.pending -= 1
        firework.pending[turn] = firework.pending[draft.pending]
        insert(problem, data, firework, site, vehicle, 1)
