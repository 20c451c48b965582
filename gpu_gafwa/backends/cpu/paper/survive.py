"""Moving the best offspring into the population."""

from gpu_gafwa.backends.cpu.compiler import entry
from gpu_gafwa.backends.cpu.paper.breed import PaperPopulation, copy
from gpu_gafwa.backends.packing.layout import Array


@entry
def survive(population: PaperPopulation, survivors: Array, first: int, stop: int) -> None:
    """The best survivor takes the worst chromosome's row, and so on. The elite stay put."""
    for place in range(first, stop):
        row, survivor = population.order[len(population.order) - 1 - place], survivors[place]
        copy(population.offspring[survivor], population.genes[row])
        population.scores[row] = population.offspring_scores[survivor]
