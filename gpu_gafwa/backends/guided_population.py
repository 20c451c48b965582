"""A population of guided fireworks. Selection is the same array code on NumPy and on CuPy."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpu_gafwa.backends.packing.guided_layout import BATCH, Guidance, Orders, Sky, firework_shapes
from gpu_gafwa.backends.packing.layout import BROKEN, GENE, Array, Problem
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.backends.ranking import ranked


def bytes_in_sky(problem: Problem) -> int:
    """For each firework: three chromosomes with their ends, and a copy during selection."""
    return 24 * len(problem.sites) + 160


def bytes_in_firework(problem: Problem, guidance: Guidance) -> int:
    shapes = firework_shapes(problem, guidance)
    return sum(length * np.dtype(kind).itemsize for length, kind in shapes)


class Fireworks(ABC):
    def __init__(self, xp: Any, size: int, guidance: Guidance, seed: int) -> None:
        self._xp, self._size, self._seed, self._placed = xp, size, seed, guidance.placed
        self._sparks = int(guidance.guide.tuning["sparks"][0])
        self._sites = sites = guidance.start.shape[1]

        def for_each(values: Array) -> Array:
            rows = xp.empty((size, *values.shape), values.dtype)
            rows[:] = xp.asarray(np.ascontiguousarray(values))
            return rows

        self._sky = Sky(
            genes=for_each(guidance.start),
            ends=for_each(guidance.start_ends),
            # The first plans are built at the highest penalties, so that most are feasible.
            rates=for_each(guidance.guide.rates[1]),
            brood=xp.zeros((2 * size, 2, sites), GENE),
            brood_rates=xp.zeros((size, 4), np.int64),
            fitness=xp.zeros(size, np.int64),
        )
        self._scores = xp.zeros(2 * size, np.int64)
        self._brood_ends = xp.zeros((2 * size, sites), np.uint16)
        self._rows = xp.arange(size, dtype=np.int64)
        self._first_rates = xp.asarray(guidance.penalties["rate"].copy())
        self._record = BROKEN

    @abstractmethod
    def _explode(self, orders: Orders) -> None:
        """Run every firework's chain, and fill the brood."""

    @abstractmethod
    def _evaluate(self) -> None:
        """Score the brood, and assign its ends."""

    @abstractmethod
    def _to_host(self, array: Array) -> Array: ...

    def advance(self, step: Step) -> int:
        building = step.generation == 0
        steps = -(-self._sites // BATCH) if building else self._sparks
        placed = self._placed if building else self._sites
        course = step.heat, step.grafts
        self._explode(Orders(self._seed, step.generation, steps, placed, *course, self._record))
        self._evaluate()
        self._select(step.replaced)
        if building:
            self._sky.rates[:] = self._first_rates
        best = int(self._scores.min())
        self._record = min(self._record, best)
        return best

    def _select(self, replaced: int) -> None:
        """Each firework goes on from where its chain ended, but the worst take after the best."""
        sky, sources = self._sky, self._rows
        if replaced:
            order, sources = ranked(sky.fitness, self._rows), self._rows.copy()
            sources[order[self._size - replaced :]] = order[:replaced]
        sky.genes[:] = sky.brood[sources]
        sky.ends[:] = self._brood_ends[sources]
        sky.rates[:] = sky.brood_rates[sources]

    def leader(self) -> Array:
        return self._to_host(self._sky.brood[int(self._scores.argmin())])

    def state(self) -> dict[str, Array]:
        kept = {
            name: self._to_host(getattr(self._sky, name)) for name in ("genes", "ends", "rates")
        }
        return kept | {"record": np.array([self._record])}

    def restore(self, state: Mapping[str, Array]) -> None:
        for name in ("genes", "ends", "rates"):
            getattr(self._sky, name)[:] = self._xp.asarray(state[name])
        self._record = int(state["record"][0])
