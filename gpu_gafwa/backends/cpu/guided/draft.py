"""A spark's changes to routes, each of which is noted so that it can be undone."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.optional import release
from gpu_gafwa.backends.cpu.guided.routes import refresh, renew, tally
from gpu_gafwa.backends.cpu.guided.stops import begin_anew, put, relocate, take_out
from gpu_gafwa.backends.packing.guided_layout import TOUCHED, Guide
from gpu_gafwa.backends.packing.layout import NONE, Array, Problem


@inline
def route_of(firework: Firework, site: int) -> Array:
    return firework.routes[firework.where[site].route]


@inline
def position_of(firework: Firework, site: int) -> int:
    return firework.where[site].at - route_of(firework, site).first


@inline
def touch(firework: Firework, route: Array) -> None:
    if not route.marks & TOUCHED:
        firework.kept[firework.draft[0].touched] = route
        firework.draft[0].touched += 1
        route.marks, route.room = TOUCHED, 0


@inline
def can_open(problem: Problem, guide: Guide, firework: Firework, vehicle: int) -> bool:
    """The fleet is a hard limit, but a plan needs one route even where there is no vehicle."""
    used = firework.standing[0].used
    free = (firework.free[vehicle] > 0) & (used < len(firework.routes) - len(problem.vehicles))
    return free | ((used == 0) & (guide.tuning[0].spare_vehicle != 0))


@compiled
def open_route(problem: Problem, firework: Firework, vehicle: int, size: int) -> int:
    """The slot of a new route, with room for so many sites."""
    slot, standing = len(problem.vehicles), firework.standing[0]
    while firework.routes[slot].end != NONE:
        slot += 1
    standing.high = max(standing.high, slot + 1)
    touch(firework, firework.routes[slot])
    begin_anew(firework, firework.routes[slot], vehicle, size)
    return slot


@compiled
def insert(
    problem: Problem, guide: Guide, firework: Firework, site: int, slot: int, position: int
) -> None:
    if slot < len(problem.vehicles):
        slot = open_route(problem, firework, slot, 1)
    route = firework.routes[slot]
    touch(firework, route)
    if route.room < route.size + 2:
        relocate(firework, route)
    put(problem, firework, route, position, site)
    refresh(problem, guide, firework, route, position, min(position + 1, route.size), NONE)


@compiled
def dissolve(problem: Problem, guide: Guide, firework: Firework, route: Array) -> None:
    """Leave every site of a route pending."""
    touch(firework, route)
    take_out(problem, firework, route, 1, route.size)
    renew(problem, guide, firework, route)


@compiled
def undo(problem: Problem, firework: Firework) -> None:
    draft = firework.draft[0]
    for index in range(draft.touched):
        release(problem, firework, firework.routes[firework.kept[index].slot])
    for index in range(draft.touched):
        kept = firework.kept[index]
        tally(problem, firework, firework.routes[kept.slot], -1)
        tally(problem, firework, kept, 1)
        firework.routes[kept.slot] = kept
        slot = kept.slot
        for at in range(kept.first + 1, kept.first + kept.size + 1):
            spot = firework.where[firework.stops[at].place]
            spot.at, spot.route = at, slot
    draft.touched = draft.pending = 0
    firework.standing[0].top, firework.standing[0].cost = draft.top, draft.cost
