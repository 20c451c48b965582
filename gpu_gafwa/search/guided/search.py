"""The guided search on whole plans, from settings to a population on a backend."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gpu_gafwa.backends.choice import open_host
from gpu_gafwa.backends.packing.guided_layout import GuidedConfig
from gpu_gafwa.backends.packing.layout import GENE, LAST, Array
from gpu_gafwa.backends.packing.neighbours import Neighbours
from gpu_gafwa.backends.packing.problem import pack
from gpu_gafwa.backends.protocol import Backend, Population, Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.algorithm import Configured, Started
from gpu_gafwa.search.chromosomes import check_shipments, checked, shaped, to_host
from gpu_gafwa.search.guided import budget
from gpu_gafwa.search.guided.cooling import Cooling, CoolingSchedule, stages_for
from gpu_gafwa.search.guided.search_data import config_for, neighbours_for, tuning_for
from gpu_gafwa.search.guided.tiles import in_tiles
from gpu_gafwa.search.memetic.budget import is_memetic, memetic_defaults
from gpu_gafwa.search.memetic.parameters import MEMETIC
from gpu_gafwa.search.memetic.schedule import MemeticSchedule
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.warm_start import start_from

TRIAL_CREW = 18
"""This is more sparks than a GPU's block has warps, so that a trial also has blocks that share a
crew.
"""


class GuidedSearch:
    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        deadline: Deadline,
        warm_start: Sequence[Route],
        recorded: Cooling | None,
    ) -> None:
        self.packed, self._sites = pack(in_tiles(instance), deadline), len(instance.sites)
        self._instance, self._settings, self._deadline = instance, settings, deadline
        self._warm_start, self._recorded = warm_start, recorded

    def is_small(self) -> bool:
        return budget.work_of(self._settings, self._sites) <= 1

    def trial(self, backend: Backend) -> Iterator[Array]:
        config, unit = self._config(self._settings.changed(population=2, crew=TRIAL_CREW))
        population = backend.guided(config)
        for step in (
            Step(0),
            Step(1, rounds=2, temperature=int(unit), crossovers=4, replaced=1, common=1),
        ):
            yield population.advance(step)
        yield from population.state().values()

    def configured(self, threads: int, device_lanes: int) -> Configured:
        return Configured(*self._set_up(threads, device_lanes))

    def start(self, backend: Backend) -> Started:
        settings, config, cooling = self._set_up(backend.threads, backend.lanes)
        population = backend.guided(config)
        if settings.chains.tuning != "memetic":
            return Started(settings, population, cooling)
        host = open_host(settings.search.threads, self._deadline)
        population.breed_with(host.breeder(self.packed.problem, MEMETIC.exchange))
        return Started(settings, population, MemeticSchedule(cooling, settings, self._sites))

    def change(self, settings: Settings, backend: Backend, population: Population) -> Started:
        self._settings = settings
        started = self.start(backend)
        started.population.restore(population.state())
        return started

    def adopt(self, routes: Sequence[Route], backend: Backend, population: Any) -> Array:
        chromosome, _, placed = start_from(self.packed.instance, routes)
        chromosome[1, placed:] = len(self.packed.instance.fleet) | LAST
        operators, size = backend.operators, len(population.chromosomes())
        rows = operators.xp.arange(size, dtype=np.int64)
        population.replace(rows, operators.on_device(np.repeat(chromosome[None], size, axis=0)))
        return chromosome

    def admitted(self, genes: Array, backend: Backend) -> Array:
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
        config, _ = self._config(self._settings.changed(population=len(genes), crew=1))
        return backend.guided(config).improve(genes, marked, (), config.seed)[0].copy()

    def _set_up(self, threads: int, lanes: int) -> tuple[Settings, GuidedConfig, CoolingSchedule]:
        settings, warm = self._settings, bool(self._warm_start)
        if is_memetic(settings, self._instance, threads, lanes, warm):
            settings = memetic_defaults(settings, self._sites, threads, lanes)
        settings = budget.tuned(settings, self._instance, threads, lanes)
        config, unit = self._config(settings)
        tuning = tuning_for(self.packed.problem, settings)
        stage_of = stages_for(settings, self._deadline, self._recorded)
        return settings, config, CoolingSchedule(settings, tuning, unit, stage_of, warm)

    def routes(self, chromosome: Array, backend: Backend) -> list[Route]:
        _, [ends] = backend.decode(chromosome[None], marked=True)
        return self.packed.routes(chromosome, ends)

    def _config(self, settings: Settings) -> tuple[GuidedConfig, float]:
        start = start_from(self.packed.instance, self._warm_start)
        return config_for(self.packed, settings, start, self._neighbours)

    @cached_property
    def _neighbours(self) -> Neighbours:
        return neighbours_for(self.packed, self._settings, self._deadline)
