"""Costs of chromosomes, for people who bring their own search."""

import threading
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from gpu_gafwa.backends.choice import open_backend
from gpu_gafwa.backends.cuda.context import on_gpu
from gpu_gafwa.backends.packing.layout import GENE, INFEASIBLE, Array
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.settings import Search
from gpu_gafwa.search.split import pack_for_split


class Evaluator:
    """Decodes zero-based `(count, 2, sites)` integer arrays by the greedy split, and costs them.

    Row 0 is a permutation of the sites, and row 1 the depot of the site in the same column, or
    if the instance lists types of vehicle, its index in `instance.fleet`. A NumPy array
    gives NumPy results, and a CuPy array CuPy results.
    """

    def __init__(
        self, instance: Instance, backend: str = "auto", threads: int | None = None, gpu: int = 0
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"Expected an Instance, as `read` returns, not {instance!r}.")
        search = Search(backend=backend, threads=threads, gpu=gpu)
        self._packed = pack_for_split(instance)
        self._backend = open_backend(self._packed.problem, search.backend, threads, gpu, Deadline())
        self._turn = threading.Lock()

    @property
    def backend(self) -> str:
        """ "cpu" or "cuda"."""
        return self._backend.name

    def __call__(self, population: Any) -> Array:
        """Each chromosome's cost, with a penalty by size for each rule that it breaks."""
        with _beside(population):
            return self._packed.cost(self._scores(population))

    def feasible(self, population: Any) -> Array:
        """Whether each chromosome keeps every rule."""
        with _beside(population):
            return self._scores(population) < INFEASIBLE

    def routes(self, chromosome: Any) -> list[Route]:
        """The routes of one `(2, sites)` chromosome, ready for `score`."""
        with _beside(chromosome):
            genes = _to_host(self._shaped(_as_array(chromosome)[None]))
        self._scores(genes)
        with self._turn:
            _, ends = self._backend.decode(np.ascontiguousarray(genes, GENE), marked=False)
        return self._packed.routes(genes[0].astype(GENE), ends[0])

    def _scores(self, population: Any) -> Array:
        genes = self._shaped(_as_array(population))
        with self._turn:
            scores = self._backend.evaluate(genes)
        if len(scores) and scores.min() < 0:
            raise InputError(self._fault(genes, int(scores.argmin())))
        return scores

    def _shaped(self, genes: Array) -> Array:
        sites = len(self._packed.instance.sites)
        if genes.ndim != 3 or genes.shape[1:] != (2, sites):
            raise InputError(
                f"A population's shape must be (count, 2, {sites}), not {genes.shape}."
            )
        if genes.dtype.kind not in "iu":
            raise InputError(f"A population must hold integers, not {genes.dtype}.")
        return genes

    def _fault(self, genes: Array, first: int) -> str:
        instance = self._packed.instance
        kind = "vehicle type" if instance.vehicle_types else "depot"
        limits = {"site": len(instance.sites), kind: len(instance.fleet)}
        for index in range(first, len(genes)):
            rows = _to_host(genes[index]).tolist()
            for row, (noun, limit) in zip(rows, limits.items(), strict=True):
                for column, gene in enumerate(row):
                    if not 0 <= gene < limit:
                        return (
                            f"Chromosome {index} has {noun} {gene} in column {column}, "
                            f"and {noun}s run from 0 to {limit - 1}."
                        )
            if missing := set(range(limits["site"])) - set(rows[0]):
                return (
                    f"Row 0 of chromosome {index} is no permutation: "
                    f"it repeats a site, and lacks site {min(missing)}."
                )
        return "The population changed while it was being evaluated."


def _is_on_gpu(values: Any) -> bool:
    return type(values).__module__.partition(".")[0] == "cupy"


def _beside(values: Any) -> AbstractContextManager[None]:
    """CuPy works on the current GPU, whichever holds the arrays."""
    return on_gpu(values.device.id) if _is_on_gpu(values) else nullcontext()


def _as_array(values: Any) -> Array:
    if _is_on_gpu(values):
        return values
    try:
        return np.asarray(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"A population must be a NumPy or CuPy array ({error}).") from None


def _to_host(array: Array) -> Array:
    return array if isinstance(array, np.ndarray) else array.get()
