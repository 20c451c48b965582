"""The CPU's part of the paper's generation. The twin of `cuda/paper.py`."""

import numpy as np

from gpu_gafwa import machine
from gpu_gafwa.backends.cpu.compiler import prepare
from gpu_gafwa.backends.cpu.evaluate.scoring import SplitScorer
from gpu_gafwa.backends.cpu.paper.explode import allot
from gpu_gafwa.backends.cpu.paper.operators import CpuOperators
from gpu_gafwa.backends.cpu.paper.seed import seed
from gpu_gafwa.backends.cpu.paper.survive import survive
from gpu_gafwa.backends.cpu.workers import Workers
from gpu_gafwa.backends.memory import check_fits
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import INFEASIBLE, UNUSED, Problem
from gpu_gafwa.backends.paper_population import PaperPopulation
from gpu_gafwa.backends.protocol import Breeding
from gpu_gafwa.backends.ranking import ranked


class CpuPaperPopulation(PaperPopulation):
    _operators: CpuOperators

    def __init__(self, problem: Problem, workers: Workers, breeding: Breeding) -> None:
        size, sites = breeding.size, len(problem.sites)
        offspring = breeding.number_of("children") + breeding.number_of("slots")
        check_fits(
            size, (4 * sites + 40) * (1 + offspring / size), machine.memory(), "this machine"
        )
        super().__init__(problem, CpuOperators(workers), breeding, workers.stage)
        self._workers, self._score = workers, SplitScorer(problem, workers)
        self.configure(breeding)
        self._operators.over_rows(seed, size, sites, breeding.seeding, breeding.seed, self._genes)
        self._genes[: len(breeding.first)] = breeding.first
        self._score.prepare(self._genes)

    def configure(self, breeding: Breeding) -> None:
        super().configure(breeding)
        self._live = self._children

    def _costs(self) -> Ints:
        return self._scores & (INFEASIBLE - 1)

    def _roulette(self, count: int, key: int) -> Ints:
        return self._operators.roulette(self._costs(), count, key)

    def _allot(self) -> tuple[Ints, Ints]:
        rows, radii = np.zeros((2, self._slots), np.int64)
        ranking = self._breeding.counts, self._costs(), self._order
        self._live = self._children + self._operators.call(allot, *ranking, rows, radii)
        return rows, radii

    def _evaluate(self, genes: Genes, scores: Ints) -> None:
        self._score(genes, scores)

    def _evaluate_offspring(self) -> None:
        self._score_rows(self._offspring[: self._live], self._offspring_scores[: self._live])
        self._offspring_scores[self._live :] = UNUSED

    def _survive(self) -> None:
        if self._slots:
            sparks = self._offspring_scores[self._children :]
            sparks[ranked(sparks, self._rows)[self._counts["kept"] :]] = UNUSED
        survivors = ranked(self._offspring_scores, self._rows)
        offspring = self._offspring, self._offspring_scores, survivors
        population = self._genes, self._scores, self._order
        move_in = prepare(self._workers.deadline, survive, offspring, population, 0, 0)

        def task(_: int, first: int, stop: int) -> None:
            move_in(offspring, population, first, stop)

        self._workers.rows(task, self._counts["places"], self._sites, stoppable=False)

    def _rank(self) -> None:
        self._order = ranked(self._scores, self._rows)

    def _outcome(self) -> tuple[int, int]:
        return int(self._scores[self._order[0]]), self._live

    def leader(self) -> Genes:
        return self._genes[self._order[0]].copy()

    def state(self) -> dict[str, Ints]:
        return {"genes": self._genes.copy(), "scores": self._scores.copy()}
