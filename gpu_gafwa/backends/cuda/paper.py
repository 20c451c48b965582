"""The GPU's part of the paper's generation. The twin of `cpu/paper/population.py`.

During a generation the host knows how many slots the sparks may need, but not how many they took:
asking would make it wait for the device. For the keys that rank, see `kernels/paper/survive.cuh`.
"""

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.evaluate import Scorer
from gpu_gafwa.backends.cuda.geometry import REDUCTION_BYTES
from gpu_gafwa.backends.cuda.kernels import load_kernel, operator, upload
from gpu_gafwa.backends.cuda.operators import find_columns, integers, roulette
from gpu_gafwa.backends.cuda.schedule import WARP_SIZE
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import GENE, PMX, UNUSED, Problem
from gpu_gafwa.backends.paper_population import PaperPopulation
from gpu_gafwa.backends.protocol import Breeding, Operators, Stage
from gpu_gafwa.backends.ranking import row_mask

_ROWS_FOR_WARP, _MOST_WARPS = 128, 16
"""The block that allots the sparks grows with the population."""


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
        self._costs, self._order = integers(self._size), integers(self._size)
        self._allot_sparks = load_kernel("paper/allot.cu")
        # These are the five fields of `Outcome` in `kernels/paper/allot.cu`.
        self._figures = cupy.zeros(5, np.int64)
        self._live, self._least_cost = self._figures[3:4], self._figures[4:]
        self._make_keys()
        self.configure(breeding)
        self.seed()

    def configure(self, breeding: Breeding) -> None:
        super().configure(breeding)
        self._plan = upload(breeding.counts.view(np.int64))
        # An empty array has no address to give to a kernel.
        fireworks, slots = max(self._counts["fireworks"], 1), max(self._slots, 1)
        self._of_fireworks = integers(fireworks), integers(fireworks)
        self._of_slots = integers(slots), integers(slots)
        self._spark_keys = integers(slots)
        self._rank()

    def seed(self) -> None:
        (manner, *tables), given = self._breeding.seeding, self._breeding.first
        recipe = manner, *map(upload, tables), self._sites, self._types, self._breeding.seed
        for first, stop in self._score.slices(self._size):
            operator("seed")(first, *recipe, self._genes, size=stop - first)
        if len(given):
            self._genes[: len(given)].set(np.ascontiguousarray(given))

    def _roulette(self, count: int, key: int) -> Ints:
        return roulette(self._costs, self._least_cost, count, key)

    def _make_children(self, parents: Ints, crossing_key: int, mutation_key: int) -> None:
        hooks, counts = self._breeding.hooks, self._counts
        if hooks.cross or hooks.mutate or counts["crossover_operator"] != PMX:
            super()._make_children(parents, crossing_key, mutation_key)
            return
        stock = self._genes, parents, self._columns, self._sites
        crossing = counts["crossover"], crossing_key
        mutation = counts["mutation_operator"], counts["mutation"], mutation_key
        genes = self._children * self._sites
        operator("mutated_pmx")(*stock, *crossing, *mutation, self._offspring, size=genes)

    def _allot(self) -> tuple[Ints, Ints]:
        """Ranking has done this already, to save a launch."""
        return self._of_slots

    def _evaluate(self, genes: Genes, scores: Ints) -> None:
        self._score(genes, scores)

    def _evaluate_offspring(self) -> None:
        keys, scores = self._spark_keys if self._slots else None, self._offspring_scores
        if self._breeding.hooks.objective is None:
            self._score(self._offspring, scores, live=self._live, keys=keys)
            return
        # An objective must not see the empty slots, so here the host waits for their count.
        live = int(self._live[0])
        self._score_rows(self._offspring[:live], scores[:live])
        scores[live:] = UNUSED
        if self._slots:
            sparks, unread = scores[self._children :], integers(self._slots)
            operator("make_keys")(sparks, row_mask(self._slots), keys, unread, size=self._slots)

    def _survive(self) -> None:
        scores, places = self._offspring_scores, self._counts["places"]
        survivors, leavers = integers(len(scores)), integers(places)
        if self._slots:
            self._spark_keys.sort()
        sparks, mask = (self._spark_keys, row_mask(self._slots)), row_mask(len(scores))
        ranking = self._order, self._mask, self._size
        operator("admit")(
            self._plan, scores, *sparks, mask, *ranking, survivors, leavers, size=len(scores)
        )
        survivors.sort()
        offspring = self._offspring, scores, survivors, mask
        rows = leavers, self._mask, self._size, self._sites
        population = self._genes, self._columns, self._scores, self._order, self._costs
        operator("survive")(*offspring, *rows, *population, size=places * self._sites)

    def _rank(self) -> None:
        self._order.sort()
        ranking = self._order, self._scores, self._costs, np.int32(self._size)
        arguments = self._plan, *ranking, *self._of_fireworks, *self._of_slots, self._figures
        warps = min(-(-self._size // _ROWS_FOR_WARP), _MOST_WARPS)
        self._allot_sparks((1,), (WARP_SIZE * warps,), arguments, shared_mem=REDUCTION_BYTES)

    def _take_stock(self) -> None:
        find_columns(self._genes, self._types, self._columns)
        self._make_keys()
        self._rank()

    def _make_keys(self) -> None:
        operator("make_keys")(self._scores, self._mask, self._order, self._costs, size=self._size)

    def _outcome(self) -> tuple[int, int]:
        best, self._leader, offspring = self._figures[:3].get().tolist()
        return best, offspring

    def leader(self) -> Genes:
        return self._genes[self._leader].get()

    def state(self) -> dict[str, Ints]:
        return {"genes": self._genes.get(), "scores": self._scores.get()}
