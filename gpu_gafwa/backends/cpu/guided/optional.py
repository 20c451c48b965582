"""Sites that may be left out.

A plan's cost includes the prizes of the sites that are neither on a route nor pending. A spark
makes a few of those pending, and leaves out any pending site that costs more than its prize.
"""

from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.absences import absence_price
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.prizes import prize_of
from gpu_gafwa.backends.cpu.rng import randint
from gpu_gafwa.backends.cpu.trips import is_reload, ships
from gpu_gafwa.backends.packing.arrays import Genes
from gpu_gafwa.backends.packing.guided_layout import RouteRecord, SearchData
from gpu_gafwa.backends.packing.layout import INFEASIBLE, LAST, NONE, REQUIRED, Problem


@only_with("prizes", otherwise=lambda problem, firework, site: False)
def is_left_out(problem: Problem, firework: Firework, site: int) -> bool:
    return firework.locations[site].route == NONE and firework.locations[site].at == 0


@only_with("prizes")
def reinsert_optional(problem: Problem, firework: Firework, site: int) -> None:
    """Make a left-out site pending."""
    firework.pending[firework.draft[0].pending] = site
    firework.draft[0].pending += 1
    firework.state[0].cost -= absence_price(problem, firework, site)


@only_with("prizes")
def reinsert_optional_near(
    problem: Problem, data: SearchData, firework: Firework, centre: int, key: int
) -> None:
    """Make a random number of the centre's nearest left-out sites pending."""
    parameters = data.parameters[0]
    wanted = 1 + randint(key, NONE, parameters.optional_sites)
    for rank in range(parameters.nearest_count):
        site = data.nearest[centre, rank]
        is_order = not is_reload(problem, site) and ships(problem, site) >= 0
        if wanted and is_order and is_left_out(problem, firework, site):
            reinsert_optional(problem, firework, site)
            wanted -= 1


@only_with("prizes", otherwise=lambda problem, data, limit, key: 0)
def prize_slack(problem: Problem, data: SearchData, limit: int, key: int) -> int:
    """How much over its prize a site may cost, for each site that is still pending.

    A group of sites can be worth a detour that none of them pays for alone. If the spark has no
    limit on its cost, this is -1, and every site that fits is served.
    """
    if limit == INFEASIBLE:
        return -1
    return max(randint(key, NONE, 32) - 15, 0) * data.parameters[0].prize_slack >> 4


@only_with("prizes", otherwise=lambda problem, firework, site, slack, slack_each: slack)
def cutoff_for(problem: Problem, firework: Firework, site: int, slack: int, slack_each: int) -> int:
    """The cost that an insertion of the site must stay under."""
    if prize_of(problem, site) == REQUIRED:
        return slack
    if is_reload(problem, site):
        return min(slack, 0)
    pending = firework.draft[0].pending
    over = problem.rules[0].violation_penalty if slack_each < 0 else slack_each * pending
    return min(slack, absence_price(problem, firework, site) + over)


@only_with("prizes", otherwise=lambda problem, firework, site, slack: False)
def leave_out(problem: Problem, firework: Firework, site: int, slack: int) -> bool:
    """Leave the site out if the spark can afford to lose its prize, and say whether it can."""
    price = absence_price(problem, firework, site)
    affordable = prize_of(problem, site) != REQUIRED and price < slack
    firework.state[0].cost += price * affordable
    return affordable


@only_with("prizes")
def unassign(problem: Problem, firework: Firework, route: RouteRecord) -> None:
    """Leave a route's sites out, before those that stay are put on routes again."""
    for at in range(route.first + 1, route.first + route.size + 1):
        site = firework.stops[at].place
        firework.locations[site].at, firework.locations[site].route = 0, NONE
        firework.state[0].cost += absence_price(problem, firework, site)


@only_with("prizes")
def write_left_out(
    problem: Problem, firework: Firework, offspring: Genes, row: int, column: int
) -> None:
    """Give the left-out sites to the idle type, from this column of a chromosome on."""
    for site in range(len(problem.sites)):
        if firework.locations[site].route == NONE:
            offspring[row, 0, column] = site
            offspring[row, 1, column] = problem.rules[0].idle | LAST
            column += 1
