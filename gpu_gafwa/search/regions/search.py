"""A search by regions, from settings to its plan on a backend."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gpu_gafwa.backends.choice import open_host
from gpu_gafwa.backends.packing.layout import LAST, NONE, Array
from gpu_gafwa.backends.protocol import Backend, Population
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.model.rules import MAX_TIMED_STOPS
from gpu_gafwa.search.algorithm import Started
from gpu_gafwa.search.guided.cooling import Cooling, CoolingSchedule, stages_for
from gpu_gafwa.search.guided.search import TRIAL_CREW
from gpu_gafwa.search.guided.search_data import SearchDataBuilder, tuning_for
from gpu_gafwa.search.guided.tuning import Tuning
from gpu_gafwa.search.large.instance import LargeInstance
from gpu_gafwa.search.large.plan import IndexedRoute, as_rows, named_routes, routes_in
from gpu_gafwa.search.memetic.budget import outdoes_regions
from gpu_gafwa.search.regions.budget import budget_for
from gpu_gafwa.search.regions.first_plan import first_routes
from gpu_gafwa.search.regions.parameters import REGIONS, RegionParameters
from gpu_gafwa.search.regions.population import RegionalPopulation
from gpu_gafwa.search.regions.region_solver import RegionSolver
from gpu_gafwa.search.settings import Settings

_MOST_IN_WHOLE_PLANS = 5000


def large_instance_for(instance: Instance, settings: Settings) -> LargeInstance | None:
    """The instance in its large form if it is to be searched by regions, or else None."""
    sites = len(instance.sites)
    wants_population = (settings.search.population or 1) > 1 or settings.chains.tuning == "memetic"
    if wants_population or sites <= REGIONS.from_sites:
        return None
    large = LargeInstance(instance)
    short = sites <= MAX_TIMED_STOPS * max(1, int(large.whole.vehicles["count"].sum()))
    return large if large.folds or (short and sites > REGIONS.from_timed_sites) else None


class RegionalSearch:
    def __init__(
        self,
        large: LargeInstance,
        settings: Settings,
        deadline: Deadline,
        warm_start: Sequence[Route],
        recorded: Cooling | None,
    ) -> None:
        self.packed, self._large, self._settings = large.sample, large, settings
        self._deadline, self._warm, self._recorded = deadline, bool(warm_start), recorded
        self._host = open_host(settings.search.threads, deadline)
        self._routes = first_routes(large, warm_start, careful=True)
        self._usual_step = usual_step(large, self._routes)

    def yields_to_whole_plans(self) -> bool:
        """Whether whole plans would do better, and fit into memory.

        Where routes can be folded, long ones need the Lin-Kernighan of regions.
        """
        large = self._large
        if self._settings.search.population or len(large.whole.sites) > _MOST_IN_WHOLE_PLANS:
            return False
        sizes = [len(route.sites) for route in self._routes if route.end != NONE]
        longest = REGIONS.long_route if large.folds else REGIONS.longest_timed_route
        if sum(sizes) > longest * len(sizes):
            return not large.folds
        return outdoes_regions(self._settings, large.instance, self._warm)

    def is_small(self) -> bool:
        return self._settings.stopping.brief

    def trial(self, backend: Backend) -> Iterator[Array]:
        builder = self._builder(self._settings.changed(population=1, crew=TRIAL_CREW))
        solver = RegionSolver(self._large, backend, self._host, builder, REGIONS)
        yield solver.trial(self._routes[0].sites)

    def start(self, backend: Backend) -> Started:
        large, sites = self._large, len(self._large.whole.sites)
        settings, parameters, crews = budget_for(self._settings, sites, backend.lanes)
        builder = self._builder(settings)
        with self._deadline.lifted():
            self._warm_up(backend, parameters)
            solver = RegionSolver(large, backend, self._host, builder, parameters)
            population = RegionalPopulation(solver, self._routes, crews, settings.search.seed)
        stage_of = stages_for(settings, self._deadline, self._recorded)
        tuning = self._tuning(settings)
        cooling = CoolingSchedule(settings, tuning, builder.unit, stage_of, self._warm)
        return Started(settings, population, cooling)

    def change(self, settings: Settings, backend: Backend, population: Population) -> Started:
        self._settings = settings
        started = self.start(backend)
        started.population.restore(population.state())
        return started

    def adopt(self, routes: Sequence[Route], backend: Backend, population: Any) -> Array:
        population.adopt(first_routes(self._large, routes))
        return population.leader()

    def admitted(self, genes: Array, backend: Backend) -> Array:
        return genes

    def routes(self, chromosome: Array, backend: Backend) -> list[Route]:
        return named_routes(self._large.instance, routes_in(chromosome))

    def _warm_up(self, backend: Backend, parameters: RegionParameters) -> None:
        """Compile everything before the threads start."""
        list(self.trial(backend))
        longest = max(len(route.sites) for route in self._routes)
        if self._large.reversible and longest > parameters.long_route // 2:
            self._host.lin_kernighan(np.ones((12, 12), np.int32), kicks=0, key=0)

    def _builder(self, settings: Settings) -> SearchDataBuilder:
        large, tuning = self._large, self._tuning(settings)
        return SearchDataBuilder(large.sample, settings, tuning, self._usual_step, large.timing)

    def _tuning(self, settings: Settings) -> Tuning:
        return tuning_in_regions(self._large, settings, len(self._routes))


def tuning_in_regions(large: LargeInstance, settings: Settings, routes: int) -> Tuning:
    """The tuning inside a region, for a plan of so many routes."""
    tuning = tuning_for(large.whole, settings).overridden(REGIONS.inside)
    if large.timing != "untimed":
        return tuning
    tuning = tuning.overridden(REGIONS.untimed)
    if len(large.whole.sites) > REGIONS.long_route * routes:
        return tuning.overridden(REGIONS.long_routes)
    return tuning


def usual_step(large: LargeInstance, routes: Sequence[IndexedRoute]) -> float:
    """The mean length of a leg between two sites."""
    rows = as_rows(routes)
    inside = large.travel.distances(rows[0, :-1], rows[0, 1:])[rows[1, :-1] < LAST]
    roads = np.minimum(inside, large.travel.longest_route)
    return float(roads.mean()) if len(roads) else 0.0
