"""The GPU's part of the paper's generation. The twin of `cpu/paper/population.py`.

During a generation the host knows how many slots the sparks may need, but not how many they took:
asking would make it wait for the device. For the keys that rank, see `kernels/paper/survive.cuh`.
"""

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.evaluate import Scorer
from gpu_gafwa.backends.cuda.kernels import operator, upload
from gpu_gafwa.backends.cuda.operators import find_columns, integers
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import GENE, Problem
from gpu_gafwa.backends.paper_population import PaperPopulation
from gpu_gafwa.backends.protocol import Breeding, Operators, Stage
from gpu_gafwa.backends.ranking import row_mask


def bytes_for_each(sites: int, breeding: Breeding) -> float:
    """The memory for a chromosome, its inverse and its share of the offspring, with scores and sort
    keys.
    """
    offspring = (breeding.number_of("children") + breeding.number_of("slots")) / breeding.size
    return (4 * sites + 64) * (1 + offspring) + 2 * sites


class CudaPaperPopulation(PaperPopulation):
    def __init__(
        self,
        problem: Problem,
        operators: Operators,
        score: Scorer,
        breeding: Breeding,
        stage: Stage,
    ) -> None:
        super().__init__(problem, operators, breeding, stage)
        self._score, self._mask = score, row_mask(self._size)
        self._columns = cupy.empty((self._size, self._sites), GENE)
        self._plain_costs, self._order = integers(self._size), integers(self._size)
        self.configure(breeding)
        self.seed()

    def configure(self, breeding: Breeding) -> None:
        super().configure(breeding)
        self._plan = upload(breeding.counts.view(np.int64))
        # Without explosions there is still the best, whose score the host reads.
        self._fireworks = integers(max(self._counts["fireworks"], 1))
        self._extremes = cupy.empty((2, len(self._fireworks)), np.int64)
        self._best_and_live = upload(np.array([0, self._children], np.int64))
        self._best, self._live = self._best_and_live[:1], self._best_and_live[1:]
        self._rank()

    def seed(self) -> None:
        (manner, *tables), given = self._breeding.seeding, self._breeding.first
        recipe = manner, *map(upload, tables), self._sites, self._types, self._breeding.seed
        for first, stop in self._score.slices(self._size):
            operator("seed")(first, *recipe, self._genes, size=stop - first)
        if len(given):
            self._genes[: len(given)].set(np.ascontiguousarray(given))
        find_columns(self._genes, self._types, self._columns)

    def _costs(self) -> Ints:
        return self._plain_costs

    def _allot(self) -> tuple[Ints, Ints]:
        count, slots = len(self._fireworks), (integers(self._slots), integers(self._slots))
        excesses, sparks, radii = (integers(count) for _ in range(3))
        span = self._extremes.min(axis=1)
        operator("measure")(self._extremes, span, excesses, size=count)
        total = excesses.sum(keepdims=True)
        operator("allot")(self._plan, excesses, span, total, sparks, radii, size=count)
        fireworks = self._fireworks, cupy.cumsum(sparks), radii
        operator("assign")(self._plan, *fireworks, *slots, self._live, size=self._slots)
        return slots

    def _evaluate(self, genes: Genes, scores: Ints) -> None:
        self._score(genes, scores)

    def _evaluate_offspring(self) -> None:
        self._score(self._offspring, self._offspring_scores, live=self._live)

    def _survive(self) -> None:
        slots, scores = self._slots, self._offspring_scores
        sparks, survivors = integers(max(slots, 1)), integers(len(scores))
        if slots:
            _sort_keys(scores[-slots:], sparks, integers(slots))
        masks = row_mask(slots), row_mask(len(scores))
        operator("admit")(self._plan, scores, sparks, *masks, survivors, size=len(scores))
        survivors.sort()
        offspring = self._offspring, scores, survivors, masks[1]
        places = self._order, self._mask, self._size, self._sites
        population = (self._genes, self._columns, self._scores)
        genes = self._counts["places"] * self._sites
        operator("survive")(*offspring, *places, *population, size=genes)

    def _rank(self) -> None:
        _sort_keys(self._scores, self._order, self._plain_costs)
        count, chosen = len(self._fireworks), (self._fireworks, self._extremes, self._best)
        ranking = self._scores, self._order, self._mask, self._size
        operator("choose_fireworks")(*ranking, count, *chosen, size=count)

    def _take_stock(self) -> None:
        find_columns(self._genes, self._types, self._columns)
        self._rank()

    def _outcome(self) -> tuple[int, int]:
        best, live = self._best_and_live.get().tolist()
        return best, live

    def leader(self) -> Genes:
        return self._genes[int(self._fireworks[0])].get()

    def state(self) -> dict[str, Ints]:
        return {"genes": self._genes.get(), "scores": self._scores.get()}


def _sort_keys(scores: Ints, keys: Ints, costs: Ints) -> None:
    operator("make_keys")(scores, row_mask(len(scores)), keys, costs, size=len(scores))
    keys.sort()
