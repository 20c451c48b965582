"""A population of guided fireworks. Selection is the same array code on NumPy and on CuPy."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.guided_layout import (
    BATCH,
    Chromosomes,
    Generation,
    GuidedConfig,
    Plans,
)
from gpu_gafwa.backends.packing.layout import GENE, INFEASIBLE, LAST, NONE, Problem
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.backends.ranking import ranked

_STATE = ("genes", "ends", "rates")

FROM_STEP = ("rounds", "crossovers", "crossover_max_pending", "clock", "period", "common")
"""The fields that a `Generation` takes from a `Step` as they are."""

NO_GENERATION = Generation._make([0] * len(Generation._fields))
"""A placeholder for when memory is laid out and code is compiled."""


def bytes_in_chromosomes(problem: Problem) -> int:
    """The memory of one firework's three chromosomes and their ends, with a copy for selection."""
    return 24 * len(problem.sites) + 32 * len(problem.penalties) + 64


def first_chromosomes(xp: Any, config: GuidedConfig) -> Chromosomes:
    """A population in which every firework has the configuration's start. `xp` is NumPy or CuPy."""
    size = config.size

    def for_each(values: Ints) -> Ints:
        rows = xp.empty((size, *values.shape), values.dtype)
        rows[:] = xp.asarray(np.ascontiguousarray(values))
        return rows

    return Chromosomes(
        genes=for_each(config.start),
        ends=for_each(config.start_ends),
        # The first plans are built at the highest penalties, so that most are feasible.
        rates=for_each(config.data.penalty_bounds["most"]),
        offspring=xp.zeros((2 * size, *config.start.shape), GENE),
        offspring_rates=xp.zeros((size, len(config.rates)), np.int64),
        fitness=xp.zeros(size, np.int64),
    )


