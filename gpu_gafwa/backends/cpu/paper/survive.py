"""Ranking chromosomes, and moving the brood's best into the population."""

from gpu_gafwa.backends.cpu.compiler import entry
from gpu_gafwa.backends.cpu.paper.breed import Flock, copy
from gpu_gafwa.backends.packing.layout import Array


@entry
def survive(flock: Flock, survivors: Array, first: int, stop: int) -> None:
    """The best survivor takes the worst chromosome's row, and so on. The elite stay put."""
    for place in range(first, stop):
        row, survivor = flock.order[len(flock.order) - 1 - place], survivors[place]
        copy(flock.brood[survivor], flock.genes[row])
        flock.scores[row] = flock.brood_scores[survivor]
