"""The paper's operators on CuPy arrays. The twin of `cpu/paper/operators.py`."""

from contextlib import AbstractContextManager

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.context import on_gpu
from gpu_gafwa.backends.cuda.kernels import operator, upload
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import GENE, LAST, PMX
from gpu_gafwa.backends.protocol import Moves, Picked
from gpu_gafwa.backends.ranking import row_mask
from gpu_gafwa.errors import BackendError


def integers(count: int) -> cupy.ndarray:
    return cupy.empty(count, np.int64)


def find_columns(genes: Genes, types: int, columns: cupy.ndarray) -> cupy.ndarray:
    operator("find_columns")(genes, genes.shape[2], types, columns, size=columns.size)
    return columns


def roulette(costs: Ints, least: Ints, count: int, key: int) -> Ints:
    weights, parents = integers(len(costs)), integers(count)
    operator("weigh")(costs, least, weights, size=len(costs))
    operator("roulette")(cupy.cumsum(weights), len(costs), key, parents, size=count)
    return parents


class CudaOperators:
    xp = cupy

    def __init__(self, gpu: int) -> None:
        self._gpu = gpu

    def current(self) -> AbstractContextManager[None]:
        return on_gpu(self._gpu)

    def on_device(self, array: Ints) -> Ints:
        if isinstance(array, np.ndarray):
            return upload(array.astype(array.dtype.newbyteorder("="), copy=False))
        if array.device.id != self._gpu:
            raise BackendError(f"The population is on GPU {array.device.id}; pass that as `gpu`.")
        return array

    def well_formed(self, genes: Genes, types: int) -> Genes | None:
        if not genes.size:
            return cupy.empty(genes.shape, GENE)
        # CuPy would reduce an array that has gaps in a single block.
        genes = cupy.ascontiguousarray(genes)
        if genes.dtype != GENE and not 0 <= int(genes.min()) <= int(genes.max()) < 2**15:
            return None
        genes = cupy.ascontiguousarray(genes, GENE)
        columns = find_columns(genes, types, cupy.full(genes.shape[::2], -1, GENE))
        return None if int(columns.min()) < 0 else genes

    def roulette(self, costs: Ints, count: int, key: int) -> Ints:
        return roulette(costs, costs.min(keepdims=True), count, key)

    def tournament(self, order: Ints, entrants: int, count: int, key: int) -> Ints:
        ranking, parents = (order, row_mask(len(order)), len(order)), integers(count)
        operator("tournament")(*ranking, entrants, key, parents, size=count)
        return parents

    def cross(
        self, kind: int, parents: tuple[Picked, Picked], probability: int, key: int, children: Genes
    ) -> None:
        (mothers, fathers), (count, _, sites) = parents, children.shape
        if (columns := fathers.columns) is None:
            columns = find_columns(fathers.genes, LAST, cupy.empty(fathers.genes.shape[::2], GENE))
        name, size = ("pmx", count * sites) if kind == PMX else ("ox", count)
        stock = *mothers[:2], *fathers[:2], columns
        operator(name)(*stock, sites, probability, key, children, size=size)

    def mutate(self, move: int, probability: int, key: int, chromosomes: Genes) -> None:
        count, _, sites = chromosomes.shape
        operator("mutate")(move, sites, probability, key, chromosomes, size=count)

    def explode(
        self, fireworks: Picked, radii: Ints, moves: Moves, key: int, sparks: Genes
    ) -> None:
        count, _, sites = sparks.shape
        operator("explode")(*fireworks[:2], radii, sites, *moves, key, sparks, size=count * sites)

    def choose(
        self, changed: Genes, kept: Picked, chance: tuple[int, int], key: int, children: Genes
    ) -> None:
        count, _, sites = children.shape
        operator("choose")(changed, *kept[:2], sites, *chance, key, children, size=count * sites)

    def broken_pairs(self, genes: Genes, pairs: Ints, types: int) -> Ints:
        count, sites = len(pairs), genes.shape[2]
        successors, counts = integers(2 * count * (sites + types)), integers(count)
        operator("broken_pairs")(genes, pairs, sites, sites + types, successors, counts, size=count)
        return counts
