"""Removing strings of sites from nearby routes (Christiaens and Vanden Berghe, 2020)."""

from gpu_gafwa.backends.cpu.chance import below, draw, happens
from gpu_gafwa.backends.cpu.compiler import compiled, inline, wide
from gpu_gafwa.backends.cpu.guided.routes import refresh, take_out, touch
from gpu_gafwa.backends.packing.guided_layout import RUINED, Firework, Guide
from gpu_gafwa.backends.packing.layout import NONE, Problem


@compiled
def ruin(problem: Problem, guide: Guide, firework: Firework, centre: int, key: int) -> None:
    tuning, sites = guide.tuning[0], len(problem.sites)
    longest = max(min(tuning.longest, sites // max(firework.chain[0].used, 1)), 1)
    # In sixteenths, so that strings of this length remove `removed` sites on average.
    strings = 1 + (below(key, 0, max(64 * tuning.removed // (1 + longest) - 16, 1)) >> 4)
    for rank in range(tuning.near):
        site = guide.near[centre, rank]
        index = firework.nodes[site].route
        if index != NONE and not firework.routes[index].marks & RUINED:
            _remove_string(problem, guide, firework, site, longest, draw(key, rank + 1))
            strings -= 1
            if strings == 0:
                break


@inline
def _remove_string(
    problem: Problem, guide: Guide, firework: Firework, site: int, longest: int, key: int
) -> None:
    """Remove a string that covers the site. Sometimes a stretch in its middle is spared."""
    index, position = firework.nodes[site].route, firework.nodes[site].position
    route = firework.routes[index]
    length, spared = 1 + below(key, 0, min(route.size, longest)), 0
    if 1 < length < route.size and happens(key, 1, guide.tuning[0].split_odds):
        spared = 1 + below(key, 2, route.size - length)
    span, gap = length + spared, 1 + below(key, 3, length - 1)
    lowest, highest = max(1, position - span + 1), min(position, route.size - span + 1)
    for _ in range(position - lowest - below(key, 4, highest - lowest + 1)):
        site = wide(firework.nodes[site].prev)
    touch(firework, index)
    route.marks |= RUINED
    for step in range(span):
        following = wide(firework.nodes[site].next)
        if not gap <= step < gap + spared:
            take_out(firework, site)
        site = following
    refresh(problem, firework, len(problem.sites) + index, NONE)
