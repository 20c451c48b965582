"""The backend's interface, over the compiled functions of this package."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gpu_gafwa import machine
from gpu_gafwa.backends.cpu.builds import fitted
from gpu_gafwa.backends.cpu.evaluate.scoring import ParallelDecoder, SplitScorer
from gpu_gafwa.backends.cpu.paper.operators import CpuOperators
from gpu_gafwa.backends.cpu.workers import Workers
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.guided_layout import Explosion, GuidedConfig
from gpu_gafwa.backends.packing.layout import GENE, Problem
from gpu_gafwa.backends.packing.limits import with_split
from gpu_gafwa.backends.protocol import Breeders, Breeding, Fireworks, Measured, Operators, Stage
from gpu_gafwa.deadline import Deadline

if TYPE_CHECKING:
    from gpu_gafwa.backends.cpu.guided.population import Rounds


class CpuBackend:
    name = "cpu"
    lanes = 0
    # A thread takes one region after another, so that it makes tables while the others search.
    explosions_at_once = 1

    def __init__(self, problem: Problem, threads: int, deadline: Deadline) -> None:
        self.device = machine.processor()
        self._problem, self._workers = problem, Workers(threads, deadline)
        self._rounds: Rounds | None = None
        self.operators: Operators = CpuOperators(self._workers)

    @cached_property
    def _scorer(self) -> SplitScorer:
        return SplitScorer(self._problem, self._workers)

    @cached_property
    def _decoder(self) -> ParallelDecoder:
        return ParallelDecoder(fitted(self._problem), self._workers)

    def evaluate(self, genes: Genes) -> Ints:
        if not isinstance(genes, np.ndarray):
            import cupy

            return cupy.asarray(self.evaluate(genes.get()))
        # Read as unsigned, a negative byte could pass for a site.
        kind = GENE if genes.dtype == np.int8 else genes.dtype
        genes = np.require(genes, np.dtype(kind).newbyteorder("="), ["C", "A", "W"])
        scores = np.empty(len(genes), np.int64)
        self._scorer(genes, scores)
        return scores

    def measure(self, genes: Genes, with_visits: bool) -> Measured:
        measured = Measured.empty(np, genes, with_visits)
        self._scorer.measure(genes, measured)
        return measured

    def decode(self, genes: Genes, marked: bool) -> tuple[Ints, Ints]:
        scores, ends = np.empty(len(genes), np.int64), np.empty(genes.shape[::2], np.uint16)
        self._decoder(genes, marked, scores, ends)
        return scores, ends

    def breeding(self, breeding: Breeding) -> Breeders:
        from gpu_gafwa.backends.cpu.paper.population import CpuPaperPopulation

        _ = self._decoder  # Compiled now, so that the end of a run is prompt.
        return CpuPaperPopulation(self._problem, self._workers, breeding)

    def guided(self, config: GuidedConfig) -> Fireworks:
        from gpu_gafwa.backends.cpu.guided.population import CpuGuidedPopulation

        # Sparks split nothing, and so need no build of their own for the optimal split.
        problem = fitted(with_split(self._problem, "greedy"), config.timing)
        return CpuGuidedPopulation(problem, self._workers, self._decoder, config)

    def explode(self, explosions: Sequence[Explosion]) -> None:
        from gpu_gafwa.backends.cpu.guided.firework import firework_for
        from gpu_gafwa.backends.cpu.guided.population import Rounds, explode

        explosions = [
            each._replace(problem=fitted(each.problem, each.config.timing)) for each in explosions
        ]
        if self._rounds is None:
            firework = firework_for(explosions[0].problem, explosions[0].config)
            self._rounds = Rounds(explosions[0], firework, self._workers.deadline)
        explode(explosions, self._rounds, self._workers)

    def time_stages(self, stage: Stage) -> None:
        self._workers.stage = stage
