"""Removing strings of sites from nearby routes (Christiaens and Vanden Berghe, 2020)."""

from gpu_gafwa.backends.cpu.chance import below, draw, happens
from gpu_gafwa.backends.cpu.compiler import compiled, inline
from gpu_gafwa.backends.cpu.guided.draft import position_of, route_of, touch
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.routes import refresh
from gpu_gafwa.backends.cpu.guided.stops import take_out
from gpu_gafwa.backends.packing.guided_layout import RUINED, Guide
from gpu_gafwa.backends.packing.layout import NONE, Problem


@compiled
def ruin(problem: Problem, guide: Guide, firework: Firework, centre: int, key: int) -> None:
    tuning, sites = guide.tuning[0], len(problem.sites)
    longest = max(min(tuning.longest, sites // max(firework.standing[0].used, 1)), 1)
    # In sixteenths, so that strings of this length remove `removed` sites on average.
    strings = 1 + (below(key, 0, max(64 * tuning.removed // (1 + longest) - 16, 1)) >> 4)
    for rank in range(tuning.near):
        site = guide.near[centre, rank]
        if firework.where[site].route != NONE and not route_of(firework, site).marks & RUINED:
            _remove_string(problem, guide, firework, site, longest, draw(key, rank + 1))
            strings -= 1
            if strings == 0:
                break


@inline
def _remove_string(
    problem: Problem, guide: Guide, firework: Firework, site: int, longest: int, key: int
) -> None:
    """Remove a string that covers the site. Sometimes a stretch in its middle is spared."""
    route, position = route_of(firework, site), position_of(firework, site)
    length, spared = 1 + below(key, 0, min(route.size, longest)), 0
    if 1 < length < route.size and happens(key, 1, guide.tuning[0].split_odds):
        spared = 1 + below(key, 2, route.size - length)
    span, front = length + spared, 1 + below(key, 3, length - 1) if spared else length
    lowest, highest = max(1, position - span + 1), min(position, route.size - span + 1)
    start = lowest + below(key, 4, highest - lowest + 1)
    touch(firework, route)
    route.marks |= RUINED
    take_out(problem, firework, route, start, front)
    if spared:
        take_out(problem, firework, route, start + spared, length - front)
    refresh(problem, guide, firework, route, start, min(start + spared, route.size), NONE)
