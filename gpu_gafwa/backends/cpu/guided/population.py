"""Guided explosions on the CPU: each thread burns one firework after another."""

import time

import numpy as np

from gpu_gafwa import machine
from gpu_gafwa.backends.cpu.compiler import prepare
from gpu_gafwa.backends.cpu.evaluate.scoring import Decoder
from gpu_gafwa.backends.cpu.guided.chain import burn
from gpu_gafwa.backends.cpu.workers import Workers, padded_zeros
from gpu_gafwa.backends.guided_population import Fireworks, bytes_in_sky
from gpu_gafwa.backends.memory import check_fits
from gpu_gafwa.backends.packing.guided_layout import Firework, Guidance, Orders, firework_shapes
from gpu_gafwa.backends.packing.layout import Array, Problem
from gpu_gafwa.halting import Pace


class CpuFireworks(Fireworks):
    def __init__(
        self,
        problem: Problem,
        workers: Workers,
        decode: Decoder,
        size: int,
        guidance: Guidance,
        seed: int,
    ) -> None:
        check_fits(size, bytes_in_sky(problem), machine.memory(), "this machine")
        super().__init__(np, size, guidance, seed)
        self._problem, self._guide, self._workers = problem, guidance.guide, workers
        shapes = firework_shapes(problem, guidance)
        self._fireworks = [
            Firework(*(padded_zeros(*shape) for shape in shapes))
            for _ in range(min(workers.threads, size))
        ]
        for firework in self._fireworks:
            firework.penalties[:] = guidance.penalties
        self._pace = Pace(8)
        self._decode = decode
        arguments = problem, self._guide, self._fireworks[0], self._sky, Orders(*7 * [0])
        prepare(workers.halt, burn, *arguments, 0, 0, 0)

    def _explode(self, orders: Orders) -> None:
        def job(worker: int, row: int) -> None:
            arguments = self._problem, self._guide, self._fireworks[worker], self._sky, orders, row
            first = 0
            while first < orders.steps:
                self._workers.halt.check()
                start, stop = time.perf_counter(), min(first + self._pace.steps, orders.steps)
                burn(*arguments, first, stop)
                self._pace.note(stop - first, time.perf_counter() - start)
                first = stop

        with self._workers.stage("explode"):
            self._workers.each(job, self._size)

    def _evaluate(self) -> None:
        with self._workers.stage("evaluate"):
            self._decode(self._sky.brood, True, self._scores, self._brood_ends)

    def _to_host(self, array: Array) -> Array:
        return array.copy()
