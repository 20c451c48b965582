"""Checking chromosomes that come from a user, before any gene is used as an index."""

from gpu_gafwa.backends.cpu.compiler import entry, inline
from gpu_gafwa.backends.packing.layout import Array


@inline
def in_range(genes: Array, row: int, depots: int) -> bool:
    lowest = highest_site = genes[row, 0, 0]
    highest_depot = genes[row, 1, 0]
    for column in range(genes.shape[2]):
        site, depot = genes[row, 0, column], genes[row, 1, column]
        lowest = min(lowest, min(site, depot))
        highest_site, highest_depot = max(highest_site, site), max(highest_depot, depot)
    return lowest >= 0 and highest_site < genes.shape[2] and highest_depot < depots


@entry
def well_formed(genes: Array, depots: int, seen: Array) -> bool:
    for row in range(len(genes)):
        if not in_range(genes, row, depots):
            return False
        for site in range(len(seen)):
            seen[site] = False
        for column in range(len(seen)):
            if seen[genes[row, 0, column]]:
                return False
            seen[genes[row, 0, column]] = True
    return True
