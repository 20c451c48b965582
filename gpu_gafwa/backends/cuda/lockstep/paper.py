"""A generation of many runs of the paper's algorithms, in three launches."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.bundles import Rows
from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.geometry import REDUCTION_BYTES
from gpu_gafwa.backends.cuda.kernels import load_kernel
from gpu_gafwa.backends.cuda.lockstep.bundles import Evolution, Scoring
from gpu_gafwa.backends.cuda.lockstep.populations import (
    ALL_LIVE,
    Leaders,
    RunningStructs,
    Scorer,
    integers,
)
from gpu_gafwa.backends.cuda.structs import Structs
from gpu_gafwa.backends.packing.arrays import Ints
from gpu_gafwa.backends.packing.layout import GENE, Problem
from gpu_gafwa.backends.protocol import Breeding, Orders
from gpu_gafwa.deadline import Deadline

_THREADS = 256


class _Run(NamedTuple):
    evolution: Evolution
    population: Scoring
    offspring: Scoring
    leader: Scoring


class PaperPopulations:
    """The runs need the same compiled code, and may differ in algorithm and in every setting."""

    def __init__(
        self, members: Sequence[tuple[Problem, Any]], device: Device, deadline: Deadline
    ) -> None:
        problems = [problem for problem, _ in members]
        with deadline.compiling():
            self._score = Scorer(problems, device)
            self._breed = load_kernel("lockstep/breed.cu")
            self._survive = load_kernel("lockstep/survive.cu")
        self._leaders = Leaders(problems)
        self._structs = Structs([self._run_for(k, *member) for k, member in enumerate(members)])
        self.keep(np.arange(len(members)))

    def _run_for(self, index: int, problem: Problem, breeding: Breeding) -> _Run:
        sites, size, (leader, decoding) = (
            len(problem.sites),
            breeding.size,
            self._leaders.bundles(index),
        )
        children, slots = breeding.number_of("children"), breeding.number_of("slots")
        fireworks, gene = breeding.number_of("fireworks"), np.dtype(GENE)
        evolution = Evolution(
            leader,
            sites,
            len(problem.vehicles),
            breeding.seed,
            breeding.seeding.manner,
            breeding.counts.view(np.int64),
            *breeding.seeding[1:],
            warm_start=breeding.first.ravel() if len(breeding.first) else Rows(1, 0, gene),
            genes=Rows(size, 2 * sites, gene),
            columns=Rows(size, sites, gene),
            scores=integers(size),
            costs=integers(size),
            order=integers(size),
            wheel=integers(size),
            parents=integers(children + children % 2),
            partners=integers(children + children % 2),
            totals=integers(fireworks),
            radii=integers(fireworks),
            slot_rows=integers(slots),
            slot_radii=integers(slots),
            live=np.array([children], np.int64),
            offspring=Rows(children + slots, 2 * sites, gene),
            offspring_scores=integers(children + slots),
            spark_keys=integers(slots),
            survivors=integers(children + slots),
            leavers=integers(breeding.number_of("places")),
        )
        no_ends = Rows(1, 1, np.dtype(np.uint16))
        return _Run(
            evolution,
            Scoring(problem, evolution.genes, ALL_LIVE, evolution.scores, no_ends),
            Scoring(
                problem, evolution.offspring, evolution.live, evolution.offspring_scores, no_ends
            ),
            decoding,
        )

    def keep(self, runs: Ints) -> None:
        values = self._structs.values[runs]
        self._evolutions, self._population, self._offspring = (
            RunningStructs(values[name].copy()) for name in ("evolution", "population", "offspring")
        )
        self._outcomes = cupy.empty((len(runs), 2), np.int64)

    def advance(self, orders: Orders, records: Ints) -> tuple[Ints, Ints]:
        number = np.int32(orders.steps[0].generation)
        shape, runs = ((len(records),), (_THREADS,)), self._evolutions.on_device
        self._breed(*shape, (runs, number), shared_mem=REDUCTION_BYTES)
        self._score(self._offspring if number else self._population, marked=False, with_ends=False)
        self._survive(*shape, (runs, number, self._outcomes))
        best, evaluations = self._outcomes.get().T
        return best, evaluations

    def leaders(self, runs: Ints) -> list[tuple[Ints, Ints]]:
        decoding = RunningStructs(self._structs.values["leader"][runs])
        self._score(decoding, marked=False, with_ends=True)
        return self._leaders.fetch(runs)
