"""Selection, PMX and mutation. The twin of `kernels/paper/breed.cuh`."""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import entry, inline, int64, unsigned
from gpu_gafwa.backends.cpu.rng import bernoulli, draw, randint, stream
from gpu_gafwa.backends.packing.layout import CROSSING, INFEASIBLE, MUTATION, PARENTS, UNUSED, Array


class PaperPopulation(NamedTuple):
    """The chromosomes with their ranking, and the offspring: first the children,
    then the sparks.
    """

    breeding: Array
    genes: Array
    scores: Array
    order: Array
    wheel: Array
    offspring: Array
    offspring_scores: Array


@entry
def build_wheel(scores: Array, wheel: Array) -> None:
    """The roulette wheel: running totals of 1 / cost, in integers that resolve the cheapest to a
    part in 2**18.
    """
    least = UNUSED
    for score in scores:
        least = min(least, score & (INFEASIBLE - 1))
    shift = total = 0
    while least >> shift >= 2**19:
        shift += 1
    for row in range(len(scores)):
        # Division rounds alike on every device, and is far quicker in floats.
        total += int(2.0**38 / (((scores[row] & (INFEASIBLE - 1)) >> shift) + 1)) + 1
        wheel[row] = total


@inline
def _parent(population: PaperPopulation, key: int) -> int:
    size, entrants = len(population.scores), population.breeding[0].tournament
    if entrants:
        best = size
        for entrant in range(entrants):
            best = min(best, randint(key, entrant, size))
        return int64(population.order[best])
    ball, row = draw(key, 0) % population.wheel[size - 1], 0
    while size > 1:
        half = size >> 1
        row += half * (population.wheel[unsigned(row + half - 1)] <= ball)
        size -= half
    return row


@entry
def breed(
    population: PaperPopulation, columns: Array, seed: int, generation: int, first: int, stop: int
) -> None:
    """Make the children `first` to `stop`.

    Each two in a row share their parents and their segment.
    """
    breeding, sites = population.breeding[0], population.genes.shape[2]
    parents, crossing = stream(seed, generation, PARENTS), stream(seed, generation, CROSSING)
    mutation = stream(seed, generation, MUTATION)
    own = other = 0
    for row in range(first, stop):
        if row & 1 and row > first:
            own, other = other, own
        else:
            own = _parent(population, draw(parents, row))
            other = _parent(population, draw(parents, row ^ 1))
        child, key = population.offspring[row], draw(crossing, row >> 1)
        if bernoulli(key, 0, breeding.crossover):
            one, two = randint(key, 1, sites), randint(key, 2, sites)
            _cross(
                population.genes[own],
                population.genes[other],
                min(one, two),
                max(one, two),
                columns,
                child,
            )
        else:
            copy(population.genes[own], child)
        key = draw(mutation, row)
        if bernoulli(key, 0, breeding.mutation):
            one, two = randint(key, 1, sites), randint(key, 2, sites)
            for line in range(2):
                child[line, one], child[line, two] = child[line, two], child[line, one]


@inline
def _cross(own: Array, other: Array, low: int, high: int, columns: Array, child: Array) -> None:
    """PMX as a run of swaps: each site of the other's segment changes places with its holder."""
    copy(own, child)
    for column in range(own.shape[1]):
        columns[unsigned(own[0, column])] = column
    for column in range(unsigned(low), unsigned(high + 1)):
        source, displaced = columns[unsigned(other[0, column])], child[0, column]
        child[0, source] = displaced
        columns[unsigned(displaced)] = source
    for line in range(2):
        for column in range(unsigned(low), unsigned(high + 1)):
            child[line, column] = other[line, column]


@inline
def copy(source: Array, target: Array) -> None:
    for gene in range(source.size):
        target.flat[gene] = source.flat[gene]
