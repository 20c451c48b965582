"""Costs of chromosomes, for people who bring their own search."""

import threading
from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from gpu_gafwa.api.scoring import Routes, is_one_plan, score
from gpu_gafwa.backends.choice import beside, is_on_gpu, open_backend, operators_for
from gpu_gafwa.backends.packing.arrays import Floats, Genes, Ints, Mask
from gpu_gafwa.backends.packing.layout import GENE, INFEASIBLE, LAST
from gpu_gafwa.backends.packing.limits import with_split
from gpu_gafwa.backends.protocol import Measured
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError, located
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.chromosomes import as_array, checked, fault_in, shaped, to_host, types_of
from gpu_gafwa.search.improvement import Improver
from gpu_gafwa.search.parts import Parts, PartUnits
from gpu_gafwa.search.settings import Genetics, Settings, Setup
from gpu_gafwa.search.split import pack_for_split
from gpu_gafwa.search.warm_start import start_from


class Evaluator:
    """Cuts zero-based `(count, 2, sites)` integer arrays into routes, and costs them.

    Row 0 is a permutation of the sites, and row 1 the depot of the site in the same column, or
    if the instance lists types of vehicle, its index in `instance.fleet`. A NumPy array
    gives NumPy results, and a CuPy array CuPy results. The `split` is "greedy" or "optimal".
    """

    def __init__(
        self,
        instance: Instance,
        backend: str = "auto",
        threads: int | None = None,
        gpu: int = 0,
        split: str = "greedy",
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"Expected an Instance, as `read` returns, not {instance!r}.")
        self._arguments = instance, backend, threads, gpu, split
        self._settings = Settings.of(
            {"backend": backend, "threads": threads, "gpu": gpu, "split": split}
        )
        packed, place = pack_for_split(instance), self._settings.search
        problem = with_split(packed.problem, self._settings.beginning.split)
        self._packed = replace(packed, problem=problem)
        self._backend = open_backend(problem, place.backend, place.threads, place.gpu, Deadline())
        self._turn = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    def __copy__(self) -> Self:
        """Nothing in an evaluator can be changed, so a copy shares its compiled code and memory."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, _: object) -> Self:
        return copy(self)

    @property
    def backend(self) -> str:
        """ "cpu" or "cuda"."""
        return self._backend.name

    def __call__(self, population: Any) -> Floats:
        """Each chromosome's cost, with a penalty by size for each rule that it breaks."""
        with beside(population):
            return self._packed.cost(self._scores(population))

    def feasible(self, population: Any) -> Mask:
        """Whether each chromosome keeps every rule."""
        with beside(population):
            return self._scores(population) < INFEASIBLE

    def parts(self, population: Any) -> Parts:
        """The amounts that the costs are made of, from the launch that scores the population.

        The parts of each site take a second launch, when the first of them is read.
        """
        operators, given = self._backend.operators, as_array(population)
        with self._turn, operators.current():
            genes = checked(operators, given, self._packed.instance)
            # The caller may overwrite the population before that.
            genes = genes.copy() if given.dtype == GENE else genes

        def measured(with_visits: bool) -> Measured:
            with self._turn, operators.current():
                arrays = self._backend.measure(genes, with_visits)
                return Measured._make(_moved(array, given) for array in arrays)

        return self._part_units.parts(measured(False), partial(measured, True))

    def routes(self, chromosome: Any) -> list[Route]:
        """The routes of one `(2, sites)` chromosome, ready for `score`."""
        with beside(chromosome):
            genes = to_host(as_array(chromosome)[None])
        self._scores(genes)
        with self._turn:
            _, ends = self._backend.decode(np.ascontiguousarray(genes, GENE), marked=False)
        return self._packed.routes(genes[0].astype(GENE), ends[0])

    def improve(self, population: Any, sparks: int, seed: int) -> Genes:
        """A new population, in which each chromosome has had `sparks` sparks of ruin and recreate.
        None is worse than it was."""
        sparks = Genetics.specs()["improve"].checked("sparks", sparks)
        seed, operators = Setup.specs()["seed"].checked("seed", seed), self._backend.operators
        with self._turn, operators.current():
            genes = checked(operators, population, self._packed.instance).copy()
            if sparks and len(genes):
                self._improver(sparks, genes, self._backend.evaluate(genes), seed)
            return _moved(genes, population)

    def encode(self, plans: Routes | Iterable[Routes]) -> Genes:
        """A NumPy population with a chromosome for each plan. A plan is anything that `score`
        takes, and one alone gives a population of one."""
        instance, listed = self._packed.instance, _listed(plans)
        genes = np.empty((len(listed), 2, len(instance.sites)), GENE)
        for index, plan in enumerate(listed):
            with located(f"Plan {index}"):
                routes = tuple(route.bare() for route in score(instance, plan))
                if sorted(id for route in routes for id in route.sites) != sorted(
                    instance.site_ids
                ):
                    raise InputError("A chromosome needs a plan that visits each site once.")
            genes[index] = start_from(instance, routes).chromosome & (LAST - 1)
        return genes

    @cached_property
    def _improver(self) -> Improver:
        return Improver(self._packed, self._settings, self._backend, Deadline())

    @cached_property
    def _part_units(self) -> PartUnits:
        return PartUnits(self._packed)

    def _scores(self, population: Any) -> Ints:
        genes = shaped(population, len(self._packed.instance.sites))
        with self._turn:
            scores = self._backend.evaluate(genes)
        if len(scores) and scores.min() < 0:
            fault = fault_in(to_host(genes), types_of(self._packed.instance))
            raise InputError(fault or "The population changed while it was being evaluated.")
        return scores


def _moved(array: Ints, population: Any) -> Ints:
    """The array on the host if the population is, and else on a GPU."""
    if is_on_gpu(array) == is_on_gpu(population):
        return array
    if is_on_gpu(array):
        return to_host(array)
    with beside(population):
        return operators_for(population).on_device(array)


def _listed(plans: Any) -> list[Any]:
    if is_one_plan(plans) or not isinstance(plans, Iterable):
        return [plans]
    listed = list(plans)
    return [listed] if is_one_plan(listed) else listed
