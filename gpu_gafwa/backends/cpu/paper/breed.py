"""Crossover and mutation. The twin of `kernels/paper/breed.cuh`."""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import entry, inline, unsigned
from gpu_gafwa.backends.cpu.paper.moves import copy, make_move
from gpu_gafwa.backends.cpu.rng import bernoulli, draw, randint
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import PMX


class Mating(NamedTuple):
    """Each child's parents are a row of the `mothers` and a row of the `fathers`."""

    mothers: Genes
    mother_rows: Ints
    fathers: Genes
    father_rows: Ints
    kind: int
    probability: int
    key: int


@entry
def cross(mating: Mating, children: Genes, columns: Ints, first: int, stop: int) -> None:
    """A child has a segment of its father, and its mother's other sites."""
    sites = children.shape[2]
    for row in range(first, stop):
        mother = mating.mothers[mating.mother_rows[row]]
        father = mating.fathers[mating.father_rows[row]]
        child, key = children[row], draw(mating.key, row >> 1)
        one, two = randint(key, 1, sites), randint(key, 2, sites)
        segment = min(one, two), max(one, two)
        if not bernoulli(key, 0, mating.probability):
            copy(mother, child)
            continue
        if mating.kind == PMX:
            _pmx(mother, father, segment, columns, child)
        else:
            _ox(mother, father, segment, columns, child)
        for line in range(2):
            for column in range(unsigned(segment[0]), unsigned(segment[1] + 1)):
                child[line, column] = father[line, column]


@inline
def _pmx(
    mother: Genes, father: Genes, segment: tuple[int, int], columns: Ints, child: Genes
) -> None:
    """PMX as a run of swaps: each site of the father's segment changes places with its holder."""
    copy(mother, child)
    for column in range(mother.shape[1]):
        columns[unsigned(mother[0, column])] = column
    for column in range(unsigned(segment[0]), unsigned(segment[1] + 1)):
        source, displaced = columns[unsigned(father[0, column])], child[0, column]
        child[0, source] = displaced
        columns[unsigned(displaced)] = source


@inline
def _ox(
    mother: Genes, father: Genes, segment: tuple[int, int], columns: Ints, child: Genes
) -> None:
    """The other sites keep their mother's order and depots, from the end of the segment round."""
    (low, high), sites = segment, mother.shape[1]
    for column in range(sites):
        columns[unsigned(father[0, column])] = column
    source = target = high
    for _ in range(sites):
        source = source + 1 if source + 1 < sites else 0
        if not low <= columns[unsigned(mother[0, source])] <= high:
            target = target + 1 if target + 1 < sites else 0
            child[0, target], child[1, target] = mother[0, source], mother[1, source]


@entry
def mutate(move: int, probability: int, key: int, genes: Genes, first: int, stop: int) -> None:
    for row in range(first, stop):
        if bernoulli(draw(key, row), 0, probability):
            make_move(genes[row], move, 0, draw(key, row))


@entry
def choose(
    changed: Genes,
    kept: tuple[Ints, Ints],
    chance: tuple[int, int, int],
    children: Genes,
    first: int,
    stop: int,
) -> None:
    (genes, rows), (probability, sharing, key) = kept, chance
    for row in range(first, stop):
        chosen = bernoulli(draw(key, row // sharing), 0, probability)
        copy(changed[row] if chosen else genes[rows[row]], children[row])
