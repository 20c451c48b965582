"""Searching a generation's regions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.cpu.workers import Workers
from gpu_gafwa.backends.guided_population import first_chromosomes, generation_for
from gpu_gafwa.backends.packing.guided_layout import Explosion
from gpu_gafwa.backends.packing.layout import INFEASIBLE, NONE, Array
from gpu_gafwa.backends.protocol import Backend, Step
from gpu_gafwa.search.guided.editions import RegionParameters
from gpu_gafwa.search.guided.search_data import SearchDataBuilder
from gpu_gafwa.search.regions.atlas import Atlas
from gpu_gafwa.search.regions.cutting import Cut
from gpu_gafwa.search.regions.plan import Trip
from gpu_gafwa.search.regions.polish import MOST_POLISHED, polished
from gpu_gafwa.search.regions.region import Region, cost_in


class Errand(NamedTuple):
    """`counts` has the vehicles of each type, and then the spaces, that the region may use."""

    cut: Cut
    counts: Array
    seed: int
    crew: int


class Outcome(NamedTuple):
    trips: list[Trip]
    change: int
    feasible: bool


class Visitor(NamedTuple):
    """The `workers` are the host's threads, whatever the backend."""

    atlas: Atlas
    backend: Backend
    workers: Workers
    builder: SearchDataBuilder
    parameters: RegionParameters

    def visit(self, errands: Sequence[Errand], step: Step) -> list[Outcome]:
        """A GPU takes all regions together. On a CPU each thread takes one region after another,
        so that one makes its tables while the others search."""
        groups = [errands] if self.backend.multiprocessors else [[errand] for errand in errands]
        outcomes = self.workers.map(lambda group: self._visit_together(group, step), groups)
        return [outcome for of_group in outcomes for outcome in of_group]

    def _visit_together(self, errands: Sequence[Errand], step: Step) -> list[Outcome]:
        # Making tables holds the interpreter's lock too often for more threads to help.
        visits = [_Visit(self, errand) for errand in errands]
        if overfull := [visit for visit in visits if visit.has_too_many_routes]:
            self.backend.explode([visit.explosion(Step(0)) for visit in overfull])
            for visit in overfull:
                visit.start_from_offspring()
        self.backend.explode([visit.explosion(step) for visit in visits])
        return self.workers.map(_Visit.outcome, visits)


class _Visit:
    """One region as a search of one firework. If it has too many routes, it is first rebuilt."""

    def __init__(self, visitor: Visitor, errand: Errand) -> None:
        self._visitor, self._errand = visitor, errand
        atlas, halt = visitor.atlas, visitor.workers.halt
        trips = [_either_way(atlas, trip, errand.seed) for trip in errand.cut.trips]
        self._region = region = Region(
            atlas, trips, errand.cut.focus if atlas.folds else None, halt
        )
        types = len(atlas.whole.vehicles)
        vehicles, spaces = errand.counts[:types], errand.counts[types:]
        region.problem.vehicles["count"], region.problem.depots["parking"] = vehicles, spaces
        neighbours = visitor.builder.neighbours(region.problem, halt)
        config = visitor.builder.config(region.problem, region.start, neighbours)
        self._config = config._replace(seed=errand.seed, crew=errand.crew)
        self._chromosomes, self._record = first_chromosomes(np, self._config), INFEASIBLE
        driven = np.array([trip.vehicle for trip in trips if trip.end != NONE], int)
        over_fleet = (np.bincount(driven, minlength=types) > vehicles).any()
        self.has_too_many_routes = bool(over_fleet or len(driven) > spaces.sum())

    def explosion(self, step: Step) -> Explosion:
        generation = generation_for(self._config, step, self._record)
        return Explosion(self._region.problem, self._config, self._chromosomes, generation)

    def start_from_offspring(self) -> None:
        chromosomes = self._chromosomes
        scores, ends = self._region.decode(chromosomes.offspring)
        chromosomes.genes[0], chromosomes.ends[0] = chromosomes.offspring[0], ends[0]
        chromosomes.rates[0], self._record = self._config.rates, min(INFEASIBLE, int(scores.min()))

    def outcome(self) -> Outcome:
        """Where the search ended, or if that is infeasible, the best that it met."""
        region, offspring = self._region, self._chromosomes.offspring
        scores, offspring_ends = region.decode(offspring)
        row = 0 if scores[0] < INFEASIBLE else int(scores.argmin())
        genes, ends, start = offspring[row], offspring_ends[row], region.start
        before, after = region.score(start.chromosome, start.ends), region.score(genes, ends)
        if after >= INFEASIBLE and before < INFEASIBLE and not self.has_too_many_routes:
            genes, ends, after = start.chromosome, start.ends, before
        trips, change = region.trips(genes, ends), cost_in(after) - cost_in(before)
        if self._visitor.atlas.turns:
            change -= self._polish(trips)
        return Outcome(trips, change, after < INFEASIBLE)

    def _polish(self, trips: list[Trip]) -> int:
        """Shortens the trip through the centre if it is long, and returns the cost saved."""
        atlas, parameters, halt = (
            self._visitor.atlas,
            self._visitor.parameters,
            self._visitor.workers.halt,
        )
        centre = int(self._errand.cut.heart[0])
        for index, trip in enumerate(trips):
            if len(trip.sites) > parameters.long_route and centre in trip.sites:
                kicks = int(min(len(trip.sites), MOST_POLISHED) ** 2 * parameters.kicks)
                trips[index], saved = polished(atlas, trip, centre, kicks, self._errand.seed, halt)
                return saved * int(atlas.whole.vehicles["distance_cost"][0])
        return 0


def _either_way(atlas: Atlas, trip: Trip, seed: int) -> Trip:
    """Tails can then be exchanged in both directions."""
    same = atlas.turns and atlas.whole.vehicles["depot"][trip.vehicle] == trip.end
    return trip._replace(sites=trip.sites[::-1]) if same and seed >> trip.key % 47 & 1 else trip
