"""The broken-pairs distance (Prins, 2009). The twin of `kernels/paper/diversity.cuh`."""

from gpu_gafwa.backends.cpu.compiler import entry, inline
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import LAST


@inline
def _link(chromosome: Genes, successors: Ints) -> None:
    """Find each site's successor among the sites of its depot. After the last comes the depot.

    Depots are numbered after the sites, and the entry of each ends as its first site.
    """
    sites = chromosome.shape[1]
    for depot in range(sites, len(successors)):
        successors[depot] = depot
    for column in range(sites - 1, -1, -1):
        site, depot = chromosome[0, column], sites + (chromosome[1, column] & (LAST - 1))
        successors[site] = depot if chromosome[1, column] & LAST else successors[depot]
        successors[depot] = site


@entry
def broken_pairs(genes: Genes, pairs: Ints, successors: Ints, counts: Ints) -> None:
    one, other, sites = successors[0], successors[1], genes.shape[2]
    for pair in range(len(pairs)):
        _link(genes[pairs[pair, 0]], one)
        _link(genes[pairs[pair, 1]], other)
        counts[pair] = 0
        for site in range(sites):
            counts[pair] += (other[site] != one[site]) & (other[one[site]] != site)
