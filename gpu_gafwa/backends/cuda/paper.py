"""The paper's generation as CuPy operations. The twin of `cpu/paper/population.py`.

The host knows how many slots the sparks may need, but never how many they took: asking would
make it wait for the device.
"""

from collections.abc import Mapping

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.evaluate import Scorer
from gpu_gafwa.backends.cuda.kernels import operator, upload
from gpu_gafwa.backends.packing.layout import BROKEN, GENE, UNUSED, Array
from gpu_gafwa.backends.protocol import Stage, Step
from gpu_gafwa.backends.ranking import ranked


def bytes_for_each(sites: int, size: int, breeding: Array) -> float:
    """A chromosome, its inverse and its share of the brood, with their scores and sort keys."""
    brood = int(breeding["offspring"][0] + breeding["slots"][0]) / size
    return (4 * sites + 64) * (1 + brood) + 2 * sites


class CudaPaperPopulation:
    def __init__(
        self, score: Scorer, genes: Array, breeding: Array, seed: int, stage: Stage
    ) -> None:
        self._score, self._seed, self._stage = score, seed, stage
        self._size, self._sites = len(genes), score.sites
        self._counts = {name: int(breeding[name][0]) for name in breeding.dtype.names}
        self._plan = upload(breeding.view(np.int64))
        brood = self._counts["offspring"] + self._counts["slots"]
        self._genes, self._scores = upload(genes), _integers(self._size)
        self._brood, self._brood_scores = (
            cupy.empty((brood, 2, self._sites), GENE),
            _integers(brood),
        )
        self._columns = cupy.empty((self._size, self._sites), GENE)
        self._rows = cupy.arange(max(self._size, brood), dtype=np.int64)
        self._order = self._rows[: self._size]

    def advance(self, step: Step) -> int:
        if step.generation == 0:
            with self._stage("evaluate"):
                self._score(self._genes, self._scores)
        else:
            with self._stage("breed"):
                if self._counts["offspring"]:
                    self._breed(step.generation)
            with self._stage("explode"):
                live = self._explode(step.generation) if self._counts["slots"] else None
            with self._stage("evaluate"):
                self._score(self._brood, self._brood_scores, live=live)
            with self._stage("survive"):
                self._survive()
        with self._stage("rank"):
            self._order = ranked(self._scores, self._rows)
            best = self._scores[self._order[:1]]
        return int(best.get()[0])

    def _breed(self, generation: int) -> None:
        size, sites, offspring = self._size, self._sites, self._counts["offspring"]
        entrants, moment = self._counts["tournament"], (self._seed, generation)
        wheel, parents = self._scores, _integers(offspring + offspring % 2)
        if not entrants:
            costs, weights = self._scores & (BROKEN - 1), _integers(size)
            operator("weigh")(costs, costs.min(keepdims=True), weights, size=size)
            wheel = cupy.cumsum(weights)
        ballot = wheel, self._order, size, entrants
        operator("choose_parents")(*ballot, *moment, parents, size=len(parents))
        operator("find_columns")(self._genes, sites, self._columns, size=size * sites)
        stock = self._plan, self._genes, self._columns, parents
        operator("breed")(*stock, sites, *moment, self._brood, size=offspring * sites)

    def _explode(self, generation: int) -> Array:
        """Returns, on the device, how many rows of the brood are in use."""
        count, slots = self._counts["fireworks"], self._counts["slots"]
        rows, costs, excesses, sparks, radii = (_integers(count) for _ in range(5))
        operator("choose_fireworks")(self._scores, self._order, self._size, rows, costs, size=count)
        span = costs.min(keepdims=True), costs.max(keepdims=True)
        operator("measure")(costs, *span, excesses, size=count)
        total = excesses.sum(keepdims=True)
        operator("allot")(self._plan, excesses, *span, total, sparks, radii, size=count)
        sources, live = _integers(slots), _integers(1)
        operator("find_sources")(self._plan, cupy.cumsum(sparks), sources, live, size=slots)
        fireworks, brood = (self._genes, sources, rows, radii), self._brood[-slots:]
        sizes, moment = (self._sites, self._score.vehicles), (self._seed, generation)
        operator("explode")(*fireworks, *sizes, *moment, brood, size=slots * self._sites)
        return live

    def _survive(self) -> None:
        if self._counts["slots"] > self._counts["kept"]:
            sparks = self._brood_scores[self._counts["offspring"] :]
            sparks[ranked(sparks, self._rows)[self._counts["kept"] :]] = UNUSED
        brood = self._brood, self._brood_scores, ranked(self._brood_scores, self._rows)
        flock = self._order, self._size, self._sites, self._genes, self._scores
        operator("survive")(*brood, *flock, size=self._counts["places"] * self._sites)

    def leader(self) -> Array:
        return self._genes[int(self._order[0])].get()

    def state(self) -> dict[str, Array]:
        return {"genes": self._genes.get(), "scores": self._scores.get()}

    def restore(self, state: Mapping[str, Array]) -> None:
        self._genes.set(np.ascontiguousarray(state["genes"]))
        self._scores.set(np.ascontiguousarray(state["scores"]))
        self._order = ranked(self._scores, self._rows)


def _integers(count: int) -> Array:
    return cupy.empty(count, np.int64)
