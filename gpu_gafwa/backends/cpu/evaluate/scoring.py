"""Spreading evaluation over the threads, by the quickest evaluator that fits the instance."""

import numpy as np

from gpu_gafwa.backends.cpu.compiler import prepare
from gpu_gafwa.backends.cpu.evaluate.decode import evaluate, scratch_for
from gpu_gafwa.backends.cpu.evaluate.sweep import can_sweep, sweep, sweep_for, tables_for
from gpu_gafwa.backends.cpu.evaluate.validate import well_formed
from gpu_gafwa.backends.cpu.workers import Workers
from gpu_gafwa.backends.packing.layout import GENE, MALFORMED, Array, Problem

_NO_ENDS = np.zeros((0, 0), np.uint16)
_NO_SCORES = np.zeros(0, np.int64)


class Decoder:
    """The general evaluator, for chromosomes that are known to be well formed."""

    def __init__(self, problem: Problem, workers: Workers) -> None:
        self._problem, self._workers = problem, workers
        self._scratch = [scratch_for(problem) for _ in range(workers.threads)]
        genes = np.zeros((0, 2, 0), GENE)
        prepare(
            workers.halt, evaluate, problem, self._scratch[0], genes, True, _NO_SCORES, _NO_ENDS
        )

    def __call__(self, genes: Array, marked: bool, scores: Array, ends: Array) -> None:
        def job(worker: int, first: int, stop: int) -> None:
            rows, scratch = slice(first, stop), self._scratch[worker]
            evaluate(self._problem, scratch, genes[rows], marked, scores[rows], ends[rows])

        self._workers.rows(job, len(genes), genes.shape[2])


class GreedyScorer:
    """Scores by the greedy split. With `checks`, any contiguous integer array is safe to pass."""

    def __init__(self, problem: Problem, workers: Workers, checks: bool = False) -> None:
        self._problem, self._workers, self._checks = problem, workers, checks
        self._tables = tables_for(problem) if can_sweep(problem) else None
        self._scratch = [scratch_for(problem) for _ in range(workers.threads)]
        self._sweeps = [sweep_for(problem) for _ in range(workers.threads)]
        self._prepared: set[np.dtype] = set()

    def prepare(self, genes: Array) -> None:
        """Once for each type of gene: naming the arguments' types takes numba milliseconds."""
        if genes.dtype in self._prepared:
            return
        halt, problem, scratch = self._workers.halt, self._problem, self._scratch[0]
        if self._tables:
            prepare(halt, sweep, problem, self._tables, self._sweeps[0], scratch, genes, _NO_SCORES)
        else:
            prepare(halt, evaluate, problem, scratch, genes, False, _NO_SCORES, _NO_ENDS)
        self._prepared.add(genes.dtype)

    def __call__(self, genes: Array, scores: Array) -> None:
        def job(worker: int, first: int, stop: int) -> None:
            self._score(worker, genes[first:stop], scores[first:stop])

        self._workers.rows(job, len(genes), genes.shape[2])

    def _score(self, worker: int, genes: Array, scores: Array) -> None:
        problem, scratch = self._problem, self._scratch[worker]
        if self._tables:
            sweep(problem, self._tables, self._sweeps[worker], scratch, genes, scores)
        elif not self._checks:
            evaluate(problem, scratch, genes, False, scores, _NO_ENDS)
        elif well_formed(genes, len(problem.vehicles), np.empty(len(problem.sites), bool)):
            evaluate(problem, scratch, np.require(genes, GENE, "W"), False, scores, _NO_ENDS)
        else:
            scores[:] = MALFORMED
