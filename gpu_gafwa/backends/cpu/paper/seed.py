"""The first population. The twin of `kernels/paper/seed.cuh`."""

from gpu_gafwa.backends.cpu.compiler import entry, inline, unsigned
from gpu_gafwa.backends.cpu.rng import draw, randint, stream
from gpu_gafwa.backends.packing.arrays import Genes
from gpu_gafwa.backends.packing.layout import RANDOM, START, SWEEP
from gpu_gafwa.backends.packing.seeding import Seeding


@entry
def seed(seeding: Seeding, run_seed: int, population: Genes, first: int, stop: int) -> None:
    for row in range(first, stop):
        key, genes = draw(stream(run_seed, 0, START), row), population[row]
        if seeding.manner == SWEEP:
            _sweep(key, seeding, genes)
        else:
            _shuffle(key, len(seeding.sizes), genes)
        for column in range(0 if seeding.manner == RANDOM else genes.shape[1]):
            genes[1, column] = seeding.homes[genes[0, column]]


@inline
def _shuffle(key: int, types: int, genes: Genes) -> None:
    for column in range(genes.shape[1]):
        other = unsigned(randint(key, 2 * column, column + 1))
        genes[0, column] = genes[0, other]
        genes[0, other] = column
        genes[1, column] = randint(key, 2 * column + 1, types)


@inline
def _sweep(key: int, seeding: Seeding, genes: Genes) -> None:
    first = 0
    for kind, size in enumerate(seeding.sizes):
        start = randint(key, kind, size)
        for turn in range(size):
            genes[0, first + turn] = seeding.circuits[first + (start + turn) % size]
        first += size
