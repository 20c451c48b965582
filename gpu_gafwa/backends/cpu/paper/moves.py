"""The paper's moves on one chromosome, of which mutations and explosions are made."""

from gpu_gafwa.backends.cpu.compiler import inline, unsigned
from gpu_gafwa.backends.cpu.rng import randint
from gpu_gafwa.backends.packing.arrays import Genes
from gpu_gafwa.backends.packing.layout import EXCHANGE, NEW_DEPOTS, REVERSE, SWAP, TRANSFER


@inline
def copy(source: Genes, target: Genes) -> None:
    for gene in range(source.size):
        target.flat[gene] = source.flat[gene]


@inline
def make_move(chromosome: Genes, kind: int, depots: int, key: int) -> None:
    sites = chromosome.shape[1]
    one, two = randint(key, 1, sites), randint(key, 2, sites)
    if kind == NEW_DEPOTS:
        for gene in range(1 + randint(key, 3, 3)):
            chromosome[1, randint(key, 4 + 2 * gene, sites)] = randint(key, 5 + 2 * gene, depots)
        return
    if kind == TRANSFER:
        chromosome[1, one] = randint(key, 3, depots)
    for line in range(1 if kind == EXCHANGE else 2):
        genes = chromosome[line]
        if kind <= SWAP:
            genes[one], genes[two] = genes[two], genes[one]
        elif kind == REVERSE:
            _reverse(genes[min(one, two) : max(one, two) + 1])
        else:
            _insert(genes, one, two)


@inline
def _reverse(genes: Genes) -> None:
    for left in range(len(genes) >> 1):
        right = unsigned(len(genes) - 1 - left)
        genes[left], genes[right] = genes[right], genes[left]


@inline
def _insert(genes: Genes, source: int, target: int) -> None:
    moved = genes[source]
    for column in range(source, target):
        genes[unsigned(column)] = genes[unsigned(column + 1)]
    for column in range(source, target, -1):
        genes[unsigned(column)] = genes[unsigned(column - 1)]
    genes[target] = moved
