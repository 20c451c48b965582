"""Listing the positions at which a pending site is priced. A position comes after a stop."""

from gpu_gafwa.backends.cpu.compiler import inline, int64, select
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.draft import can_open
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.trips import is_reload
from gpu_gafwa.backends.packing.guided_layout import (
    EVERYWHERE,
    NEIGHBOURS,
    RELOADING_RIVALS,
    STEMS,
    Guide,
)
from gpu_gafwa.backends.packing.layout import NONE, Problem


@inline
def gather(problem: Problem, guide: Guide, firework: Firework, site: int, scope: int) -> int:
    """List the positions within the scope as offers, and return their count."""
    tuning, vehicles, count = guide.tuning[0], len(problem.vehicles), 0
    if scope == EVERYWHERE:
        for other in range(len(problem.sites)):
            spot = firework.where[other]
            count = _offer(firework, count, spot.at, spot.route, spot.route != NONE)
    else:
        count = _nearby(guide, firework, site)
    for rank in range(tuning.homes if scope == NEIGHBOURS else vehicles):
        kind = int64(guide.beside[site, 2 * tuning.reach + rank]) if scope == NEIGHBOURS else rank
        count = _offer(firework, count, kind, kind, can_open(problem, guide, firework, kind))
    for tail in range(0 if scope == NEIGHBOURS else 2 if scope == STEMS else 1):
        for slot in range(vehicles, firework.standing[0].high):
            route = firework.routes[slot]
            count = _offer(firework, count, route.first + tail * route.size, slot, route.size > 0)
    return _for_trips(problem, guide, firework, site, count)


@only_with("trips", otherwise=lambda problem, guide, firework, site, count: count)
def _for_trips(problem: Problem, guide: Guide, firework: Firework, site: int, count: int) -> int:
    """A site is also priced beside every reload. A reload is priced only in the changed routes."""
    if not is_reload(problem, site):
        for index in range(2 * len(guide.reload_nodes)):
            spot = firework.where[guide.reload_nodes[index >> 1]]
            count = _offer(firework, count, spot.at - (index & 1), spot.route, spot.route != NONE)
        return count
    count = 0
    for index in range(min(firework.draft[0].touched, RELOADING_RIVALS)):
        route = firework.routes[firework.kept[index].slot]
        for position in range(route.size + (route.size > 0)):
            count = _offer(firework, count, route.first + position, route.slot, True)
    return count


@inline
def _nearby(guide: Guide, firework: Firework, site: int) -> int:
    """Most sites go back into a ruined route, and often into a long leg, whose ends are no
    neighbours of theirs. Neighbours get the positions that are left."""
    tuning, draft = guide.tuning[0], firework.draft[0]
    draft.turn += 1
    count = stretch = _at_origin(firework, site, int64(tuning.stretch))
    rivals = min(tuning.rivals, draft.touched)
    for index in range(rivals):
        route = firework.routes[firework.kept[index].slot]
        slot = select(route.size > 0, route.slot, NONE)
        count = _offer_once(firework, count, route.first, slot)
        count = _offer_once(firework, count, route.first + route.size, slot)
    reach = min(tuning.reach, ((tuning.positions - tuning.homes - stretch) >> 1) - rivals)
    for follows in range(2):
        for rank in range(follows * tuning.reach, follows * tuning.reach + reach):
            spot = firework.where[guide.beside[site, rank]]
            count = _offer_once(firework, count, spot.at - follows, spot.route)
    return count


@inline
def _at_origin(firework: Firework, site: int, most: int) -> int:
    """A stretch of the route that the site left, around where it was."""
    origin = firework.where[site].at
    route = firework.routes[origin & 0xFFFF]
    count = select(route.size > 0, min(most, route.size + 1), 0)
    first = route.first + max(min((origin >> 16) - (most >> 1), route.size + 1 - count), 0)
    for index in range(count):
        firework.offered[first + index] = firework.draft[0].turn
        _offer(firework, index, first + index, route.slot, True)
    return count


@inline
def _offer_once(firework: Firework, count: int, at: int, slot: int) -> int:
    """The same position is often in two lists: before a follower, say, and after a lead."""
    at, turn = select(slot != NONE, at, 0), firework.draft[0].turn
    fresh = firework.offered[at] != turn
    firework.offered[at] = turn
    return _offer(firework, count, at, slot, fresh & (slot != NONE))


@inline
def _offer(firework: Firework, count: int, at: int, slot: int, valid: bool) -> int:
    """Add a position to the offers if it is valid, and return their count."""
    firework.offers[count].at, firework.offers[count].route = at, slot
    return count + valid
