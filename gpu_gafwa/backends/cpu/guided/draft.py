"""A spark's changes to routes. Each route is saved before its first change, so that all can be
undone.
"""

from gpu_gafwa.backends.cpu.compiler import compiled, inline
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.optional import unassign
from gpu_gafwa.backends.cpu.guided.routes import add_to_totals, update_route, update_whole_route
from gpu_gafwa.backends.cpu.guided.stock import count_draft_stock
from gpu_gafwa.backends.cpu.guided.stops import insert_stop, relocate, remove_sites, reset_route
from gpu_gafwa.backends.packing.guided_layout import TOUCHED, RouteRecord, SearchData
from gpu_gafwa.backends.packing.layout import NONE, Problem


@inline
def route_of(firework: Firework, site: int) -> RouteRecord:
    return firework.routes[firework.locations[site].route]


@inline
def position_of(firework: Firework, site: int) -> int:
    return firework.locations[site].at - route_of(firework, site).first


@inline
def touch(firework: Firework, route: RouteRecord) -> None:
    """Save the route, unless this spark has changed it already."""
    if not route.marks & TOUCHED:
        firework.originals[firework.draft[0].touched] = route
        firework.draft[0].touched += 1
        route.marks, route.reserved = TOUCHED, 0


@inline
def can_open(problem: Problem, data: SearchData, firework: Firework, vehicle: int) -> bool:
    """Whether a route of this type may be opened. The fleet is a hard limit, but a plan needs one
    route even if there is no vehicle.
    """
    used = firework.state[0].used
    free = (firework.free[vehicle] > 0) & (used < len(firework.routes) - len(problem.vehicles))
    return free | ((used == 0) & (data.parameters[0].spare_vehicle != 0))


@compiled
def allocate_route(problem: Problem, firework: Firework, vehicle: int, size: int) -> int:
    """The slot of a new empty route, with memory for `size` sites."""
    slot, state = len(problem.vehicles), firework.state[0]
    while firework.routes[slot].end != NONE:
        slot += 1
    state.high = max(state.high, slot + 1)
    touch(firework, firework.routes[slot])
    reset_route(firework, firework.routes[slot], vehicle, size)
    return slot


@inline
def insert(
    problem: Problem, data: SearchData, firework: Firework, site: int, slot: int, position: int
) -> None:
    """Insert a site at a position, counted from 1.

    The slot of a type of vehicle means a new route.
    """
    if slot < len(problem.vehicles):
        slot = allocate_route(problem, firework, slot, 1)
    route = firework.routes[slot]
    touch(firework, route)
    if route.reserved < route.size + 2:
        relocate(firework, route)
    insert_stop(problem, firework, route, position, site)
    update_route(problem, data, firework, route, (position, min(position + 1, route.size)), NONE)


@only_with("shipments")
def insert_pair(
    problem: Problem,
    data: SearchData,
    firework: Firework,
    site: int,
    slot: int,
    positions: tuple[int, int],
) -> None:
    """Insert a shipment's pickup and its delivery, at the positions that they then have."""
    first, second = positions
    if slot < len(problem.vehicles):
        slot = allocate_route(problem, firework, slot, 2)
    route = firework.routes[slot]
    touch(firework, route)
    if route.reserved < route.size + 3:
        relocate(firework, route)
    insert_stop(problem, firework, route, first, site)
    insert_stop(problem, firework, route, second, problem.sites[site].partner)
    update_route(problem, data, firework, route, (first, min(second + 1, route.size)), NONE)


@compiled
def remove_route(
    problem: Problem, data: SearchData, firework: Firework, route: RouteRecord
) -> None:
    """Remove a route, and leave all its sites pending."""
    touch(firework, route)
    remove_sites(problem, firework, route, 1, route.size)
    update_whole_route(problem, data, firework, route)


@inline
def undo(problem: Problem, firework: Firework) -> None:
    """Restore the routes that the spark has changed."""
    draft = firework.draft[0]
    for index in range(draft.touched):
        unassign(problem, firework, firework.routes[firework.originals[index].slot])
    for index in range(draft.touched):
        original = firework.originals[index]
        add_to_totals(problem, firework, firework.routes[original.slot], -1)
        add_to_totals(problem, firework, original, 1)
        firework.routes[original.slot] = original
        slot = original.slot
        for at in range(original.first + 1, original.first + original.size + 1):
            location = firework.locations[firework.stops[at].place]
            location.at, location.route = at, slot
    draft.touched = draft.pending = 0
    count_draft_stock(problem, firework)
    firework.state[0].top, firework.state[0].cost = draft.top, draft.cost
