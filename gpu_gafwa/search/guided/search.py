"""The guided search on whole plans, from settings to a population on a backend."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.guided_layout import GuidedConfig
from gpu_gafwa.backends.packing.layout import GENE, LAST
from gpu_gafwa.backends.packing.problem import pack
from gpu_gafwa.backends.protocol import Backend, Population, Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.chromosomes import check_shipments, checked, shaped, to_host
from gpu_gafwa.search.guided.search_data import builder_for, neighbours_for
from gpu_gafwa.search.guided.tiles import in_tiles
from gpu_gafwa.search.pace import Probe
from gpu_gafwa.search.strategy import Strategy, Traits
from gpu_gafwa.search.tuning import MEMETIC
from gpu_gafwa.search.warm_start import start_from

TRIAL_CREW = 18
"""This is more sparks than a GPU's block has warps, so that a trial also has blocks that share a
crew.
"""


class GuidedSearch:
    def __init__(self, traits: Traits, strategy: Strategy, deadline: Deadline) -> None:
        self.packed = pack(in_tiles(traits.instance), deadline)
        self._strategy = strategy
        self._start = start_from(self.packed.instance, traits.warm_start)
        self._neighbours = neighbours_for(self.packed, strategy.tuning, deadline)

    def config(self, strategy: Strategy) -> GuidedConfig:
        builder = builder_for(self.packed, strategy.settings, strategy.tuning, self._neighbours)
        config = builder.config(self.packed.problem, self._start, self._neighbours)
        return config._replace(exchange=MEMETIC.exchange if strategy.phases.breed else None)

    def trial(self, backend: Backend) -> Iterator[Ints | int]:
        """Its last generation is memetic, since a GPU's defaults may choose that tuning."""
        population = backend.guided(
            self.config(self._strategy)._replace(size=2, crew=TRIAL_CREW, exchange=MEMETIC.exchange)
        )
        yield population.advance(Step(0))
        step = Step(1, rounds=2, temperature=1, crossovers=4, replaced=1, common=1)
        yield population.advance(step)
        yield population.advance(Step(2, rounds=1, temperature=1, common=2, spacing=2))
        yield from population.state().values()

    def probe(self, strategy: Strategy, backend: Backend) -> Probe:
        population = backend.guided(self.config(strategy)._replace(exchange=None))
        population.advance(Step(0))
        step = Step(1, temperature=1, common=1, period=strategy.tuning.penalty_period)
        return lambda rounds: population.advance(step._replace(rounds=rounds))

    def start(self, strategy: Strategy, backend: Backend) -> Population:
        return backend.guided(self.config(strategy))

    def change(self, strategy: Strategy, backend: Backend, population: Population) -> Population:
        changed = self.start(strategy, backend)
        changed.restore(population.state())
        return changed

    def adopt(self, routes: Sequence[Route], backend: Backend, population: Any) -> Genes:
        chromosome, _, placed = start_from(self.packed.instance, routes)
        chromosome[1, placed:] = len(self.packed.instance.fleet) | LAST
        operators, size = backend.operators, len(population.chromosomes())
        rows = operators.xp.arange(size, dtype=np.int64)
        population.replace(rows, operators.on_device(np.repeat(chromosome[None], size, axis=0)))
        return chromosome

    def admitted(self, genes: Genes, backend: Backend) -> Genes:
        """Chromosomes with no marks are split. Sites on a route that has no vehicle are inserted
        elsewhere."""
        operators, instance = backend.operators, self.packed.instance
        genes = operators.on_device(shaped(genes, len(self.packed.problem.sites))).copy()
        marks = genes[:, 1].astype(np.int64) & LAST
        if marked := bool(marks.max()):
            genes[:, 1] = genes[:, 1] ^ marks.astype(genes.dtype)
        genes = checked(operators, genes, instance)
        genes[:, 1] = genes[:, 1] + marks.astype(GENE)
        if instance.shipments:
            check_shipments(to_host(genes), instance)
        config = self.config(self._strategy)._replace(size=len(genes), crew=1, exchange=None)
        return backend.guided(config).improve(genes, marked, None, config.seed)[0].copy()

    def routes(self, chromosome: Genes, backend: Backend) -> list[Route]:
        _, [ends] = backend.decode(chromosome[None], marked=True)
        return self.packed.routes(chromosome, ends)
