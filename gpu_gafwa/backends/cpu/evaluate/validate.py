"""Checking chromosomes that come from a user, before any gene is used as an index.

They come as unsigned integers of any width, so a negative gene is one that is too large.
"""

import numpy as np

from gpu_gafwa.backends.cpu.compiler import entry, inline
from gpu_gafwa.backends.packing.arrays import Genes, Ints


@inline
def narrow(chromosome: Genes, types: int, copy: Ints) -> bool:
    """Copy a chromosome to 16 bits, and say whether its genes are in range."""
    sites = chromosome.shape[1]
    return _narrow_row(chromosome[0], sites, copy[0]) & _narrow_row(chromosome[1], types, copy[1])


@inline
def are_permutations(genes: Genes, seen: Ints) -> bool:
    """Whether row 0 of every chromosome is a permutation. `seen` must be zeros, and is left so."""
    for row in range(len(genes)):
        sites, marks = genes[row, 0], seen[row]
        for column in range(len(marks)):
            marks[sites[column]] = 1
    every = np.uint32(1)
    for index in range(seen.size):
        every, seen.flat[index] = np.uint32(every & seen.flat[index]), 0
    return every == 1


@inline
def _narrow_row(genes: Genes, limit: int, copy: Ints) -> bool:
    every_bit, highest = genes[0], np.uint16(0)
    for column in range(len(genes)):
        copy[column], every_bit = genes[column], genes.dtype.type(every_bit | genes[column])
        highest = max(highest, np.uint16(genes[column]))
    return (every_bit <= 0xFFFF) & (highest < limit)


@entry
def are_chromosomes(genes: Genes, types: int, seen: Ints) -> bool:
    """For genes of 16 bits, which need no copy. `seen` has a zero for each site."""
    sites = genes.shape[2]
    for row in range(len(genes)):
        highest_site = highest_type = np.uint16(0)
        for column in range(sites):
            highest_site = max(highest_site, genes[row, 0, column])
            highest_type = max(highest_type, genes[row, 1, column])
        if highest_site >= sites or highest_type >= types:
            return False
        if not are_permutations(genes[row : row + 1], seen):
            return False
    return True


@entry
def narrow_all(genes: Genes, types: int, copies: Ints, seen: Ints) -> bool:
    well_formed = True
    for row in range(len(genes)):
        well_formed &= narrow(genes[row], types, copies[row])
    return well_formed and are_permutations(copies, seen)
