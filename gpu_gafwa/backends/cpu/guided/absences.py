"""Absence counters, with which a repair fits all sites into a fleet (Christiaens and Vanden Berghe,
2020).

Each firework has its own price for each site's absence. That rises while the site is absent, so a
site that is hard to place comes to push out easier ones.
"""

from gpu_gafwa.backends.cpu.compiler import inline, int64
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.prizes import prize_of, uncollected_prize
from gpu_gafwa.backends.packing.guided_layout import ABSENCE_MEMORY_BITS, SearchData
from gpu_gafwa.backends.packing.layout import INFEASIBLE, NONE, Problem


@only_with("absences", otherwise=lambda problem: False)
def counts_absences(problem: Problem) -> bool:
    return True


@only_with("absences", otherwise=lambda problem, _, site: int64(uncollected_prize(problem, site)))
def absence_price(problem: Problem, firework: Firework, site: int) -> int:
    """What the plan pays while the site is left out. Outside a repair that is its prize."""
    return int64(firework.absences[site])


@only_with("absences")
def reset_absences(problem: Problem, data: SearchData, firework: Firework) -> None:
    for site in range(len(problem.sites)):
        firework.absences[site] = min(data.parameters[0].absence_price, prize_of(problem, site))


@only_with("absences")
def count_absences(problem: Problem, data: SearchData, firework: Firework) -> None:
    """Raise the prices of the absent sites, and make those the focus. All prices also sink towards
    the first one, and none passes its site's prize.
    """
    parameters, state = data.parameters[0], firework.state[0]
    # Each of many absent sites gets few sparks, so they share the rise.
    rise = parameters.absence_rise // max(state.focus, 1)
    state.focus = 0
    for site in range(len(problem.sites)):
        old = firework.absences[site]
        new = old - (max(old - parameters.absence_price, 0) >> ABSENCE_MEMORY_BITS)
        if old and firework.locations[site].route == NONE:
            new = min(new + rise, prize_of(problem, site))
            state.cost += new - old
            firework.unplaced[state.focus] = site
            state.focus += 1
        firework.absences[site] = new


@only_with("absences")
def sort_by_absences(problem: Problem, firework: Firework) -> None:
    """Let the dearest pending sites be placed first, after only those that have no price at all,
    such as reload nodes.
    """
    pending = firework.pending
    for count in range(1, firework.draft[0].pending):
        site, place = pending[count], count
        while place and _urgency(firework, pending[place - 1]) > _urgency(firework, site):
            pending[place] = pending[place - 1]
            place -= 1
        pending[place] = site


@inline
def _urgency(firework: Firework, site: int) -> int:
    return int64(firework.absences[site] or INFEASIBLE)
