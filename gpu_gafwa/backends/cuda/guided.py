"""Guided explosions on the GPU. A round is two launches, and the host does not wait for it."""

from typing import Any

import cupy
import numpy as np

from gpu_gafwa.backends.cuda import bundles
from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.evaluate import Scorer
from gpu_gafwa.backends.cuda.kernels import Bundle, free_memory, load_kernel
from gpu_gafwa.backends.cuda.sources import GUIDED_KERNELS, macros_for
from gpu_gafwa.backends.guided_population import GuidedPopulation, bytes_in_chromosomes
from gpu_gafwa.backends.memory import check_fits
from gpu_gafwa.backends.packing.guided_layout import Generation, Setup
from gpu_gafwa.backends.packing.layout import Array, Problem
from gpu_gafwa.backends.protocol import Stage
from gpu_gafwa.halting import Halt

WARP = 32

_QUEUED_WORK = 1024 * 32 * 10
"""Launches cannot be recalled, so the host waits, and hears Ctrl-C, after so many rounds of one
wave of blocks, times a route's stops, times the sites removed."""


def lanes_of(problem: Problem, device: Device) -> int:
    return bundles.sparks_in_processor(problem.limits.dtype.names) * device.processors


def _rounds_between_waits(problem: Problem, setup: Setup, waves: int) -> int:
    demand, capacity = problem.sites["demand"], int(problem.vehicles["capacity"].max())
    stops = len(demand) * min(1.0, capacity / max(1, int(demand.sum())))
    removed = max(10, int(setup.guide.tuning["removed"][0]))
    return max(1, int(_QUEUED_WORK / (waves * max(32, stops) * removed)))


def _blocks_that_fit(problem: Problem, setup: Setup, device: Device) -> int:
    """Refuses a search that is too wide. A block can fire several sparks, so fewer will do."""
    rows = bundles.rows_for(problem, setup)
    firework, proposal, far = (sum(row.nbytes for row in bundle) for bundle in rows)
    legs_in = setup.guide.legs_in
    free = free_memory() - (0 if legs_in is problem.legs else legs_in.nbytes)
    most = max(1, min(lanes_of(problem, device), int(free / 4 / far)))
    each = bytes_in_chromosomes(problem) + firework + proposal * setup.crew
    check_fits(setup.size, each, free - most * far, device.name)
    return min(most, setup.lanes)


class CudaGuidedPopulation(GuidedPopulation):
    def __init__(
        self,
        problem: Problem,
        score: Scorer,
        device: Device,
        setup: Setup,
        halt: Halt,
        stage: Stage,
    ) -> None:
        self._blocks = _blocks_that_fit(problem, setup, device)
        super().__init__(cupy, problem, setup)
        self._score, self._halt, self._stage = score, halt, stage
        self._queued = _rounds_between_waits(problem, setup, -(-setup.lanes // self._blocks))
        guide = setup.guide
        if guide.legs_in is problem.legs:
            guide = guide._replace(legs_in=score.problem.arrays["legs"])
        firework, proposals, far = bundles.rows_for(problem, setup)
        self._guide, self._all = Bundle(guide), Bundle(self._chromosomes)
        self._fireworks = Bundle(firework, setup.size)
        self._proposals = Bundle(proposals, setup.lanes)
        self._far = Bundle(far, self._blocks)
        self._shared = bundles.DRAFT_BYTES + firework.free.nbytes
        with halt.compiling():
            macros = macros_for(problem, setup.timing)
            self._load, self._fire, self._settle = (load_kernel(f, macros) for f in GUIDED_KERNELS)
            if not halt.rehearsed:
                self._rehearse()

    def _rehearse(self) -> None:
        """CuPy compiles each array operation when it is first used."""
        start = self.state()
        self._select(1)
        self._scores.min()
        self.leader()
        self.restore(start)

    def _explode(self, generation: Generation) -> None:
        plans: tuple[Any, ...] = self._score.problem.value, self._guide.value, self._fireworks.value
        orders = self._all.value, Bundle(generation).value
        crews = *plans, self._proposals.value, *orders
        fireworks = (generation.size,)
        sparks = (min(generation.size * generation.crew, self._blocks),)
        # About one spark in sixteen is adopted, and each of those can use a warp.
        settling = min(WARP * -(-generation.crew // 16), bundles.MOST_SETTLING)
        with self._stage("explode"):
            self._load(fireworks, (WARP,), (*plans, *orders))
            for round in map(np.int32, range(generation.rounds)):
                if round and round % self._queued == 0:
                    cupy.cuda.get_current_stream().synchronize()
                    self._halt.check()
                self._fire(
                    sparks, (WARP,), (*crews, self._far.value, round), shared_mem=self._shared
                )
                self._settle(fireworks, (settling,), (*crews, round))

    def _evaluate(self, brood: Array, scores: Array, ends: Array) -> None:
        with self._stage("evaluate"):
            self._score(brood, scores, marked=True, ends=ends)

    def _to_host(self, array: Array) -> Array:
        return array.get()
