"""Moving the best offspring into the population."""

from gpu_gafwa.backends.cpu.compiler import entry
from gpu_gafwa.backends.cpu.paper.moves import copy
from gpu_gafwa.backends.packing.arrays import Ints

Ranked = tuple[Ints, Ints, Ints]
"""Chromosomes, their scores, and their rows from the best on."""


@entry
def survive(offspring: Ranked, population: Ranked, first: int, stop: int) -> None:
    """The best survivor takes the worst chromosome's row, and so on. The elite stay put."""
    (children, child_scores, survivors), (genes, scores, order) = offspring, population
    for place in range(first, stop):
        row, survivor = order[len(order) - 1 - place], survivors[place]
        copy(children[survivor], genes[row])
        scores[row] = child_scores[survivor]
