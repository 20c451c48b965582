"""Guided explosions on the GPU: a block for each firework, in launches that are each short."""

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.device import Device
from gpu_gafwa.backends.cuda.evaluate import Scorer
from gpu_gafwa.backends.cuda.kernels import by_value, load_kernel, upload
from gpu_gafwa.backends.guided_population import Fireworks
from gpu_gafwa.backends.packing.guided_layout import (
    HARD_NODE,
    SOFT_NODE,
    WAITING_NODE,
    Guidance,
    Orders,
    firework_shapes,
)
from gpu_gafwa.backends.packing.layout import Array, Problem
from gpu_gafwa.backends.protocol import Stage
from gpu_gafwa.halting import Halt

THREADS = 32
BLOCKS_IN_PROCESSOR = 16
_FILES = {
    HARD_NODE: "guided/burn_hard.cu",
    SOFT_NODE: "guided/burn_soft.cu",
    WAITING_NODE: "guided/burn_waiting.cu",
}

_LAUNCH_WORK = 512 * 32 * 10
"""A launch's budget for one wave of blocks: sparks, times a route's stops, times sites removed."""

_QUEUED_LAUNCHES = 4
"""Launches cannot be recalled, so Ctrl-C waits for as many as are queued."""


def sparks_in_launch(problem: Problem, guidance: Guidance, size: int, processors: int) -> int:
    """Fewer where routes are long, or where the fireworks cannot all burn at once."""
    demand, capacity = problem.sites["demand"], int(problem.depots["capacity"].max())
    stops = len(demand) * min(1.0, capacity / max(1, int(demand.sum())))
    waves = -(-size // (BLOCKS_IN_PROCESSOR * processors))
    removed = max(10, int(guidance.guide.tuning["removed"][0]))
    return max(1, int(_LAUNCH_WORK / (waves * max(32, stops) * removed)))


class CudaFireworks(Fireworks):
    def __init__(
        self,
        problem: Problem,
        score: Scorer,
        device: Device,
        size: int,
        guidance: Guidance,
        seed: int,
        halt: Halt,
        stage: Stage,
    ) -> None:
        super().__init__(cupy, size, guidance, seed)
        self._score, self._halt, self._stage = score, halt, stage
        self._slice = sparks_in_launch(problem, guidance, size, device.processors)
        guide, shapes = guidance.guide, firework_shapes(problem, guidance)
        symmetric = guide.legs_in is problem.legs
        self._guide = [
            score.arrays.legs if symmetric and array is guide.legs_in else upload(array)
            for array in (*guide[1:], guidance.penalties)
        ]
        self._memory = [
            cupy.zeros(size * length * np.dtype(kind).itemsize, np.uint8) for length, kind in shapes
        ]
        self._arguments = (
            score.problem,
            by_value(guide.tuning, *self._guide, len(guide.orders)),
            by_value(*self._memory),
            by_value(*self._sky, size),
        )
        with halt.compiling():
            self._kernel = load_kernel(_FILES[guidance.node])
            self._rehearse()

    def _rehearse(self) -> None:
        """CuPy compiles each array operation when it is first used."""
        start = self.state()
        self._select(1)
        self._scores.min()
        self.leader()
        self.restore(start)

    def _explode(self, orders: Orders) -> None:
        arguments = *self._arguments, by_value(*np.array(orders, np.int64)[:, None])
        with self._stage("explode"):
            for launch, first in enumerate(range(0, orders.steps, self._slice)):
                if launch and launch % _QUEUED_LAUNCHES == 0:
                    cupy.cuda.get_current_stream().synchronize()
                    self._halt.check()
                steps = np.int32(first), np.int32(min(first + self._slice, orders.steps))
                self._kernel((self._size,), (THREADS,), (*arguments, *steps))

    def _evaluate(self) -> None:
        with self._stage("evaluate"):
            self._score(self._sky.brood, self._scores, marked=True, ends=self._brood_ends)

    def _to_host(self, array: Array) -> Array:
        return array.get()
