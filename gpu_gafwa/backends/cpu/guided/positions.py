"""Listing the positions at which a pending site is priced. A position comes after a stop."""

from gpu_gafwa.backends.cpu.compiler import inline, int64, select
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.draft import can_open
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.modes.trip_loads import may_cut_after
from gpu_gafwa.backends.cpu.trips import is_reload
from gpu_gafwa.backends.packing.guided_layout import (
    DEPOT_ARCS,
    EVERYWHERE,
    NEIGHBOURS,
    ORIGIN_POSITIONS,
    RELOAD_ROUTES,
    RUINED_ROUTES,
    SearchData,
)
from gpu_gafwa.backends.packing.layout import NONE, Problem


@inline
def gather(problem: Problem, data: SearchData, firework: Firework, site: int, scope: int) -> int:
    """List the positions within the scope in `insertions`, and return their count."""
    parameters, vehicles, count = data.parameters[0], len(problem.vehicles), 0
    if scope == EVERYWHERE:
        for other in range(len(problem.sites)):
            location = firework.locations[other]
            count = _list(firework, count, location.at, location.route, location.route != NONE)
    else:
        count = _nearby(data, firework, site)
    for rank in range(parameters.new_route_types if scope == NEIGHBOURS else vehicles):
        kind = (
            int64(data.neighbours[site, 2 * parameters.neighbour_count + rank])
            if scope == NEIGHBOURS
            else rank
        )
        count = _list(firework, count, kind, kind, can_open(problem, data, firework, kind))
    # EVERYWHERE has already listed the position after each route's last site.
    ends = 2 * (scope == DEPOT_ARCS) + (scope == EVERYWHERE)
    for tail in range(ends):
        for slot in range(vehicles, firework.state[0].high):
            route = firework.routes[slot]
            count = _list(firework, count, route.first + tail * route.size, slot, route.size > 0)
    return _for_trips(problem, data, firework, site, scope, count)


@only_with("trips", otherwise=lambda problem, data, firework, site, scope, count: count)
def _for_trips(
    problem: Problem, data: SearchData, firework: Firework, site: int, scope: int, count: int
) -> int:
    """With trips, a site is also priced beside every reload if the scope is wide enough. A reload
    is priced only in the changed routes.
    """
    if not is_reload(problem, site):
        for index in range(2 * len(data.reload_nodes) * (scope >= data.parameters[0].reload_scope)):
            location = firework.locations[data.reload_nodes[index >> 1]]
            count = _list(
                firework, count, location.at - (index & 1), location.route, location.route != NONE
            )
        return count
    count = 0
    for index in range(min(firework.draft[0].touched, RELOAD_ROUTES)):
        route = firework.routes[firework.originals[index].slot]
        for position in range(route.size + (route.size > 0)):
            at = route.first + position
            is_free = may_cut_after(problem, firework.stops[at])
            count = _list(firework, count, at, route.slot, is_free)
    return count


@inline
def _nearby(data: SearchData, firework: Firework, site: int) -> int:
    """List the positions in ruined routes, and then those beside the site's granular neighbours.

    Most sites go back into a ruined route, and often into a long leg whose ends are no neighbours
    of theirs. So the neighbours get only the positions that are left.
    """
    parameters, draft = data.parameters[0], firework.draft[0]
    stamp = draft.turn = draft.turn + 1
    count = segment = _at_origin(firework, site, int64(ORIGIN_POSITIONS), stamp)
    ruined = min(RUINED_ROUTES, draft.touched)
    for index in range(ruined):
        route = firework.routes[firework.originals[index].slot]
        slot, head, size = select(route.size > 0, route.slot, NONE), route.first, route.size
        count = _list_once(firework, count, head, slot, stamp)
        count = _list_once(firework, count, head + size, slot, stamp)
    left = parameters.positions - parameters.new_route_types - segment
    width = parameters.neighbour_count
    for rank in range(min(width, (left >> 1) - ruined)):
        before = firework.locations[data.neighbours[site, rank]]
        count = _list_once(firework, count, before.at, before.route, stamp)
    for rank in range(min(width, (left >> 1) - ruined)):
        after = firework.locations[data.neighbours[site, width + rank]]
        count = _list_once(firework, count, after.at - 1, after.route, stamp)
    return count


@inline
def _at_origin(firework: Firework, site: int, most: int, stamp: int) -> int:
    """List up to `most` positions of the route that the site left, around where it was."""
    origin = firework.locations[site].at
    slot, position = origin & 0xFFFF, origin >> 16
    route = firework.routes[slot]
    count = select(route.size > 0, min(most, route.size + 1), 0)
    first = route.first + max(min(position - (most >> 1), route.size + 1 - count), 0)
    for index in range(count):
        firework.listed_in[first + index] = stamp
        _list(firework, index, first + index, slot, True)
    return count


@inline
def _list_once(firework: Firework, count: int, at: int, slot: int, stamp: int) -> int:
    """List a position unless it has this `stamp`. One between two neighbours would come twice."""
    at = select(slot != NONE, at, 0)
    fresh = firework.listed_in[at] != stamp
    firework.listed_in[at] = stamp
    return _list(firework, count, at, slot, fresh & (slot != NONE))


@inline
def _list(firework: Firework, count: int, at: int, slot: int, valid: bool) -> int:
    """Add a position to the list if it is valid, with no branch, and return the list's length."""
    firework.insertions[count].at, firework.insertions[count].route = at, slot
    return count + valid
