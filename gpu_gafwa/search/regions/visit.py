"""Searching one region for a generation."""

from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.layout import BROKEN, NONE, Array
from gpu_gafwa.backends.protocol import Backend, Fireworks, Step
from gpu_gafwa.halting import Halt
from gpu_gafwa.search.guided.editions import Regions
from gpu_gafwa.search.guided.setup import Guidance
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


class Outcome(NamedTuple):
    trips: list[Trip]
    change: int
    feasible: bool


class Visitor(NamedTuple):
    atlas: Atlas
    backend: Backend
    guidance: Guidance
    tuning: Regions
    crew: int

    def visit(self, errand: Errand, step: Step, halt: Halt) -> Outcome:
        atlas, types = self.atlas, len(self.atlas.whole.vehicles)
        trips = [self._either_way(trip, errand.seed) for trip in errand.cut.trips]
        region = Region(atlas, trips, errand.cut.focus if atlas.folds else None)
        problem, start = region.problem, region.start
        vehicles, spaces = np.split(errand.counts, [types])
        problem.vehicles["count"], problem.depots["parking"] = vehicles, spaces
        setup = self.guidance.setup(problem, start, halt)
        setup = setup._replace(seed=errand.seed, crew=self.crew)
        sent = np.bincount(
            np.array([t.vehicle for t in trips if t.end != NONE], int), minlength=types
        )
        too_many = bool((sent > vehicles).any() or sent.sum() > spaces.sum())
        before = region.score(start.chromosome, start.ends, halt)
        fireworks = self.backend.for_region(problem, halt).guided(setup)
        genes, ends = self._search(fireworks, step, rebuild=too_many)
        after = region.score(genes, ends, halt)
        if after >= BROKEN and before < BROKEN and not too_many:
            genes, ends, after = start.chromosome, start.ends, before
        outcome = Outcome(
            region.trips(genes, ends), cost_in(after) - cost_in(before), after < BROKEN
        )
        return self._polish(outcome, errand, halt) if atlas.turns else outcome

    def _either_way(self, trip: Trip, seed: int) -> Trip:
        """Tails can then be exchanged in both directions."""
        same = self.atlas.turns and self.atlas.whole.vehicles["depot"][trip.vehicle] == trip.end
        return trip._replace(sites=trip.sites[::-1]) if same and seed >> trip.key % 47 & 1 else trip

    def _search(self, fireworks: Fireworks, step: Step, rebuild: bool) -> tuple[Array, Array]:
        """Where the search ends, or if that is infeasible, the best that it met."""
        if rebuild:
            fireworks.advance(Step(0))
        fireworks.advance(step)
        brood, scores, ends = fireworks.outcomes()
        row = 0 if scores[0] < BROKEN else int(scores.argmin())
        return brood[row], ends[row]

    def _polish(self, outcome: Outcome, errand: Errand, halt: Halt) -> Outcome:
        trips, change, centre = list(outcome.trips), outcome.change, int(errand.cut.heart[0])
        price, tuning = int(self.atlas.whole.vehicles["distance_cost"][0]), self.tuning
        for index, trip in enumerate(trips):
            if len(trip.sites) > tuning.long and centre in trip.sites:
                kicks = int(min(len(trip.sites), MOST_POLISHED) ** 2 * tuning.kicks)
                trips[index], saved = polished(self.atlas, trip, centre, kicks, errand.seed, halt)
                change -= saved * price
        return outcome._replace(trips=trips, change=change)
