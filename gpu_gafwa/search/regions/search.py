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
from gpu_gafwa.search.logbook import Begun
from gpu_gafwa.search.regions.atlas import Atlas
from gpu_gafwa.search.regions.beginning import first_trips
from gpu_gafwa.search.regions.budget import budget_for
from gpu_gafwa.search.regions.plan import Trip, as_rows, routes_of, trips_in
from gpu_gafwa.search.regions.polish import polished
from gpu_gafwa.search.regions.population import RegionalPopulation
from gpu_gafwa.search.regions.region import Region
from gpu_gafwa.search.regions.visit import Visitor
from gpu_gafwa.search.settings import Settings


def atlas_for(instance: Instance, settings: Settings) -> Atlas | None:
    """None if this search is better made, or was asked to be made, on whole plans."""
    parameters, sites = EDITIONS[settings.edition].regions, len(instance.sites)
    if (settings.search.population or 1) > 1 or sites <= parameters.from_sites:
        return None
    atlas = Atlas(instance)
    short = sites <= MAX_TIMED_STOPS * max(1, int(atlas.whole.vehicles["count"].sum()))
    return atlas if atlas.folds or (short and sites > parameters.from_timed_sites) else None


class RegionalSearch:
    def __init__(
        self,
        atlas: Atlas,
        settings: Settings,
        halt: Halt,
        warm_start: Sequence[Route],
        recorded: Sequence[tuple[int, int]] | None,
    ) -> None:
        self.packed, self._atlas, self._settings = atlas.sample, atlas, settings
        self._halt, self._warm, self._recorded = halt, bool(warm_start), recorded
        self._trips = first_trips(atlas, warm_start)
        rows = as_rows(self._trips)
        inside = atlas.travel.distances(rows[0, :-1], rows[0, 1:])[rows[1, :-1] < LAST]
        roads = np.minimum(inside, atlas.travel.longest_route)
        self._usual_step = float(roads.mean()) if len(roads) else 0.0

    def is_small(self) -> bool:
        return self._settings.stopping.brief

    def trial(self, backend: Backend) -> Iterator[Array]:
        """A rehearsal too, so that all is compiled before the threads start."""
        trip = Trip(0, int(self._atlas.whole.vehicles["end"][0]), self._trips[0].sites[:40])
        region = Region(self._atlas, [trip], None, self._halt)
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
        atlas, sites = self._atlas, len(self._atlas.whole.sites)
        gpu_lanes = gpu_lanes_of(backend, self._settings)
        settings, parameters, crews = budget_for(self._settings, sites, gpu_lanes)
        builder = self._builder(settings)
        with self._halt.without_limit():
            list(self.trial(backend))
            if (
                atlas.turns
                and max(len(trip.sites) for trip in self._trips) > parameters.long_route // 2
            ):
                polished(atlas, Trip(0, 0, np.arange(12, dtype=np.int32)), 0, 0, 0, self._halt)
            workers = Workers(settings.search.threads or machine.cores(), self._halt)
            visitor = Visitor(atlas, backend, workers, builder, parameters)
            population = RegionalPopulation(visitor, self._trips, crews, settings.search.seed)
        if self._recorded is None:
            schedule = by_budget(settings.chains.cooling, self._halt)
        else:
            schedule = as_recorded(self._recorded)
        course = Course(settings, self._edition(settings), builder.unit, schedule, self._warm)
        return Begun(
            settings,
            population,
            course,
            lambda rows: routes_of(atlas.instance, trips_in(rows)),
            lambda _: population.sparks,
        )

    def _builder(self, settings: Settings) -> SearchDataBuilder:
        atlas, edition = self._atlas, self._edition(settings)
        return SearchDataBuilder(atlas.sample, settings, edition, self._usual_step, atlas.timing)

    def _edition(self, settings: Settings) -> Edition:
        """The tuning inside a region."""
        atlas, parameters = self._atlas, EDITIONS[settings.edition].regions
        edition = edition_for(atlas.whole, settings).overridden(parameters.inside)
        if atlas.timing != "untimed":
            return edition
        edition = edition.overridden(parameters.untimed)
        if len(atlas.whole.sites) > parameters.long_route * len(self._trips):
            return edition.overridden(parameters.long_routes)
        return edition
