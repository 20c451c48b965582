"""Spreading evaluation over the threads, by the quickest evaluator that fits the instance."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from gpu_gafwa.backends.cpu.builds import fitted
from gpu_gafwa.backends.cpu.compiler import prepare
from gpu_gafwa.backends.cpu.evaluate.decode import evaluate
from gpu_gafwa.backends.cpu.evaluate.parts import measure
from gpu_gafwa.backends.cpu.evaluate.scratch import scratch_for
from gpu_gafwa.backends.cpu.evaluate.simd.memory import is_plain, memory_for, stops_for, suits
from gpu_gafwa.backends.cpu.evaluate.simd.split import simd_split
from gpu_gafwa.backends.cpu.evaluate.validate import narrow_all
from gpu_gafwa.backends.cpu.workers import Workers
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import GENE, MALFORMED, Problem
from gpu_gafwa.backends.protocol import Measured
from gpu_gafwa.deadline import Deadline

_Slice = Callable[[int, Ints, Ints, Ints], None]
"""Lets one worker score some chromosomes. Only the SIMD split is also given rows for totals."""

_NO_GENES = np.zeros((0, 2, 0), GENE)
_NO_ENDS = np.zeros((0, 0), np.uint16)
_NO_SCORES = np.zeros(0, np.int64)
_NO_TOTALS = np.zeros((0, 0), np.int64)


class Decoder:
    """The general evaluator on one thread, for chromosomes that are known to be well formed.

    Each call names its problem, because a region changes its counts of vehicles and spaces.
    """

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self._scratch = scratch_for(problem)
        arguments = problem, self._scratch, _NO_GENES, True, _NO_SCORES, _NO_ENDS
        self._evaluate = prepare(deadline, evaluate, *arguments)

    def fill(self, problem: Problem, genes: Genes, marked: bool, scores: Ints, ends: Ints) -> None:
        genes = np.ascontiguousarray(genes, GENE)
        self._evaluate(problem, self._scratch, genes, marked, scores, ends)

    def decode_marked(self, problem: Problem, genes: Genes) -> tuple[Ints, Ints]:
        scores, ends = np.empty(len(genes), np.int64), np.empty(genes.shape[::2], np.uint16)
        self.fill(fitted(problem), genes, True, scores, ends)
        return scores, ends


class ParallelDecoder:
    """Shares a population between a `Decoder` on each thread."""

    def __init__(self, problem: Problem, workers: Workers) -> None:
        self._problem, self._workers = problem, workers
        self._decoders = [Decoder(problem, workers.deadline) for _ in range(workers.threads)]

    def __call__(self, genes: Genes, marked: bool, scores: Ints, ends: Ints) -> None:
        def task(worker: int, first: int, stop: int) -> None:
            rows = slice(first, stop)
            self._decoders[worker].fill(
                self._problem, genes[rows], marked, scores[rows], ends[rows]
            )

        self._workers.rows(task, len(genes), genes.shape[2])


class SplitScorer:
    """Scores by the problem's split. Any contiguous array of native integers is safe to pass."""

    def __init__(self, problem: Problem, workers: Workers) -> None:
        self._problem, self._workers = problem, workers
        self._by_width: dict[int, _Slice] = {}

    def prepare(self, genes: Genes) -> _Slice:
        if genes.itemsize not in self._by_width:
            build = _by_simd if suits(self._problem) else _one_by_one
            none = _unsigned(genes[:0])
            self._by_width[genes.itemsize] = build(self._problem, self._workers, none)
        return self._by_width[genes.itemsize]

    def __call__(self, genes: Genes, scores: Ints, totals: Ints = _NO_TOTALS) -> None:
        def task(worker: int, first: int, stop: int) -> None:
            score(worker, genes[first:stop], scores[first:stop], totals[first:stop])

        score, genes = self.prepare(genes), _unsigned(genes)
        self._workers.rows(task, len(genes), genes.shape[2])

    def measure(self, genes: Genes, measured: Measured) -> None:
        """The chromosomes must be well formed."""
        if self._totals_by_simd and not len(measured.visits):
            measured.totals.fill(0)
            self(genes, measured.scores, measured.totals)
            return

        def task(worker: int, first: int, stop: int) -> None:
            rows = (array[first:stop] for array in (genes, *measured))
            compiled(problem, scratches[worker], *rows)

        problem = fitted(self._problem)
        scratches = [scratch_for(problem) for _ in range(self._workers.threads)]
        compiled = prepare(self._workers.deadline, measure, problem, scratches[0], genes, *measured)
        self._workers.rows(task, len(genes), genes.shape[2])

    @cached_property
    def _totals_by_simd(self) -> bool:
        longest = self._problem.rules["longest_route"][0]
        return suits(self._problem) and self._problem.legs["distance"].max() <= longest


def _by_simd(problem: Problem, workers: Workers, none: Ints) -> _Slice:
    stops, plain = stops_for(problem), is_plain(problem)
    problem = fitted(problem)
    memories = [memory_for(problem, stops) for _ in range(workers.threads)]
    arguments = problem, memories[0], none, plain, _NO_SCORES, _NO_TOTALS
    split = prepare(workers.deadline, simd_split, *arguments)
    return lambda worker, genes, *results: split(problem, memories[worker], genes, plain, *results)


def _one_by_one(problem: Problem, workers: Workers, none: Ints) -> _Slice:
    problem = fitted(problem)

    def score(worker: int, genes: Genes, scores: Ints, _: Ints) -> None:
        copies, seen = np.empty(genes.shape, GENE), np.zeros(genes.shape[::2], np.uint32)
        if narrow(genes, len(problem.vehicles), _unsigned(copies), seen):
            decoders[worker].fill(problem, copies, False, scores, _NO_ENDS)
        else:
            scores[:] = MALFORMED

    decoders = [Decoder(problem, workers.deadline) for _ in range(workers.threads)]
    no_copies = none.astype(np.uint16)
    narrow = prepare(workers.deadline, narrow_all, none, 0, no_copies, np.empty((0, 0), np.uint32))
    return score


def _unsigned(genes: Genes) -> Ints:
    return genes.view(f"u{genes.itemsize}")
