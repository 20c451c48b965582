"""The paper's generation as CuPy operations. The twin of `cpu/paper/population.py`.

The host knows how many slots the sparks may need, but never how many they took: asking would
make it wait for the device. For the keys that rank, see `kernels/paper/survive.cuh`.
"""

from collections.abc import Mapping

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.evaluate import Scorer
from gpu_gafwa.backends.cuda.kernels import operator, upload
from gpu_gafwa.backends.packing.layout import GENE, Array
from gpu_gafwa.backends.protocol import Breeding, Stage, Step
from gpu_gafwa.backends.ranking import row_mask


def bytes_for_each(sites: int, breeding: Breeding) -> float:
    """The memory for a chromosome, its inverse and its share of the offspring, with scores and sort
    keys.
    """
    offspring = (breeding.number_of("children") + breeding.number_of("slots")) / breeding.size
    return (4 * sites + 64) * (1 + offspring) + 2 * sites


class CudaPaperPopulation:
    def __init__(self, score: Scorer, breeding: Breeding, stage: Stage) -> None:
        self._score, self._breeding, self._stage = score, breeding, stage
        self._size, self._sites, self._count = breeding.size, score.sites, breeding.number_of
        self._plan, self._mask = upload(breeding.counts.view(np.int64)), row_mask(self._size)
        offspring = self._count("children") + self._count("slots")
        self._genes, self._offspring = (
            cupy.empty((n, 2, self._sites), GENE) for n in (self._size, offspring)
        )
        self._columns = cupy.empty((self._size, self._sites), GENE)
        self._scores, self._costs, self._order = (_integers(self._size) for _ in range(3))
        self._offspring_scores, self._best = _integers(offspring), _integers(1)
        # Without explosions there is still the best, whose score the host reads.
        self._fireworks = _integers(max(self._count("fireworks"), 1))
        self._extremes = cupy.empty((2, len(self._fireworks)), np.int64)
        self.seed()

    def seed(self) -> None:
        manner, *tables = self._breeding.seeding
        recipe = (
            manner,
            *map(upload, tables),
            self._sites,
            self._score.vehicles,
            self._breeding.seed,
        )
        for first, stop in self._score.slices(self._size):
            operator("seed")(first, *recipe, self._genes, size=stop - first)
        if self._breeding.first is not None:
            self._genes[0].set(np.ascontiguousarray(self._breeding.first))
        self._find_columns()

    def _find_columns(self) -> None:
        shape = self._sites, self._score.vehicles
        operator("find_columns")(self._genes, *shape, self._columns, size=self._columns.size)

    def advance(self, step: Step) -> int:
        if step.generation == 0:
            with self._stage("evaluate"):
                self._score(self._genes, self._scores)
        else:
            moment = self._breeding.seed, step.generation
            with self._stage("breed"):
                if self._count("children"):
                    self._breed(moment)
            with self._stage("explode"):
                live = self._explode(moment) if self._count("slots") else None
            with self._stage("evaluate"):
                self._score(self._offspring, self._offspring_scores, live=live)
            with self._stage("survive"):
                self._survive()
        with self._stage("rank"):
            self._rank()
        return int(self._best.get()[0])

    def _breed(self, moment: tuple[int, int]) -> None:
        size, sites, children = self._size, self._sites, self._count("children")
        entrants, wheel = self._count("tournament"), self._costs
        parents = _integers(children + children % 2)
        if not entrants:
            weights = _integers(size)
            operator("weigh")(self._costs, self._costs.min(keepdims=True), weights, size=size)
            wheel = cupy.cumsum(weights)
        ballot = wheel, self._order, self._mask, size, entrants
        operator("choose_parents")(*ballot, *moment, parents, size=len(parents))
        stock = self._plan, self._genes, self._columns, parents
        operator("breed")(*stock, sites, *moment, self._offspring, size=children * sites)

    def _explode(self, moment: tuple[int, int]) -> Array:
        """Make the sparks. Returns how many rows of the offspring are in use, as an array on the
        device.
        """
        count, slots, live = len(self._fireworks), self._count("slots"), _integers(1)
        excesses, sparks, radii = (_integers(count) for _ in range(3))
        span = self._extremes.min(axis=1)
        operator("measure")(self._extremes, span, excesses, size=count)
        total = excesses.sum(keepdims=True)
        operator("allot")(self._plan, excesses, span, total, sparks, radii, size=count)
        fireworks = self._plan, self._genes, self._fireworks, cupy.cumsum(sparks), radii
        sizes, offspring = (self._sites, self._score.vehicles), self._offspring[-slots:]
        operator("explode")(*fireworks, *sizes, *moment, offspring, live, size=slots * self._sites)
        return live

    def _survive(self) -> None:
        slots, scores = self._count("slots"), self._offspring_scores
        sparks, survivors = _integers(max(slots, 1)), _integers(len(scores))
        if slots:
            _sort_keys(scores[-slots:], sparks, _integers(slots))
        masks = row_mask(slots), row_mask(len(scores))
        operator("admit")(self._plan, scores, sparks, *masks, survivors, size=len(scores))
        survivors.sort()
        offspring = self._offspring, scores, survivors, masks[1]
        places = self._order, self._mask, self._size, self._sites
        population = (self._genes, self._columns, self._scores)
        genes = self._count("places") * self._sites
        operator("survive")(*offspring, *places, *population, size=genes)

    def _rank(self) -> None:
        _sort_keys(self._scores, self._order, self._costs)
        count, chosen = len(self._fireworks), (self._fireworks, self._extremes, self._best)
        ranking = self._scores, self._order, self._mask, self._size
        operator("choose_fireworks")(*ranking, count, *chosen, size=count)

    def leader(self) -> Array:
        return self._genes[int(self._fireworks[0])].get()

    def state(self) -> dict[str, Array]:
        return {"genes": self._genes.get(), "scores": self._scores.get()}

    def restore(self, state: Mapping[str, Array]) -> None:
        self._genes.set(np.ascontiguousarray(state["genes"]))
        self._scores.set(np.ascontiguousarray(state["scores"]))
        self._find_columns()
        self._rank()


def _sort_keys(scores: Array, keys: Array, costs: Array) -> None:
    operator("make_keys")(scores, row_mask(len(scores)), keys, costs, size=len(scores))
    keys.sort()


def _integers(count: int) -> Array:
    return cupy.empty(count, np.int64)
