"""A search by regions, from settings to its plan on a backend."""

import random
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gpu_gafwa.backends.choice import open_host
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import LAST
from gpu_gafwa.backends.protocol import Backend, Population
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.guided.search import TRIAL_CREW
from gpu_gafwa.search.guided.search_data import SearchDataBuilder
from gpu_gafwa.search.large.instance import LargeInstance
from gpu_gafwa.search.large.plan import IndexedRoute, WholePlan, as_rows, named_routes, routes_in
from gpu_gafwa.search.large.stock import stock_of
from gpu_gafwa.search.pace import Probe
from gpu_gafwa.search.regions.decomposition import Decomposition
from gpu_gafwa.search.regions.first_plan import first_routes
from gpu_gafwa.search.regions.population import RegionalPopulation
from gpu_gafwa.search.regions.region_solver import RegionSolver, RegionTask
from gpu_gafwa.search.strategy import Strategy, Traits
from gpu_gafwa.search.tuning import REGIONS


class RegionalSearch:
    def __init__(self, traits: Traits, strategy: Strategy, deadline: Deadline) -> None:
        self.packed, self._large, self._strategy = traits.large.sample, traits.large, strategy
        self._host = open_host(strategy.settings.search.threads, deadline)
        self._routes = traits.first_routes
        self._usual_step = _usual_step(self._large, self._routes)

    def trial(self, backend: Backend) -> Iterator[Ints]:
        yield self._solver(self._strategy, backend).trial(self._routes[0].sites, TRIAL_CREW)

    def probe(self, strategy: Strategy, backend: Backend) -> Probe:
        """A GPU searches its regions side by side, so one of them shows the speed of all."""
        solver, layout = self._solver(strategy, backend), strategy.regions
        plan = WholePlan(self._large.whole, self._routes)
        alone = Decomposition(self._large, layout._replace(at_once=1))
        [selection] = alone.selections(plan, [], random.Random(0))
        _, crew = layout.crews.dealt(layout.at_once)
        counts, stock = plan.taken_by(selection.routes), stock_of(self._large.whole)
        return solver.probe(RegionTask(selection, counts, stock, 0, crew))

    def start(self, strategy: Strategy, backend: Backend) -> Population:
        with self._host.deadline.lifted():
            self._warm_up(backend)
            solver, seed = self._solver(strategy, backend), strategy.settings.search.seed
            return RegionalPopulation(solver, self._routes, strategy.regions, seed)

    def change(self, strategy: Strategy, backend: Backend, population: Population) -> Population:
        changed = self.start(strategy, backend)
        changed.restore(population.state())
        return changed

    def adopt(self, routes: Sequence[Route], backend: Backend, population: Any) -> Genes:
        population.adopt(first_routes(self._large, routes))
        return population.leader()

    def admitted(self, genes: Genes, backend: Backend) -> Genes:
        return genes

    def routes(self, chromosome: Genes, backend: Backend) -> list[Route]:
        return named_routes(self._large.instance, routes_in(chromosome))

    def _warm_up(self, backend: Backend) -> None:
        """Compile everything before the threads start."""
        list(self.trial(backend))
        longest = max(len(route.sites) for route in self._routes)
        if self._large.reversible and longest > REGIONS.long_route // 2:
            self._host.lin_kernighan(np.ones((12, 12), np.int32), kicks=0, key=0)

    def _solver(self, strategy: Strategy, backend: Backend) -> RegionSolver:
        large, settings, tuning = self._large, strategy.settings, strategy.tuning
        builder = SearchDataBuilder(large.sample, settings, tuning, self._usual_step, large.timing)
        return RegionSolver(large, backend, self._host, builder)


def _usual_step(large: LargeInstance, routes: Sequence[IndexedRoute]) -> float:
    """The mean length of a leg between two sites."""
    rows = as_rows(routes)
    inside = large.travel.distances(rows[0, :-1], rows[0, 1:])[rows[1, :-1] < LAST]
    roads = np.minimum(inside, large.travel.longest_route)
    return float(roads.mean()) if len(roads) else 0.0
