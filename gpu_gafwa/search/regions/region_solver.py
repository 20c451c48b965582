"""Searching a generation's regions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.guided_population import first_chromosomes, generation_for
from gpu_gafwa.backends.packing.arrays import Ints
from gpu_gafwa.backends.packing.guided_layout import Explosion
from gpu_gafwa.backends.packing.layout import INFEASIBLE
from gpu_gafwa.backends.protocol import Backend, Host, Step
from gpu_gafwa.search.guided.search_data import SearchDataBuilder
from gpu_gafwa.search.large.instance import LargeInstance
from gpu_gafwa.search.large.plan import IndexedRoute, taken_by
from gpu_gafwa.search.large.stock import drawn_by
from gpu_gafwa.search.pace import Probe
from gpu_gafwa.search.regions.decomposition import Selection
from gpu_gafwa.search.regions.lin_kernighan import MOST_SHORTENED, shortened
from gpu_gafwa.search.regions.region import Region, cost_in
from gpu_gafwa.search.regions.stems import discount_at, with_cheaper_stems
from gpu_gafwa.search.tuning import REGIONS


class RegionTask(NamedTuple):
    """`counts` has the vehicles of each type, and then the spaces, that the region may use. It may
    draw this `stock`.
    """

    selection: Selection
    counts: Ints
    stock: Ints
    seed: int
    crew: int


class RegionOutcome(NamedTuple):
    """A region's new routes, and the `change` that they make to the plan's cost."""

    routes: list[IndexedRoute]
    change: int
    feasible: bool


class RegionSolver(NamedTuple):
    """Searches regions: the `backend` fires their sparks, and the `host` does the rest."""

    large: LargeInstance
    backend: Backend
    host: Host
    builder: SearchDataBuilder

    def solve(self, tasks: Sequence[RegionTask], step: Step) -> list[RegionOutcome]:
        """Search the regions, in groups of as many as the backend takes at once."""
        size = self.backend.explosions_at_once
        groups = [tasks[first : first + size] for first in range(0, len(tasks), size)]
        outcomes = self.host.map(lambda group: self._solve_together(group, step), groups)
        return [outcome for of_group in outcomes for outcome in of_group]

    def trial(self, sites: Ints, crew: int) -> Ints:
        """Search a small region of these sites briefly on this thread, which compiles its code."""
        large, builder = self.large, self.builder
        route = IndexedRoute(0, int(large.whole.vehicles["end"][0]), sites[:40])
        region = Region(large, [route], None, self.host)
        problem = region.problem
        problem.vehicles["count"] = problem.depots["parking"] = 2
        config = builder.config(
            problem, region.start, builder.neighbours(problem, self.host.deadline)
        )._replace(crew=crew)
        step = Step(1, rounds=2, temperature=1, common=1)
        chromosomes = first_chromosomes(np, config)
        generation = generation_for(config, step, INFEASIBLE)
        self.backend.explode([Explosion(problem, config, chromosomes, generation)])
        return chromosomes.offspring

    def probe(self, task: RegionTask) -> Probe:
        search, step = _RegionSearch(self, task, 0), Step(1, temperature=1, common=1)
        return lambda rounds: self.backend.explode([search.explosion(step._replace(rounds=rounds))])

    def _solve_together(self, tasks: Sequence[RegionTask], step: Step) -> list[RegionOutcome]:
        discount = discount_at(step.temperature, self.builder.tuning) if self.large.folds else 0
        # Making tables holds the interpreter's lock too often for more threads to help.
        searches = [_RegionSearch(self, task, discount) for task in tasks]
        if overfull := [search for search in searches if search.has_too_many_routes]:
            self.backend.explode([search.explosion(Step(0)) for search in overfull])
            for search in overfull:
                search.start_from_offspring()
        self.backend.explode([search.explosion(step) for search in searches])
        return self.host.map(_RegionSearch.outcome, searches)


class _RegionSearch:
    """One region as a guided search of one firework. If it has too many routes, it is first rebuilt
    with fewer.
    """

    def __init__(self, solver: RegionSolver, task: RegionTask, stem_discount: float) -> None:
        self._solver, self._task = solver, task
        large, host = solver.large, solver.host
        routes = [_either_way(large, route, task.seed) for route in task.selection.routes]
        self._region = region = Region(
            large, routes, task.selection.focus if large.folds else None, host
        )
        types = len(large.whole.vehicles)
        vehicles, spaces = task.counts[:types], task.counts[types:]
        region.problem.vehicles["count"], region.problem.depots["parking"] = vehicles, spaces
        region.problem.depots["stock"][:, : task.stock.shape[1]] = task.stock
        self._searched = with_cheaper_stems(region.problem, stem_discount)
        neighbours = solver.builder.neighbours(self._searched, host.deadline)
        config = solver.builder.config(self._searched, region.start, neighbours)
        self._config = config._replace(seed=task.seed, crew=task.crew)
        self._chromosomes, self._record = first_chromosomes(np, self._config), INFEASIBLE
        taken = taken_by(routes, types, len(spaces))
        too_many = (taken[:types] > vehicles).any() or taken[types:].sum() > spaces.sum()
        self.has_too_many_routes = bool(too_many)

    def explosion(self, step: Step) -> Explosion:
        generation = generation_for(self._config, step, self._record)
        return Explosion(self._searched, self._config, self._chromosomes, generation)

    def start_from_offspring(self) -> None:
        chromosomes = self._chromosomes
        scores, ends = self._region.decode(chromosomes.offspring)
        chromosomes.genes[0], chromosomes.ends[0] = chromosomes.offspring[0], ends[0]
        chromosomes.rates[0], self._record = self._config.rates, min(INFEASIBLE, int(scores.min()))

    def outcome(self) -> RegionOutcome:
        """The routes that the search ended with, or if those are infeasible, the
        best that it met.
        """
        region, offspring = self._region, self._chromosomes.offspring
        scores, offspring_ends = region.decode(offspring)
        row = 0 if scores[0] < INFEASIBLE else int(scores.argmin())
        genes, ends, start = offspring[row], offspring_ends[row], region.start
        before, after = region.score(start.chromosome, start.ends), region.score(genes, ends)
        routes = region.routes(genes, ends)
        is_worse = after >= INFEASIBLE > before or self._overdraws(routes)
        if is_worse and not self.has_too_many_routes:
            routes, after = region.routes(start.chromosome, start.ends), before
        change = cost_in(after) - cost_in(before)
        if self._solver.large.reversible:
            change -= self._shorten(routes)
        return RegionOutcome(routes, change, after < INFEASIBLE)

    def _overdraws(self, routes: list[IndexedRoute]) -> bool:
        """Whether they draw more beyond the region's stock than it began with."""
        before, after = (
            (drawn_by(self._solver.large.whole, own) - self._task.stock).clip(min=0).sum()
            for own in (self._task.selection.routes, routes)
        )
        return bool(after > before)

    def _shorten(self, routes: list[IndexedRoute]) -> int:
        """Apply Lin-Kernighan to the route through the centre if it is long, and return the cost
        saved.
        """
        large = self._solver.large
        host = self._solver.host
        centre = int(self._task.selection.core[0])
        for index, route in enumerate(routes):
            if len(route.sites) > REGIONS.long_route and centre in route.sites:
                kicks = int(min(len(route.sites), MOST_SHORTENED) ** 2 * REGIONS.kicks)
                routes[index], saved = shortened(large, route, centre, kicks, self._task.seed, host)
                return saved * int(large.whole.vehicles["distance_cost"][0])
        return 0


def _either_way(large: LargeInstance, route: IndexedRoute, seed: int) -> IndexedRoute:
    """The route in a random direction if that costs nothing, so that tails can be exchanged both
    ways.
    """
    same = large.reversible and large.whole.vehicles["depot"][route.vehicle] == route.end
    return route._replace(sites=route.sites[::-1]) if same and seed >> route.key % 47 & 1 else route
