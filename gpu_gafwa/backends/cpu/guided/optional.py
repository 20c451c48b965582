"""Sites that may be left out. A plan's cost has the prizes of those that are neither on a route nor
pending, so a spark wakes some of them, and leaves out any site that is not worth its prize."""

from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.prizes import prize_of, uncollected_prize
from gpu_gafwa.backends.cpu.rng import randint
from gpu_gafwa.backends.cpu.trips import is_reload
from gpu_gafwa.backends.packing.guided_layout import Guide
from gpu_gafwa.backends.packing.layout import INFEASIBLE, LAST, NONE, REQUIRED, Array, Problem


@only_with("prizes", otherwise=lambda problem, firework, site: False)
def is_left_out(problem: Problem, firework: Firework, site: int) -> bool:
    return firework.where[site].route == NONE and firework.where[site].at == 0


@only_with("prizes")
def wake(problem: Problem, firework: Firework, site: int) -> None:
    firework.pending[firework.draft[0].pending] = site
    firework.draft[0].pending += 1
    firework.standing[0].cost -= uncollected_prize(problem, site)


@only_with("prizes")
def wake_near(problem: Problem, guide: Guide, firework: Firework, centre: int, key: int) -> None:
    tuning = guide.tuning[0]
    wanted = 1 + randint(key, NONE, tuning.woken)
    for rank in range(tuning.near):
        site = guide.near[centre, rank]
        if wanted and is_left_out(problem, firework, site) and not is_reload(problem, site):
            wake(problem, firework, site)
            wanted -= 1


@only_with("prizes", otherwise=lambda problem, guide, limit, key: 0)
def boldness(problem: Problem, guide: Guide, limit: int, key: int) -> int:
    """How much over its prize a site may cost, for each that is yet to be placed.

    A group can be worth a detour that none of its sites pays for. With no limit, all that fit go
    in.
    """
    if limit == INFEASIBLE:
        return -1
    return max(randint(key, NONE, 32) - 15, 0) * guide.tuning[0].boldness >> 4


@only_with("prizes", otherwise=lambda problem, site, room, bold, pending: room)
def bid_for(problem: Problem, site: int, room: int, bold: int, pending: int) -> int:
    """What the site must cost less than, to be served."""
    if prize_of(problem, site) == REQUIRED:
        return room
    if is_reload(problem, site):
        return min(room, 0)
    return min(
        room,
        prize_of(problem, site)
        + (problem.rules[0].violation_penalty if bold < 0 else bold * pending),
    )


@only_with("prizes", otherwise=lambda problem, firework, site, room: False)
def leave_out(problem: Problem, firework: Firework, site: int, room: int) -> bool:
    affordable = prize_of(problem, site) < room
    firework.standing[0].cost += uncollected_prize(problem, site) * affordable
    return affordable


@only_with("prizes")
def release(problem: Problem, firework: Firework, route: Array) -> None:
    """Leave a route's sites out, before those that stay are put on routes again."""
    for at in range(route.first + 1, route.first + route.size + 1):
        site = firework.stops[at].place
        firework.where[site].at, firework.where[site].route = 0, NONE
        firework.standing[0].cost += uncollected_prize(problem, site)


@only_with("prizes")
def write_left_out(
    problem: Problem, firework: Firework, offspring: Array, row: int, column: int
) -> None:
    for site in range(len(problem.sites)):
        if firework.where[site].route == NONE:
            offspring[row, 0, column], offspring[row, 1, column] = (
                site,
                problem.rules[0].idle | LAST,
            )
            column += 1
