"""A search by regions, from settings to its plan on a backend."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpu_gafwa import machine
from gpu_gafwa.backends.cpu.workers import Workers
from gpu_gafwa.backends.guided_population import first_chromosomes, generation_for
from gpu_gafwa.backends.packing.guided_layout import Explosion
from gpu_gafwa.backends.packing.layout import INFEASIBLE, LAST, Array
from gpu_gafwa.backends.protocol import Backend, Step
from gpu_gafwa.halting import Halt
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Route
from gpu_gafwa.model.rules import MAX_TIMED_STOPS
from gpu_gafwa.search.guided.budget import gpu_lanes_of
from gpu_gafwa.search.guided.cooling import Course, as_recorded, by_budget
from gpu_gafwa.search.guided.editions import EDITIONS, Edition
from gpu_gafwa.search.guided.search import TRIAL_CREW
from gpu_gafwa.search.guided.search_data import SearchDataBuilder, edition_for
from gpu_gafwa.search.large.instance import LargeInstance
from gpu_gafwa.search.large.plan import IndexedRoute, as_rows, named_routes, routes_in
from gpu_gafwa.search.logbook import Begun
from gpu_gafwa.search.regions.budget import budget_for
from gpu_gafwa.search.regions.first_plan import first_routes
from gpu_gafwa.search.regions.lin_kernighan import shortened
from gpu_gafwa.search.regions.population import RegionalPopulation
from gpu_gafwa.search.regions.region import Region
from gpu_gafwa.search.regions.region_solver import RegionSolver
from gpu_gafwa.search.settings import Settings


def large_instance_for(instance: Instance, settings: Settings) -> LargeInstance | None:
    """None if this search is better made, or was asked to be made, on whole plans."""
    parameters, sites = EDITIONS[settings.edition].regions, len(instance.sites)
    if (settings.search.population or 1) > 1 or sites <= parameters.from_sites:
        return None
    large = LargeInstance(instance)
    short = sites <= MAX_TIMED_STOPS * max(1, int(large.whole.vehicles["count"].sum()))
    return large if large.folds or (short and sites > parameters.from_timed_sites) else None


class RegionalSearch:
    def __init__(
        self,
        large: LargeInstance,
        settings: Settings,
        halt: Halt,
        warm_start: Sequence[Route],
        recorded: Sequence[tuple[int, int]] | None,
    ) -> None:
        self.packed, self._large, self._settings = large.sample, large, settings
        self._halt, self._warm, self._recorded = halt, bool(warm_start), recorded
        self._routes = first_routes(large, warm_start)
        rows = as_rows(self._routes)
        inside = large.travel.distances(rows[0, :-1], rows[0, 1:])[rows[1, :-1] < LAST]
        roads = np.minimum(inside, large.travel.longest_route)
        self._usual_step = float(roads.mean()) if len(roads) else 0.0

    def is_small(self) -> bool:
        return self._settings.stopping.brief

    def trial(self, backend: Backend) -> Iterator[Array]:
        """A rehearsal too, so that all is compiled before the threads start."""
        route = IndexedRoute(
            0, int(self._large.whole.vehicles["end"][0]), self._routes[0].sites[:40]
        )
        region = Region(self._large, [route], None, self._halt)
        problem = region.problem
        problem.vehicles["count"] = problem.depots["parking"] = 2
        builder = self._builder(self._settings.changed(population=1, crew=TRIAL_CREW))
        config = builder.config(problem, region.start, builder.neighbours(problem, self._halt))
        step = Step(1, rounds=2, temperature=int(builder.unit), common=1)
        chromosomes, generation = (
            first_chromosomes(np, config),
            generation_for(config, step, INFEASIBLE),
        )
        backend.explode([Explosion(problem, config, chromosomes, generation)])
        yield chromosomes.offspring

    def begin(self, backend: Backend) -> Begun:
        large, sites = self._large, len(self._large.whole.sites)
        gpu_lanes = gpu_lanes_of(backend, self._settings)
        settings, parameters, crews = budget_for(self._settings, sites, gpu_lanes)
        builder = self._builder(settings)
        with self._halt.without_limit():
            list(self.trial(backend))
            if (
                large.reversible
                and max(len(route.sites) for route in self._routes) > parameters.long_route // 2
            ):
                shortened(
                    large, IndexedRoute(0, 0, np.arange(12, dtype=np.int32)), 0, 0, 0, self._halt
                )
            workers = Workers(settings.search.threads or machine.cores(), self._halt)
            solver = RegionSolver(large, backend, workers, builder, parameters)
            population = RegionalPopulation(solver, self._routes, crews, settings.search.seed)
        if self._recorded is None:
            schedule = by_budget(settings.chains.cooling, self._halt)
        else:
            schedule = as_recorded(self._recorded)
        course = Course(settings, self._edition(settings), builder.unit, schedule, self._warm)
        return Begun(
            settings,
            population,
            course,
            lambda rows: named_routes(large.instance, routes_in(rows)),
            lambda _: population.sparks,
        )

    def _builder(self, settings: Settings) -> SearchDataBuilder:
        large, edition = self._large, self._edition(settings)
        return SearchDataBuilder(large.sample, settings, edition, self._usual_step, large.timing)

    def _edition(self, settings: Settings) -> Edition:
        """The tuning inside a region."""
        large, parameters = self._large, EDITIONS[settings.edition].regions
        edition = edition_for(large.whole, settings).overridden(parameters.inside)
        if large.timing != "untimed":
            return edition
        edition = edition.overridden(parameters.untimed)
        if len(large.whole.sites) > parameters.long_route * len(self._routes):
            return edition.overridden(parameters.long_routes)
        return edition
