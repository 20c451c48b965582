"""A running population as a user sees it: its chromosomes, its costs and its diversity."""

from functools import cached_property

import numpy as np

from gpu_gafwa.backends.choice import operators_for
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import INFEASIBLE
from gpu_gafwa.backends.protocol import Operators
from gpu_gafwa.backends.streams import draw
from gpu_gafwa.search.chromosomes import shaped, to_host
from gpu_gafwa.search.engine import Engine

_PAIRS = 128
"""Diversity is measured on this many pairs of rows, or on all pairs if there are no more."""


class Observer:
    """The guided search may number the sites in its own way, and this gives them back the user's
    numbers. Every method needs the population's device to be the current one.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine, self._population = engine, engine.population

    @cached_property
    def operators(self) -> Operators:
        if self._engine.settings.size == 1:
            # A search by regions keeps its one plan on the host, whatever its backend.
            return operators_for(self._population.chromosomes())
        return self._engine.backend.operators

    def chromosomes(self) -> Genes:
        genes = self._population.chromosomes()
        if self._to_user is not None:
            genes = genes.copy()
            genes[:, 0] = self.operators.on_device(self._to_user)[genes[:, 0].astype(np.int64)]
        return genes

    def to_search(self, values: Ints) -> Genes:
        """A user's chromosomes, checked and ready for the population."""
        engine = self._engine
        genes = shaped(values, len(engine.packed.instance.sites))
        if self._to_user is not None:
            on_host = to_host(genes)
            known = (on_host[:, 0] >= 0) & (on_host[:, 0] < on_host.shape[2])
            # Sites that are out of range stay as they are, for the check to name them.
            inverse = self._to_user.argsort()[on_host[:, 0] * known]
            genes = np.stack([np.where(known, inverse, on_host[:, 0]), on_host[:, 1]], axis=1)
        return engine.algorithm.admitted(genes, engine.backend)

    def measures(self) -> dict[str, float]:
        """The measures that the settings track."""
        return {name: getattr(self, name)() for name in self._engine.settings.search.track or ()}

    def mean(self) -> float:
        # A sum of integers is the same on every device, and dividing first keeps it in range.
        costs = self._population.scores() & (INFEASIBLE - 1)
        return float(self._engine.packed.cost(int((costs // len(costs)).sum())))

    def diversity(self) -> float:
        """The mean share of broken pairs: 0 for copies, and nearly 1 for random chromosomes."""
        if not len(self._pairs):
            return 0.0
        genes, types = self._population.chromosomes(), len(self._engine.packed.problem.vehicles)
        broken = self.operators.broken_pairs(genes, self._pairs, types)
        return int(broken.sum()) / (len(broken) * genes.shape[2])

    @cached_property
    def _pairs(self) -> Ints:
        size = self._engine.settings.size
        if size * (size - 1) // 2 <= _PAIRS:
            pairs = [(one, other) for other in range(size) for one in range(other)]
        else:
            drawn = [(draw(1, k) % size, 1 + draw(2, k) % (size - 1)) for k in range(_PAIRS)]
            pairs = [(row, (row + offset) % size) for row, offset in drawn]
        return self.operators.on_device(np.array(pairs, np.int64).reshape(-1, 2))

    @cached_property
    def _to_user(self) -> Ints | None:
        """The user's number of each site of the search, or None if the two agree."""
        given, searched = self._engine.traits.presolved.instance, self._engine.packed.instance
        if searched is given:
            return None
        return np.array([given.site_index[id] for id in searched.site_ids], np.int64)
