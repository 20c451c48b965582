"""The paper's operators on NumPy arrays. The twin of `cuda/operators.py`."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from gpu_gafwa.backends.cpu.compiler import prepare
from gpu_gafwa.backends.cpu.evaluate.validate import are_chromosomes
from gpu_gafwa.backends.cpu.paper import breed, select
from gpu_gafwa.backends.cpu.paper.diversity import broken_pairs
from gpu_gafwa.backends.cpu.paper.explode import explode
from gpu_gafwa.backends.cpu.workers import Workers
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import GENE
from gpu_gafwa.backends.protocol import Moves, Picked

_WORK_OF_A_DRAW = 32
"""Drawing a parent takes about as long as crossing this many sites."""


class CpuOperators:
    xp: Any = np

    def __init__(self, workers: Workers) -> None:
        self._workers = workers

    def current(self) -> AbstractContextManager[None]:
        return nullcontext()

    def on_device(self, array: Ints) -> Ints:
        return array if isinstance(array, np.ndarray) else array.get()

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a compiled function on this thread."""
        return prepare(self._workers.deadline, function, *arguments)(*arguments)

    def over_rows(
        self, function: Callable[..., Any], count: int, sites: int, *arguments: Any
    ) -> None:
        """Share rows between the threads. The function is last given its first and its stop."""
        compiled = prepare(self._workers.deadline, function, *arguments, 0, 0)
        self._workers.rows(lambda _, first, stop: compiled(*arguments, first, stop), count, sites)

    def well_formed(self, genes: Genes, types: int) -> Genes | None:
        if genes.dtype != GENE and genes.size and not 0 <= genes.min() <= genes.max() < 2**15:
            return None
        genes, verdicts = np.require(genes, GENE, ["C", "A", "W"]), []
        unsigned, seen = genes.view(np.uint16), np.zeros((1, genes.shape[2]), np.uint32)
        check = prepare(self._workers.deadline, are_chromosomes, unsigned, types, seen)

        def task(_: int, first: int, stop: int) -> None:
            verdicts.append(check(unsigned[first:stop], types, seen.copy()))

        self._workers.rows(task, *genes.shape[::2])
        return genes if all(verdicts) else None

    def roulette(self, costs: Ints, count: int, key: int) -> Ints:
        wheel, parents = np.empty_like(costs), np.empty(count, np.int64)
        self.call(select.build_wheel, costs, wheel)
        self.over_rows(select.roulette, count, _WORK_OF_A_DRAW, wheel, key, parents)
        return parents

    def tournament(self, order: Ints, entrants: int, count: int, key: int) -> Ints:
        parents = np.empty(count, np.int64)
        self.call(select.tournament, order, entrants, key, parents, 0, count)
        return parents

    def cross(
        self, kind: int, parents: tuple[Picked, Picked], probability: int, key: int, children: Genes
    ) -> None:
        mating = breed.Mating(*parents[0][:2], *parents[1][:2], kind, probability, key)
        columns = np.empty(children.shape[2], np.uint16)
        cross = prepare(self._workers.deadline, breed.cross, mating, children, columns, 0, 0)

        def task(_: int, first: int, stop: int) -> None:
            cross(mating, children, columns.copy(), first, stop)

        self._workers.rows(task, *children.shape[::2])

    def mutate(self, move: int, probability: int, key: int, chromosomes: Genes) -> None:
        self.call(breed.mutate, move, probability, key, chromosomes, 0, len(chromosomes))

    def explode(
        self, fireworks: Picked, radii: Ints, moves: Moves, key: int, sparks: Genes
    ) -> None:
        sources = fireworks.genes, fireworks.rows, radii
        self.over_rows(explode, len(sparks), sparks.shape[2], sources, tuple(moves), key, sparks)

    def choose(
        self, changed: Genes, kept: Picked, chance: tuple[int, int], key: int, children: Genes
    ) -> None:
        arguments = changed, kept[:2], (*chance, key), children
        self.over_rows(breed.choose, len(children), children.shape[2], *arguments)

    def broken_pairs(self, genes: Genes, pairs: Ints, types: int) -> Ints:
        successors = np.empty((2, genes.shape[2] + types), np.uint32)
        counts = np.empty(len(pairs), np.int64)
        self.call(broken_pairs, genes, pairs, successors, counts)
        return counts
