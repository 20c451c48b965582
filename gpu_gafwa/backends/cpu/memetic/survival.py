"""Survival by cost and by distance: best non-penalised replacement (Segura et al., 2017).

The distance between two plans is their count of broken pairs: the sites whose successor in one is
no neighbour in the other.
"""

from gpu_gafwa.backends.cpu.compiler import entry, inline
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import LAST, NONE

BEFORE, AFTER = range(2)
"""The rows of a plan's links."""


@entry
def write_links(genes: Genes, substitutes: Ints, links: Ints) -> None:
    """Write each site's two neighbours. At the ends of a trip that is its type, below 0.

    Reload nodes have other numbers in each plan, so their own links are the same in all.
    """
    for row in range(len(genes)):
        sites, types = genes[row, 0], genes[row, 1]
        for column in range(len(sites)):
            site, home = sites[column], -1 - (types[column] & (LAST - 1))
            is_first = (
                column == 0 or types[column - 1] & LAST or substitutes[sites[column - 1]] != NONE
            )
            is_last = types[column] & LAST or substitutes[sites[column + 1]] != NONE
            links[row, BEFORE, site] = home if is_first else sites[column - 1]
            links[row, AFTER, site] = home if is_last else sites[column + 1]
            if substitutes[site] != NONE:
                links[row, BEFORE, site] = links[row, AFTER, site] = site


@inline
def is_broken(links: Ints, row: int, other: int, site: int) -> bool:
    after = links[row, AFTER, site]
    return (after != links[other, AFTER, site]) & (after != links[other, BEFORE, site])


@inline
def _distance(links: Ints, row: int, other: int) -> int:
    count = 0
    for site in range(links.shape[2]):
        count += is_broken(links, row, other, site)
    return count


@entry
def choose_survivors(links: Ints, spacing: int, nearest: Ints, survivors: Ints) -> None:
    """Take the best plan that is `spacing` from all that were taken, again and again. If there is
    none, take the farthest.

    The plans are in order from the best on. `nearest` is working memory, with an entry for each.
    """
    for row in range(len(links)):
        nearest[row] = spacing
    for turn in range(len(survivors)):
        taken = 0
        for row in range(len(links)):
            if nearest[row] > nearest[taken]:
                taken = row
        survivors[turn], nearest[taken] = taken, -1
        for row in range(len(links)):
            if nearest[row] > 0:
                nearest[row] = min(nearest[row], _distance(links, taken, row))
