"""One plan, whose generation is a search of several regions side by side."""

import random
from collections.abc import Mapping, Sequence

import numpy as np

from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import INFEASIBLE, NEVER, NONE
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.errors import InputError
from gpu_gafwa.search.large.plan import IndexedRoute, WholePlan, as_rows, routes_in
from gpu_gafwa.search.large.stock import drawn_by, share_of, sources_of, stock_of
from gpu_gafwa.search.regions.decomposition import Decomposition, Selection
from gpu_gafwa.search.regions.layout import RegionLayout
from gpu_gafwa.search.regions.region import Region, cost_in
from gpu_gafwa.search.regions.region_solver import RegionOutcome, RegionSolver, RegionTask

_SCORED_AT_ONCE, _MOST_SPARE = 200, 8
"""The stops that are scored as one problem, and the most spare vehicles of one type that a region
is lent.
"""


class RegionalPopulation:
    """A population of one plan. `_suspects` has the keys of the routes whose region was last found
    infeasible.
    """

    def __init__(
        self,
        solver: RegionSolver,
        routes: Sequence[IndexedRoute],
        layout: RegionLayout,
        seed: int,
    ) -> None:
        self._solver, self._crews, self._seed = solver, layout.crews, seed
        self._decomposition = Decomposition(solver.large, layout)
        self._whole = whole = solver.large.whole
        self._types = len(whole.vehicles)
        self._counts = np.append(whole.vehicles["count"], whole.depots["parking"])
        self._stock = stock_of(whole)
        self._start_from(routes)
        self._cost, self._suspects, self.sparks = 0, set[int](), 0
        self.evaluations = 0
        self._score_routes()

    def _start_from(self, routes: Sequence[IndexedRoute]) -> None:
        self._plan = WholePlan(self._whole, routes)
        self._stock_left = self._stock - drawn_by(self._whole, routes)

    def _score_routes(self) -> None:
        """Find the plan's cost and its suspects, a few routes at a time."""
        large, batch, stops = self._solver.large, [], 0
        for number, route in enumerate(routes := self._plan.in_order(), 1):
            batch.append(route)
            stops += 1 if large.folds else len(route.sites)
            if stops >= _SCORED_AT_ONCE or number == len(routes):
                region = Region(
                    large, batch, np.array([], int) if large.folds else None, self._solver.host
                )
                score = region.score(region.start.chromosome, region.start.ends)
                self._cost += cost_in(score)
                self._suspects.update(route.key for route in batch if score >= INFEASIBLE)
                batch, stops = [], 0
        if large.folds:
            inside = sum(large.length(route.sites) for route in routes)
            self._cost += inside * int(large.whole.vehicles["distance_cost"][0])

    def advance(self, step: Step) -> int:
        if step.generation:
            rng = random.Random(f"{self._seed}/{step.generation}")
            tasks = self._tasks(
                self._decomposition.selections(self._plan, self._urgent(), rng), rng
            )
            self._join(tasks, self._solver.solve(tasks, step))
            self.evaluations = step.rounds * sum(task.crew for task in tasks)
            self.sparks += self.evaluations
        return self._score()

    def _score(self) -> int:
        surplus = self._plan.taken - self._counts
        shortfall = int(np.maximum(surplus, 0).sum())
        if self._solver.large.instance.rules.use_all_vehicles:
            shortfall += int(np.maximum(-surplus[: self._types], 0).sum())
        shortfall += int((self._stock_left < 0).sum())
        penalty = shortfall * int(self._whole.rules["violation_penalty"][0])
        return min(max(self._cost + penalty, 0), INFEASIBLE - 2) + INFEASIBLE * bool(
            shortfall or self._suspects
        )

    def _urgent(self) -> list[int]:
        """The keys of the routes that may break a rule, or that take a vehicle, a space or stock
        too many.
        """
        over, types = (self._plan.taken > self._counts).tolist(), self._types
        routes = self._plan.routes.values() if any(over) else ()
        surplus = (route.key for route in routes if any(over[use] for use in route.uses(types)))
        return sorted(self._suspects.union(surplus, self._overdrawing()))

    def _overdrawing(self) -> list[int]:
        is_short = np.asarray((self._stock_left < 0).any(axis=1))
        routes = self._plan.routes.values() if is_short.any() else ()
        driven = (route for route in routes if route.end != NONE)
        return [route.key for route in driven if is_short[sources_of(self._whole, route)].any()]

    def adopt(self, routes: Sequence[IndexedRoute]) -> None:
        self._start_from(routes)
        self._cost, self._suspects = 0, set()
        self._score_routes()

    def _tasks(self, selections: list[Selection], rng: random.Random) -> list[RegionTask]:
        """Share the spare vehicles, spaces and stock out between the regions. Where the plan uses
        too many, a region must give one back.
        """
        free, types, tasks = self._counts - self._plan.taken, self._types, []
        (regions, crew), spare = self._crews.dealt(len(selections)), self._stock_left
        for left, selection in zip(range(regions, 0, -1), selections, strict=False):
            own = self._plan.taken_by(selection.routes)
            share = np.where(
                free < 0, -np.minimum(own, 1), np.minimum(-(-free // left), _MOST_SPARE)
            )
            for part in (slice(types), slice(types, None)):
                share[part] *= bool((own + share)[part].any())
            free = free - share
            drawn = drawn_by(self._whole, selection.routes)
            stock = drawn + share_of(spare, drawn, left)
            spare = spare + drawn - stock
            stock[self._stock >= NEVER] = NEVER
            tasks.append(RegionTask(selection, own + share, stock, int(rng.random() * 2**53), crew))
        return tasks

    def _join(self, tasks: list[RegionTask], outcomes: list[RegionOutcome]) -> None:
        for (selection, *_), outcome in zip(tasks, outcomes, strict=True):
            self._plan.replace(selection.routes, outcome.routes)
            self._stock_left += drawn_by(self._whole, selection.routes)
            self._stock_left -= drawn_by(self._whole, outcome.routes)
            self._suspects -= {route.key for route in selection.routes}
            self._suspects |= {route.key for route in outcome.routes if not outcome.feasible}
            self._cost += outcome.change
            self._decomposition.visits[selection.core] += 1

    def leader(self) -> Genes:
        return as_rows(self._plan.in_order())

    def chromosomes(self) -> Genes:
        return self.leader()[None, :2]

    def scores(self) -> Ints:
        return np.array([self._score()])

    def replace(self, rows: Ints, genes: Genes) -> None:
        raise InputError("A search by regions has one plan; give a `population` of 2 or more.")

    def state(self) -> dict[str, Ints]:
        doubted = np.isin(np.arange(len(self._whole.sites)), list(self._suspects))
        totals, visits = np.array([self._cost, self.sparks]), self._decomposition.visits.copy()
        return {
            "plan": self.leader(),
            "doubted": doubted,
            "visits": visits,
            "totals": totals,
        }

    def restore(self, state: Mapping[str, Ints]) -> None:
        self._start_from(list(routes_in(state["plan"])))
        self._suspects = set(np.flatnonzero(state["doubted"]).tolist()) & self._plan.routes.keys()
        self._decomposition.visits[:] = state["visits"]
        self._cost, self.sparks = state["totals"].tolist()
