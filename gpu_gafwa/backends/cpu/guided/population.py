"""The guided search's population on the CPU: each thread takes one firework after another."""

import time
from collections.abc import Sequence

import numpy as np

from gpu_gafwa import machine
from gpu_gafwa.backends.cpu.compiler import prepare
from gpu_gafwa.backends.cpu.evaluate.scoring import ParallelDecoder
from gpu_gafwa.backends.cpu.guided.firework import Firework, firework_for
from gpu_gafwa.backends.cpu.guided.rounds import Sparks, fire_sparks
from gpu_gafwa.backends.cpu.memetic.breeder import CpuBreeder
from gpu_gafwa.backends.cpu.workers import Workers
from gpu_gafwa.backends.guided_population import (
    NO_GENERATION,
    GuidedPopulation,
    bytes_in_chromosomes,
)
from gpu_gafwa.backends.memory import check_fits
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.guided_layout import (
    Explosion,
    Generation,
    GuidedConfig,
    Plans,
    absences_in,
)
from gpu_gafwa.backends.packing.layout import SECOND_PARENTS, Problem
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.backends.streams import draw
from gpu_gafwa.deadline import Deadline

_CALL_SECONDS = 0.03
"""Compiled code does not hear Ctrl-C, so each call is sized to take about this long."""


class Rounds:
    """Runs a firework's rounds, in calls that are short enough for Ctrl-C to be heard.

    It is compiled for the rules and the timing mode of the `example` and its working memory.
    """

    def __init__(self, example: Explosion, firework: Firework, deadline: Deadline) -> None:
        problem, config, chromosomes, generation = example
        arguments = problem, config.data, firework, chromosomes, generation
        self._fire = prepare(deadline, fire_sparks, *arguments, Sparks(0, 0, 0))
        self._deadline, self._sparks_in_call = deadline, 8

    def run(self, explosion: Explosion, firework: Firework, row: int) -> None:
        problem, config, chromosomes, generation = explosion
        first, sparks = 0, generation.rounds * generation.crew
        while first < sparks:
            self._deadline.check()
            start, stop = time.perf_counter(), min(first + self._sparks_in_call, sparks)
            self._fire(
                problem, config.data, firework, chromosomes, generation, Sparks(row, first, stop)
            )
            fitting = (stop - first) * _CALL_SECONDS / max(time.perf_counter() - start, 1e-6)
            self._sparks_in_call = max(1, int(min(fitting, 4 * self._sparks_in_call)))
            first = stop


def explode(explosions: Sequence[Explosion], rounds: Rounds, workers: Workers) -> None:
    """Run one generation of several searches. Each thread takes one search after another."""

    def task(_: int, index: int) -> None:
        explosion = explosions[index]
        firework = firework_for(explosion.problem, explosion.config)
        for row in range(explosion.config.size):
            rounds.run(explosion, firework, row)

    workers.each(task, len(explosions))


class CpuGuidedPopulation(GuidedPopulation):
    def __init__(
        self, problem: Problem, workers: Workers, decode: ParallelDecoder, config: GuidedConfig
    ) -> None:
        check_fits(config.size, bytes_in_chromosomes(problem), machine.memory(), "this machine")
        super().__init__(np, config)
        self._workers, self._decode = workers, decode
        self._explosion = Explosion(problem, config, self._chromosomes, NO_GENERATION)
        threads = min(workers.threads, config.size)
        self._fireworks = [firework_for(problem, config) for _ in range(threads)]
        # These outlast a generation, and so belong to a row and not to a thread.
        self._absences = np.zeros((config.size, absences_in(problem)), np.int64)
        self._rounds = Rounds(self._explosion, self._fireworks[0], workers.deadline)
        if config.exchange:
            self._breeder = CpuBreeder(problem, config.exchange, workers)

    def _explode(self, generation: Generation) -> None:
        explosion = self._explosion._replace(generation=generation)

        def task(worker: int, row: int) -> None:
            firework = self._fireworks[worker]
            if self._absences.size:
                firework = firework._replace(absences=self._absences[row])
            self._rounds.run(explosion, firework, row)

        with self._workers.stage("explode"):
            self._workers.each(task, generation.size)

    def _evaluate(self, genes: Genes, marked: bool, scores: Ints, ends: Ints) -> None:
        with self._workers.stage("evaluate"):
            self._decode(genes, marked, scores, ends)

    def _cross(self, step: Step) -> int:
        genes, ends, rates, *_ = self._chromosomes
        self._parents = Plans(genes.copy(), ends.copy(), rates.copy(), self.scores())
        key = draw(draw(self._config.seed, step.generation), SECOND_PARENTS)
        children, most_pending = self._breeder.children(self._parents, key)
        self._load(children._asdict())
        return most_pending

    def _survive(self, spacing: int) -> None:
        best, chromosomes = slice(self._config.size, None), self._chromosomes
        children = Plans(
            chromosomes.offspring[best],
            self._offspring_ends[best],
            chromosomes.offspring_rates,
            self._scores[best],
        )
        self._load(self._breeder.survivors(self._parents, children, spacing)._asdict())

    def _to_host(self, array: Ints) -> Ints:
        return array.copy()
