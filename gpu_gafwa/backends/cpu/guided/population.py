"""Guided explosions on the CPU: each thread takes one firework after another."""

import time

import numpy as np

from gpu_gafwa import machine
from gpu_gafwa.backends.cpu.compiler import prepare
from gpu_gafwa.backends.cpu.evaluate.scoring import Decoder
from gpu_gafwa.backends.cpu.guided.firework import firework_for
from gpu_gafwa.backends.cpu.guided.rounds import fire_sparks
from gpu_gafwa.backends.cpu.workers import Workers
from gpu_gafwa.backends.guided_population import GuidedPopulation, bytes_in_chromosomes
from gpu_gafwa.backends.memory import check_fits
from gpu_gafwa.backends.packing.guided_layout import Generation, Setup
from gpu_gafwa.backends.packing.layout import Array, Problem
from gpu_gafwa.halting import Pace


class CpuGuidedPopulation(GuidedPopulation):
    def __init__(self, problem: Problem, workers: Workers, decode: Decoder, setup: Setup) -> None:
        check_fits(setup.size, bytes_in_chromosomes(problem), machine.memory(), "this machine")
        super().__init__(np, problem, setup)
        self._problem, self._workers, self._decode = problem, workers, decode
        threads = min(workers.threads, setup.size)
        self._fireworks = [firework_for(problem, setup) for _ in range(threads)]
        self._pace = Pace(8)
        arguments = problem, setup.guide, self._fireworks[0], self._chromosomes
        generation = Generation._make([0] * len(Generation._fields))
        self._fire = prepare(workers.halt, fire_sparks, *arguments, generation, 0, 0, 0)

    def _explode(self, generation: Generation) -> None:
        sparks, guide = generation.rounds * generation.crew, self._setup.guide

        def job(worker: int, row: int) -> None:
            arguments = self._problem, guide, self._fireworks[worker], self._chromosomes, generation
            first = 0
            while first < sparks:
                self._workers.halt.check()
                start, stop = time.perf_counter(), min(first + self._pace.steps, sparks)
                self._fire(*arguments, row, first, stop)
                self._pace.note(stop - first, time.perf_counter() - start)
                first = stop

        with self._workers.stage("explode"):
            self._workers.each(job, generation.size)

    def _evaluate(self, brood: Array, scores: Array, ends: Array) -> None:
        with self._workers.stage("evaluate"):
            self._decode(brood, True, scores, ends)

    def _to_host(self, array: Array) -> Array:
        return array.copy()
