"""The work that stays on the CPU, whichever backend fires the sparks."""

import numpy as np

from gpu_gafwa.backends.cpu.builds import fitted
from gpu_gafwa.backends.cpu.compiler import prepare
from gpu_gafwa.backends.cpu.evaluate.scoring import Decoder
from gpu_gafwa.backends.cpu.lin_kernighan import shorten, tour_for
from gpu_gafwa.backends.cpu.workers import Workers
from gpu_gafwa.backends.packing.arrays import Ints
from gpu_gafwa.backends.packing.layout import Problem
from gpu_gafwa.backends.protocol import Decode

_KICKS_IN_CALL = 200
"""Compiled code does not hear Ctrl-C, so one call makes only this many kicks."""


class CpuHost(Workers):
    """Implements `protocol.Host`."""

    def decoder(self, problem: Problem) -> Decode:
        return Decoder(fitted(problem), self.deadline).decode_marked

    def lin_kernighan(self, distances: Ints, kicks: int, key: int) -> Ints:
        tour = tour_for(distances)
        run = prepare(self.deadline, shorten, tour, 0, 0, 0)
        for first in range(0, kicks + 1, _KICKS_IN_CALL):
            self.deadline.check()
            run(tour, key, first, min(first + _KICKS_IN_CALL, kicks + 1))
        # The tour may have been rotated and reversed as a whole.
        order = np.roll(tour.order, -tour.place[0])
        return order if order[-1] == len(order) - 1 else np.roll(order[::-1], 1)
