"""The paper's generation on the CPU. The twin of `cuda/paper.py`."""

from collections.abc import Mapping

import numpy as np

from gpu_gafwa import machine
from gpu_gafwa.backends.cpu.compiler import prepare
from gpu_gafwa.backends.cpu.evaluate.scoring import SplitScorer
from gpu_gafwa.backends.cpu.paper.breed import PaperPopulation, breed, build_wheel
from gpu_gafwa.backends.cpu.paper.explode import allot, explode
from gpu_gafwa.backends.cpu.paper.seed import seed
from gpu_gafwa.backends.cpu.paper.survive import survive
from gpu_gafwa.backends.cpu.workers import Workers
from gpu_gafwa.backends.memory import check_fits
from gpu_gafwa.backends.packing.layout import GENE, UNUSED, Array, Problem
from gpu_gafwa.backends.protocol import Breeding, Step
from gpu_gafwa.backends.ranking import ranked


class CpuPaperPopulation:
    def __init__(self, problem: Problem, workers: Workers, breeding: Breeding) -> None:
        self._workers, self._seed, size = workers, breeding.seed, breeding.size
        self._sites, self._depots = len(problem.sites), len(problem.vehicles)
        self._children, self._slots, self._kept, self._places = map(
            breeding.number_of, ("children", "slots", "kept", "places")
        )
        offspring = self._children + self._slots
        check_fits(
            size, (4 * self._sites + 40) * (1 + offspring / size), machine.memory(), "this machine"
        )
        self._population = PaperPopulation(
            breeding.counts,
            genes=np.empty((size, 2, self._sites), GENE),
            scores=np.zeros(size, np.int64),
            order=np.zeros(size, np.int64),
            wheel=np.zeros(size, np.int64),
            offspring=np.empty((offspring, 2, self._sites), GENE),
            offspring_scores=np.zeros(offspring, np.int64),
        )
        self._fill(breeding)
        self._rows = np.arange(max(size, offspring))
        self._sources = np.zeros((self._slots, 2), np.int32)
        self._columns = [np.zeros(self._sites, np.uint16) for _ in range(workers.threads)]
        self._score = SplitScorer(problem, workers)
        self._compile()

    def _fill(self, breeding: Breeding) -> None:
        genes = self._population.genes
        arguments = breeding.seeding, breeding.seed, genes
        fill = prepare(self._workers.deadline, seed, *arguments, 0, 0)
        self._workers.rows(lambda _, *rows: fill(*arguments, *rows), len(genes), self._sites)
        if breeding.first is not None:
            genes[0] = breeding.first

    def _compile(self) -> None:
        deadline, population = self._workers.deadline, self._population
        self._score.prepare(population.genes)
        prepare(deadline, survive, population, population.order, 0, 0)
        if self._children:
            prepare(deadline, build_wheel, population.scores, population.wheel)
            prepare(deadline, breed, population, self._columns[0], 0, 0, 0, 0)
        if self._slots:
            prepare(deadline, allot, population, self._sources)
            prepare(deadline, explode, population, self._sources, 0, (0, 0), 0, 0)

    def advance(self, step: Step) -> int:
        population, stage = self._population, self._workers.stage
        if step.generation == 0:
            with stage("evaluate"):
                self._score(population.genes, population.scores)
        else:
            with stage("breed"):
                self._breed(step.generation)
            with stage("explode"):
                count = self._children + self._explode(step.generation)
            with stage("evaluate"):
                self._score(population.offspring[:count], population.offspring_scores)
                population.offspring_scores[count:] = UNUSED
            with stage("survive"):
                self._survive()
        with stage("rank"):
            population.order[:] = ranked(population.scores, self._rows)
        return int(population.scores[population.order[0]])

    def _breed(self, generation: int) -> None:
        def task(worker: int, first: int, stop: int) -> None:
            breed(self._population, self._columns[worker], self._seed, generation, first, stop)

        if self._children:
            build_wheel(self._population.scores, self._population.wheel)
            self._workers.rows(task, self._children, self._sites)

    def _explode(self, generation: int) -> int:
        def task(_: int, first: int, stop: int) -> None:
            explode(
                self._population, self._sources, self._depots, (self._seed, generation), first, stop
            )

        if not self._slots:
            return 0
        sparks = allot(self._population, self._sources)
        self._workers.rows(task, sparks, self._sites)
        return sparks

    def _survive(self) -> None:
        def task(_: int, first: int, stop: int) -> None:
            survive(self._population, survivors, first, stop)

        if self._slots:
            sparks = self._population.offspring_scores[self._children :]
            sparks[ranked(sparks, self._rows)[self._kept :]] = UNUSED
        survivors = ranked(self._population.offspring_scores, self._rows)
        self._workers.rows(task, self._places, self._sites, stoppable=False)

    def leader(self) -> Array:
        return self._population.genes[self._population.order[0]].copy()

    def state(self) -> dict[str, Array]:
        return {"genes": self._population.genes.copy(), "scores": self._population.scores.copy()}

    def restore(self, state: Mapping[str, Array]) -> None:
        self._population.genes[:], self._population.scores[:] = state["genes"], state["scores"]
        self._population.order[:] = ranked(self._population.scores, self._rows)
