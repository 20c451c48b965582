"""The paper's generation on the CPU. The twin of `cuda/paper.py`."""

from collections.abc import Mapping

import numpy as np

from gpu_gafwa import machine
from gpu_gafwa.backends.cpu.compiler import prepare
from gpu_gafwa.backends.cpu.evaluate.scoring import GreedyScorer
from gpu_gafwa.backends.cpu.paper.breed import Flock, breed, build_wheel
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
        self._offspring, self._slots, self._kept, self._places = map(
            breeding.number_of, ("offspring", "slots", "kept", "places")
        )
        brood = self._offspring + self._slots
        check_fits(
            size, (4 * self._sites + 40) * (1 + brood / size), machine.memory(), "this machine"
        )
        self._flock = Flock(
            breeding.counts,
            genes=np.empty((size, 2, self._sites), GENE),
            scores=np.zeros(size, np.int64),
            order=np.zeros(size, np.int64),
            wheel=np.zeros(size, np.int64),
            brood=np.empty((brood, 2, self._sites), GENE),
            brood_scores=np.zeros(brood, np.int64),
        )
        self._fill(breeding)
        self._rows = np.arange(max(size, brood))
        self._sources = np.zeros((self._slots, 2), np.int32)
        self._columns = [np.zeros(self._sites, np.uint16) for _ in range(workers.threads)]
        self._score = GreedyScorer(problem, workers)
        self._compile()

    def _fill(self, breeding: Breeding) -> None:
        genes = self._flock.genes
        arguments = breeding.seeding, breeding.seed, genes
        fill = prepare(self._workers.halt, seed, *arguments, 0, 0)
        self._workers.rows(lambda _, *rows: fill(*arguments, *rows), len(genes), self._sites)
        if breeding.first is not None:
            genes[0] = breeding.first

    def _compile(self) -> None:
        halt, flock = self._workers.halt, self._flock
        self._score.prepare(flock.genes)
        prepare(halt, survive, flock, flock.order, 0, 0)
        if self._offspring:
            prepare(halt, build_wheel, flock.scores, flock.wheel)
            prepare(halt, breed, flock, self._columns[0], 0, 0, 0, 0)
        if self._slots:
            prepare(halt, allot, flock, self._sources)
            prepare(halt, explode, flock, self._sources, 0, 0, 0, 0, 0)

    def advance(self, step: Step) -> int:
        flock, stage = self._flock, self._workers.stage
        if step.generation == 0:
            with stage("evaluate"):
                self._score(flock.genes, flock.scores)
        else:
            with stage("breed"):
                self._breed(step.generation)
            with stage("explode"):
                count = self._offspring + self._explode(step.generation)
            with stage("evaluate"):
                self._score(flock.brood[:count], flock.brood_scores)
                flock.brood_scores[count:] = UNUSED
            with stage("survive"):
                self._survive()
        with stage("rank"):
            flock.order[:] = ranked(flock.scores, self._rows)
        return int(flock.scores[flock.order[0]])

    def _breed(self, generation: int) -> None:
        def job(worker: int, first: int, stop: int) -> None:
            breed(self._flock, self._columns[worker], self._seed, generation, first, stop)

        if self._offspring:
            build_wheel(self._flock.scores, self._flock.wheel)
            self._workers.rows(job, self._offspring, self._sites)

    def _explode(self, generation: int) -> int:
        def job(_: int, first: int, stop: int) -> None:
            explode(self._flock, self._sources, self._depots, self._seed, generation, first, stop)

        if not self._slots:
            return 0
        sparks = allot(self._flock, self._sources)
        self._workers.rows(job, sparks, self._sites)
        return sparks

    def _survive(self) -> None:
        def job(_: int, first: int, stop: int) -> None:
            survive(self._flock, survivors, first, stop)

        if self._slots:
            sparks = self._flock.brood_scores[self._offspring :]
            sparks[ranked(sparks, self._rows)[self._kept :]] = UNUSED
        survivors = ranked(self._flock.brood_scores, self._rows)
        self._workers.rows(job, self._places, self._sites, halts=False)

    def leader(self) -> Array:
        return self._flock.genes[self._flock.order[0]].copy()

    def state(self) -> dict[str, Array]:
        return {"genes": self._flock.genes.copy(), "scores": self._flock.scores.copy()}

    def restore(self, state: Mapping[str, Array]) -> None:
        self._flock.genes[:], self._flock.scores[:] = state["genes"], state["scores"]
        self._flock.order[:] = ranked(self._flock.scores, self._rows)
