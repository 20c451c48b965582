"""One plan, whose generation is a search of several regions side by side."""

import random
from collections.abc import Mapping, Sequence

import numpy as np

from gpu_gafwa.backends.packing.layout import INFEASIBLE, Array
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.search.regions.budget import Crews
from gpu_gafwa.search.regions.cutting import Cut, Cutter
from gpu_gafwa.search.regions.plan import Trip, WholePlan, as_rows, trips_in
from gpu_gafwa.search.regions.region import Region, cost_in
from gpu_gafwa.search.regions.visit import Errand, Outcome, Visitor

_SURVEYED, _MOST_SPARE = 200, 8
"""Stops that are priced at once, and the spare vehicles of one type that a region is lent."""


class RegionalPopulation:
    """`doubted` has the keys of the trips whose region was last found infeasible."""

    def __init__(self, visitor: Visitor, trips: Sequence[Trip], crews: Crews, seed: int) -> None:
        self._visitor, self._crews, self._seed = visitor, crews, seed
        self._cutter, self._halt = Cutter(visitor.atlas, visitor.parameters), visitor.workers.halt
        whole = visitor.atlas.whole
        self._shape = len(whole.sites), len(whole.vehicles), len(whole.depots)
        self._counts = np.append(whole.vehicles["count"], whole.depots["parking"])
        self._plan = WholePlan(*self._shape, trips)
        self._cost, self._doubted, self.sparks = 0, set[int](), 0
        self._survey()

    def _survey(self) -> None:
        atlas, batch, stops = self._visitor.atlas, [], 0
        for number, trip in enumerate(trips := self._plan.in_order(), 1):
            batch.append(trip)
            stops += 1 if atlas.folds else len(trip.sites)
            if stops >= _SURVEYED or number == len(trips):
                region = Region(
                    atlas, batch, np.array([], int) if atlas.folds else None, self._halt
                )
                score = region.score(region.start.chromosome, region.start.ends)
                self._cost += cost_in(score)
                self._doubted.update(trip.key for trip in batch if score >= INFEASIBLE)
                batch, stops = [], 0
        if atlas.folds:
            inside = sum(atlas.length(trip.sites) for trip in trips)
            self._cost += inside * int(atlas.whole.vehicles["distance_cost"][0])

    def advance(self, step: Step) -> int:
        if step.generation:
            rng = random.Random(f"{self._seed}/{step.generation}")
            errands = self._errands(self._cutter.cuts(self._plan, self._urgent(), rng), rng)
            self._join(errands, self._visitor.visit(errands, step))
            self.sparks += step.rounds * sum(errand.crew for errand in errands)
        shortfall = int(np.maximum(self._plan.taken - self._counts, 0).sum())
        penalty = shortfall * int(self._visitor.atlas.whole.rules["violation_penalty"][0])
        return min(max(self._cost + penalty, 0), INFEASIBLE - 2) + INFEASIBLE * bool(
            shortfall or self._doubted
        )

    def _urgent(self) -> list[int]:
        """The trips that may break a rule, or that take a vehicle or a space too many."""
        over, types = (self._plan.taken > self._counts).tolist(), self._shape[1]
        trips = self._plan.trips.values() if any(over) else ()
        return sorted(
            self._doubted.union(t.key for t in trips if any(over[use] for use in t.uses(types)))
        )

    def _errands(self, cuts: list[Cut], rng: random.Random) -> list[Errand]:
        """Spare vehicles and spaces are shared out. A region pays back one that is lacking."""
        free, types, errands = self._counts - self._plan.taken, self._shape[1], []
        regions, crew = self._crews.dealt(len(cuts))
        for left, cut in zip(range(regions, 0, -1), cuts, strict=False):
            own = self._plan.taken_by(cut.trips)
            share = np.where(
                free < 0, -np.minimum(own, 1), np.minimum(-(-free // left), _MOST_SPARE)
            )
            for part in (slice(types), slice(types, None)):
                share[part] *= bool((own + share)[part].any())
            free = free - share
            errands.append(Errand(cut, own + share, int(rng.random() * 2**53), crew))
        return errands

    def _join(self, errands: list[Errand], outcomes: list[Outcome]) -> None:
        for (cut, *_), outcome in zip(errands, outcomes, strict=True):
            self._plan.replace(cut.trips, outcome.trips)
            self._doubted -= {trip.key for trip in cut.trips}
            self._doubted |= {trip.key for trip in outcome.trips if not outcome.feasible}
            self._cost += outcome.change
            self._cutter.visits[cut.heart] += 1

    def leader(self) -> Array:
        return as_rows(self._plan.in_order())

    def state(self) -> dict[str, Array]:
        doubted = np.isin(np.arange(self._shape[0]), list(self._doubted))
        totals, visits = np.array([self._cost, self.sparks]), self._cutter.visits.copy()
        return {
            "plan": self.leader(),
            "doubted": doubted,
            "visits": visits,
            "totals": totals,
        }

    def restore(self, state: Mapping[str, Array]) -> None:
        self._plan = WholePlan(*self._shape, trips_in(state["plan"]))
        self._doubted = set(np.flatnonzero(state["doubted"]).tolist()) & self._plan.trips.keys()
        self._cutter.visits[:] = state["visits"]
        self._cost, self.sparks = state["totals"].tolist()
