"""The paper's explosions. The twin of `kernels/paper/explode.cuh`."""

from gpu_gafwa.backends.cpu.compiler import entry, inline, unsigned
from gpu_gafwa.backends.cpu.paper.breed import PaperPopulation, copy
from gpu_gafwa.backends.cpu.rng import draw, randint, stream
from gpu_gafwa.backends.packing.layout import (
    EXCHANGE,
    INFEASIBLE,
    MOVES,
    NEW_DEPOTS,
    REVERSE,
    SPARKS,
    SWAP,
    TRANSFER,
    Array,
)


@inline
def _firework(population: PaperPopulation, index: int) -> int:
    """The row of a firework.

    They are the best chromosome, the worst, the second best, and so on.
    """
    rank = len(population.order) - 1 - (index >> 1) if index & 1 else index >> 1
    return population.order[rank]


@entry
def allot(population: PaperPopulation, sources: Array) -> int:
    """Give each spark its firework and radius, by equations 17 to 19. Returns their count."""
    breeding = population.breeding[0]
    best, worst = INFEASIBLE, 0
    for index in range(breeding.fireworks):
        cost = population.scores[_firework(population, index)] & (INFEASIBLE - 1)
        best, worst = min(best, cost), max(worst, cost)
    unit = ((worst - best) >> 20) + 1
    spread, above = (worst - best) // unit, 0
    for index in range(breeding.fireworks):
        above += (
            (population.scores[_firework(population, index)] & (INFEASIBLE - 1)) - best
        ) // unit
    even, count = spread == 0, 0
    below_worst = breeding.fireworks * (spread + even) - above
    above += breeding.fireworks * even
    for index in range(breeding.fireworks):
        row = _firework(population, index)
        excess = ((population.scores[row] & (INFEASIBLE - 1)) - best) // unit
        sparks = breeding.spark_sum * (spread - excess + even) // below_worst
        radius = min(max(breeding.radius_sum * (excess + even) // above, 1), breeding.radius)
        for _ in range(min(max(sparks, breeding.fewest), breeding.most)):
            sources[count, 0], sources[count, 1] = row, radius
            count += 1
    return count


@entry
def explode(
    population: PaperPopulation,
    sources: Array,
    depots: int,
    moment: tuple[int, int],
    first: int,
    stop: int,
) -> None:
    """Make the sparks `first` to `stop`. `moment` is the run's seed and the generation."""
    seed, generation = moment
    sparks = stream(seed, generation, SPARKS)
    for slot in range(first, stop):
        key = draw(sparks, slot)
        spark = population.offspring[population.breeding[0].children + slot]
        copy(population.genes[sources[slot, 0]], spark)
        for move in range(1 + randint(key, 0, sources[slot, 1])):
            _move(spark, depots, draw(key, move + 1))


@inline
def _move(spark: Array, depots: int, key: int) -> None:
    sites = spark.shape[1]
    kind, one, two = randint(key, 0, MOVES), randint(key, 1, sites), randint(key, 2, sites)
    if kind == NEW_DEPOTS:
        for gene in range(1 + randint(key, 3, 3)):
            spark[1, randint(key, 4 + 2 * gene, sites)] = randint(key, 5 + 2 * gene, depots)
        return
    if kind == TRANSFER:
        spark[1, one] = randint(key, 3, depots)
    for line in range(1 if kind == EXCHANGE else 2):
        genes = spark[line]
        if kind <= SWAP:
            genes[one], genes[two] = genes[two], genes[one]
        elif kind == REVERSE:
            _reverse(genes[min(one, two) : max(one, two) + 1])
        else:
            _insert(genes, one, two)


@inline
def _reverse(genes: Array) -> None:
    for left in range(len(genes) >> 1):
        right = unsigned(len(genes) - 1 - left)
        genes[left], genes[right] = genes[right], genes[left]


@inline
def _insert(genes: Array, source: int, target: int) -> None:
    moved = genes[source]
    for column in range(source, target):
        genes[unsigned(column)] = genes[unsigned(column + 1)]
    for column in range(source, target, -1):
        genes[unsigned(column)] = genes[unsigned(column - 1)]
    genes[target] = moved
