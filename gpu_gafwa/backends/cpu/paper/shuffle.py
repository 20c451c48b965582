"""The random first population. It is made on the host for either backend."""

import numpy as np

from gpu_gafwa.backends.cpu.chance import below, draw, stream
from gpu_gafwa.backends.cpu.compiler import entry, prepare, unsigned
from gpu_gafwa.backends.cpu.workers import Workers
from gpu_gafwa.backends.packing.layout import GENE, START, Array


def random_population(workers: Workers, size: int, sites: int, depots: int, seed: int) -> Array:
    genes = np.empty((size, 2, sites), GENE)
    prepare(workers.halt, _shuffle, genes, depots, seed, 0, 0)
    workers.rows(lambda _, first, stop: _shuffle(genes, depots, seed, first, stop), size, sites)
    return genes


@entry
def _shuffle(genes: Array, depots: int, seed: int, first: int, stop: int) -> None:
    for row in range(first, stop):
        key = draw(stream(seed, 0, START), row)
        for column in range(genes.shape[2]):
            other = unsigned(below(key, 2 * column, column + 1))
            genes[row, 0, column] = genes[row, 0, other]
            genes[row, 0, other] = column
            genes[row, 1, column] = below(key, 2 * column + 1, depots)
