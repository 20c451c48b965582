"""The search for a plan that fits the fleet, after Christiaens and Vanden Berghe (2020).

No route may break a rule, but sites may be absent. Each site has a counter of how long it has been
absent, and that sets the price of leaving it out. So a site that is hard to place comes to push out
easier ones, until all have a place. To the backends these prices are prizes.
"""

from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from gpu_gafwa.backends.choice import open_backend, open_host
from gpu_gafwa.backends.packing.arrays import Ints, Mask
from gpu_gafwa.backends.packing.layout import INFEASIBLE
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.guided.search_data import SearchDataBuilder
from gpu_gafwa.search.large.instance import LargeInstance
from gpu_gafwa.search.large.plan import named_routes
from gpu_gafwa.search.loop import Alone, Course, Loop, SearchState
from gpu_gafwa.search.regions.first_plan import first_routes
from gpu_gafwa.search.regions.layout import Crews, RegionLayout
from gpu_gafwa.search.regions.population import RegionalPopulation
from gpu_gafwa.search.regions.region_solver import RegionSolver
from gpu_gafwa.search.regions.search import usual_step
from gpu_gafwa.search.settings import Settings, Stopping
from gpu_gafwa.search.tuning import REGIONS, REPAIR, in_pool, in_regions, tuning_for

_HIGHEST_PRIZE = 200
"""In usual ways from a depot. The limits are priced above this, so that no absence can
outweigh them."""


_HIGHEST_PRICE = 1000
"""In cost units. When an absence costs this much, all the counters are halved."""

_STOPS = 200
"""The size of a region."""


class EjectionPool:
    """One attempt, from routes that each keep the rules. `sparks` counts those that it fired.

    With `exact_fleet` it uses no vehicles but those of these routes.
    """

    def __init__(
        self,
        instance: Instance,
        routes: Sequence[Route],
        settings: Settings,
        deadline: Deadline,
        exact_fleet: bool = False,
    ) -> None:
        self._settings, self._deadline, self.sparks = settings, deadline, 0
        self._required = np.array([site.prize is None for site in instance.sites])
        self._required &= ~instance.is_delivery_of_shipment  # The pickup has the pair's prize.
        self._large = large = LargeInstance(_with_absences(instance))
        self._routes = first_routes(large, routes)
        if exact_fleet:
            used = np.bincount([instance.type_of(r) for r in routes], minlength=len(instance.fleet))
            large.whole.vehicles["count"][: len(used)] = used

    def search(self, backend: str, sparks: int, seed: int) -> list[Route] | None:
        """Routes that serve every required site, or None if these `sparks` find none."""
        crew = min(self._settings.crew, REGIONS.crew)
        rounds = max(REPAIR.pool_sparks // crew, 100)

        def schedule(state: SearchState) -> Step:
            number = state.generation + 1
            common = number if crew > 1 else 0
            return Step(number, rounds, REPAIR.pool_temperature, period=rounds, common=common)

        solver, layout = self._solver(backend, crew), RegionLayout(_STOPS, 2, Crews(crew, 1))
        population = RegionalPopulation(solver, self._routes, layout, seed, self._required)
        state = SearchState(generation=0)
        stopping = Stopping(evaluations=max(sparks, 1))
        course = Course(schedule, stopping, state=state, is_on_target=attrgetter("feasible"))
        counters = _AbsenceCounters(population, state, solver, self._required)
        Loop([course], counters, self._deadline).finish()
        self.sparks = state.evaluations or 0
        return named_routes(self._large.instance, population.routes()) if state.feasible else None

    def _solver(self, name: str, crew: int) -> RegionSolver:
        large, place = self._large, self._settings.search
        settings = self._settings.changed(population=1, crew=crew)
        backend = open_backend(large.sample.problem, name, place.threads, place.gpu, self._deadline)
        tuning = in_pool(in_regions(tuning_for(large.instance, crew), large.timing))
        step = usual_step(large, self._routes)
        builder = SearchDataBuilder(large.sample, settings, tuning, step, large.timing)
        host = open_host(place.threads, self._deadline)
        solver = RegionSolver(large, backend, host, builder, shortens=False)
        # Threads must not compile, as that stops the clock.
        solver.trial(self._routes[0].sites, crew)
        return solver


class _AbsenceCounters(Alone):
    """Prices the absences before each generation, and counts them after it. A plan's score says
    only whether it is complete.
    """

    def __init__(
        self,
        population: RegionalPopulation,
        state: SearchState,
        solver: RegionSolver,
        required: Mask,
    ) -> None:
        super().__init__(population, state)
        self._plan, self._unit, self._required = population, solver.builder.unit, required
        self._prizes: Ints = solver.large.whole.sites["prize"]
        self._highest, self._absences = self._prizes.max(), np.zeros(len(self._prizes))

    def take(self, step: Step) -> tuple[int, int]:
        prices = self._unit * REPAIR.absence_price * (2 + self._absences)
        self._prizes[self._required] = np.minimum(prices, self._highest)[self._required]
        _, sparks = super().take(step)
        self._absences += self._plan.absent()
        # Only the counters' ratios matter, and a price must stay under the highest.
        if prices.max() >= min(self._highest, self._unit * _HIGHEST_PRICE):
            self._absences //= 2
        return 0 if self._plan.is_complete() else INFEASIBLE, sparks


def _with_absences(instance: Instance) -> Instance:
    """Every site is optional, and vehicles cost nothing, so that all of them are used."""
    places = len(instance.depots) + np.arange(0, len(instance.sites), 1 + len(instance.sites) // 50)
    away = instance.legs(np.zeros(1, int), places)[0]
    prices = max(v.distance_cost + v.duration_cost + v.driving_cost for v in instance.fleet) or 1.0
    roads = away[np.isfinite(away) & (away > 0)]
    highest = _HIGHEST_PRIZE * prices * (float(np.median(roads)) if len(roads) else 1.0)
    sites = [replace(site, prize=highest if site.prize is None else 0.0) for site in instance.sites]
    rules = replace(
        instance.rules, balance=None, balance_price=None, balance_above=None, use_all_vehicles=False
    )
    return replace(instance, sites=sites, rules=rules).changed(fixed_cost=0)