def generation_for(config: GuidedConfig, step: Step, record: int) -> Generation:
    """The step as compiled code reads it.

    Generation 0 builds the first plans, a spark at a time.
    """
    sites, first = config.start.shape[1], step.generation == 0
    if first:
        step = Step(0, rounds=-(-sites // BATCH))
    return Generation(
        seed=config.seed,
        number=step.generation,
        size=config.size,
        crew=1 if first else config.crew,
        placed=config.placed if first else sites,
        record=record,
        temperature=int(config.unit * step.temperature),
        **{name: getattr(step, name) for name in FROM_STEP},
    )


class GuidedPopulation(ABC):
    """A generation is an explosion, an evaluation and a selection. A backend adds the first two.

    It also adds the crossover and the survival of a memetic generation.
    """

    _parents: Plans

    def __init__(self, xp: Any, config: GuidedConfig) -> None:
        self._xp, self._config, size, sites = xp, config, config.size, config.start.shape[1]
        self._chromosomes = first_chromosomes(xp, config)
        self._scores = xp.zeros(2 * size, np.int64)
        self._offspring_ends = xp.zeros((2 * size, sites), np.uint16)
        self._rows = xp.arange(size, dtype=np.int64)
        self._highest_rates = self._chromosomes.rates[0].copy()
        self._first_rates = xp.asarray(np.ascontiguousarray(config.rates))
        self._record, self.evaluations = INFEASIBLE, 0

    @abstractmethod
    def _explode(self, generation: Generation) -> None:
        """Fire every firework's rounds, and write its offspring."""

    @abstractmethod
    def _evaluate(self, genes: Genes, marked: bool, scores: Ints, ends: Ints) -> None:
        """Score chromosomes, and give each route its end depot."""

    @abstractmethod
    def _cross(self, step: Step) -> int:
        """Set the fireworks' plans aside as the parents, and put a child in the place of each.

        Returns the most sites that a child has pending.
        """

    @abstractmethod
    def _survive(self, spacing: int) -> None:
        """Go on from the best parents and educated children that are `spacing` arcs apart."""

    @abstractmethod
    def _to_host(self, array: Ints) -> Ints: ...

    def advance(self, step: Step) -> int:
        if step.spacing:
            self._breed(step)
        else:
            self._make_offspring(step, self._record)
            self._select(step.replaced)
        if step.generation == 0:
            self._chromosomes.rates[:] = self._first_rates
        self.evaluations = step.rounds * self._config.lanes
        best = int(self._scores.min())
        self._record = min(self._record, best)
        return best

    def _make_offspring(self, step: Step, record: int) -> None:
        self._explode(generation_for(self._config, step, record))
        self._evaluate(self._chromosomes.offspring, True, self._scores, self._offspring_ends)

    def _breed(self, step: Step) -> None:
        """Each firework's sparks educate a child. The best plans that they meet then compete with
        the parents.
        """
        most_pending = self._cross(step)
        try:
            # Further rounds first place the pending sites.
            rounds = step.rounds + -(-most_pending // BATCH)
            self._make_offspring(step._replace(rounds=rounds), INFEASIBLE)
        except BaseException:
            self._load(self._parents._asdict())
            raise
        self._survive(step.spacing)

    def _load(self, arrays: Mapping[str, Ints]) -> None:
        for name in _STATE:
            getattr(self._chromosomes, name)[:] = self._xp.asarray(arrays[name])

    def _select(self, replaced: int) -> None:
        """Each firework goes on from where it ended, but the worst become copies of the best."""
        chromosomes, sources = self._chromosomes, self._rows
        if replaced:
            order, sources = ranked(chromosomes.fitness, self._rows), sources.copy()
            sources[order[len(order) - replaced :]] = order[:replaced]
        chromosomes.genes[:] = chromosomes.offspring[sources]
        chromosomes.ends[:] = self._offspring_ends[sources]
        chromosomes.rates[:] = chromosomes.offspring_rates[sources]

    def improve(self, genes: Genes, marked: bool, step: Step | None, seed: int) -> Genes:
        count, (_, ends), size = len(genes), self._decoded(genes, marked), self._config.size
        chromosomes = self._chromosomes
        chromosomes.genes[:count], chromosomes.ends[:count] = self._marked(genes, ends), ends
        chromosomes.genes[count:], chromosomes.ends[count:] = chromosomes.genes[:1].copy(), ends[:1]
        chromosomes.rates[:] = self._highest_rates
        self._config = self._config._replace(seed=seed, placed=genes.shape[2])
        self._record = INFEASIBLE
        self.advance(Step(0))
        if step:
            self._record = INFEASIBLE
            self.advance(step)
        return chromosomes.offspring.reshape(2, size, 2, -1)[:, :count]

    def _decoded(self, genes: Genes, marked: bool) -> tuple[Ints, Ints]:
        scores = self._xp.empty(len(genes), np.int64)
        ends = self._xp.empty(genes.shape[::2], np.uint16)
        self._evaluate(genes, marked, scores, ends)
        return scores, ends

    def _marked(self, genes: Genes, ends: Ints) -> Genes:
        """The genes route by route, with a mark on each site that has an end depot."""
        xp, sites = self._xp, genes.shape[2]
        types = genes[:, 1] & (LAST - 1)
        order = (types.astype(np.int64) * sites + xp.arange(sites, dtype=np.int64)).argsort(axis=1)
        marked = xp.empty(genes.shape, GENE)
        marked[:, 0] = xp.take_along_axis(genes[:, 0], order, axis=1)
        is_last = xp.take_along_axis(ends, marked[:, 0].astype(np.int64), axis=1) != NONE
        marked[:, 1] = xp.take_along_axis(types, order, axis=1) + is_last.astype(GENE) * LAST
        return marked

    def chromosomes(self) -> Genes:
        return self._chromosomes.genes

    def scores(self) -> Ints:
        return self._decoded(self._chromosomes.genes, True)[0]

    def replace(self, rows: Ints, genes: Genes) -> None:
        """The chromosomes must be as `improve` gives them."""
        self._chromosomes.genes[rows] = genes
        self._chromosomes.ends[rows] = self._decoded(genes, True)[1]

    def leader(self) -> Genes:
        return self._to_host(self._chromosomes.offspring[int(self._scores.argmin())])

    def state(self) -> dict[str, Ints]:
        kept = {name: self._to_host(getattr(self._chromosomes, name)) for name in _STATE}
        return kept | {"record": np.array([self._record])}

    def restore(self, state: Mapping[str, Ints]) -> None:
        penalty_bounds = self._config.data.penalty_bounds
        state = {
            **state,
            "rates": np.clip(state["rates"], penalty_bounds["least"], penalty_bounds["most"]),
        }
        self._load(state)
        self._record = int(state["record"][0])
