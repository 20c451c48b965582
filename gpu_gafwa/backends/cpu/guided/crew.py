"""Settling a round: the crew's proposals claim their routes, and those that get all are adopted.

A plan's cost is a sum over its routes, so sparks that change different routes can all be adopted,
and each changes the cost by just what it computed. A spark that takes a vehicle or a parking space
also claims that type or depot, so that no two sparks take the last one. One that draws more of a
stock claims that.
"""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.absences import absence_price
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.optional import unassign
from gpu_gafwa.backends.cpu.guided.routes import update_route
from gpu_gafwa.backends.cpu.guided.stock import claim_stock, count_plan_stock
from gpu_gafwa.backends.cpu.guided.stops import append, relocate, reset_route
from gpu_gafwa.backends.packing.arrays import Record
from gpu_gafwa.backends.packing.guided_layout import SearchData
from gpu_gafwa.backends.packing.layout import NONE, Problem


@inline
def settle(problem: Problem, data: SearchData, firework: Firework, crew: int) -> None:
    """Go through the proposals from the best rank on, and adopt each that conflicts with no earlier
    one.
    """
    waiting = 0
    for member in range(crew):
        firework.queue[waiting] = member
        waiting += firework.proposals[member].changes > 0
    if not waiting:
        return
    firework.draft[0].turn += 1
    while waiting:
        first = 0
        for index in range(waiting):
            rank = firework.proposals[firework.queue[index]].rank
            first = index if rank < firework.proposals[firework.queue[first]].rank else first
        member, waiting = firework.queue[first], waiting - 1
        firework.queue[first] = firework.queue[waiting]
        if _claim(problem, firework, member, False):
            _claim(problem, firework, member, True)
            _adopt(problem, data, firework, member)
    count_plan_stock(problem, firework)
    _compact_stops(problem, firework)


@compiled
def _claim(problem: Problem, firework: Firework, member: int, taking: bool) -> bool:
    """Whether all that a proposal needs is unclaimed in this round. With `taking` it is also
    claimed.
    """
    slots, turn = len(firework.routes), firework.draft[0].turn
    unclaimed = claim_stock(problem, firework, member, taking)
    for index in range(firework.proposals[member].changes):
        change = firework.changes[member, index]
        for claim in (change.slot + 0, slots + change.takes_vehicle, slots + change.takes_space):
            if claim != slots + NONE:
                unclaimed &= firework.claimed[claim] != turn
                if taking:
                    firework.claimed[claim] = turn
        unclaimed &= _claim_sites(problem, firework, member, change, taking)
    return unclaimed


@only_with("prizes", otherwise=lambda problem, firework, member, change, taking: True)
def _claim_sites(
    problem: Problem, firework: Firework, member: int, change: Record, taking: bool
) -> bool:
    """The same for a changed route's sites, because a left-out site has no route to claim."""
    first = len(firework.claimed) - len(problem.sites)
    turn = firework.draft[0].turn
    unclaimed = True
    for column in range(change.first, change.first + change.size):
        claim = first + firework.sites[member, column]
        unclaimed &= firework.claimed[claim] != turn
        if taking:
            firework.claimed[claim] = turn
    return unclaimed


@compiled
def _adopt(problem: Problem, data: SearchData, firework: Firework, member: int) -> None:
    for index in range(firework.proposals[member].changes):
        unassign(problem, firework, firework.routes[firework.changes[member, index].slot])
    for index in range(firework.proposals[member].changes):
        change = firework.changes[member, index]
        route = firework.routes[change.slot]
        reset_route(firework, route, change.vehicle, change.size)
        for column in range(change.first, change.first + change.size):
            site = firework.sites[member, column]
            append(problem, firework, route, site)
            firework.state[0].cost -= absence_price(problem, firework, site)
        update_route(problem, data, firework, route, (int64(1), int64(route.size)), change.end)


@inline
def _compact_stops(problem: Problem, firework: Firework) -> None:
    """Each changed route takes new memory.

    Before that runs out, the plan moves to the other half.
    """
    state, vehicles, half = firework.state[0], len(problem.vehicles), len(firework.stops) // 2
    if state.top - state.base > half // 2 - vehicles:
        state.top = state.base = half if state.base < half else vehicles
        for slot in range(vehicles, state.high):
            if firework.routes[slot].size:
                relocate(firework, firework.routes[slot])
