"""The search for a plan that fits the fleet, after Christiaens and Vanden Berghe (2020).

No route may break a rule, but sites may be absent. Each site has a counter of how long it has been
absent, and that sets the price of leaving it out. So a site that is hard to place comes to push out
easier ones, until all have a place. To the backends these prices are prizes.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpu_gafwa.backends.choice import open_backend, open_host
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.guided.search_data import SearchDataBuilder
from gpu_gafwa.search.large.instance import LargeInstance
from gpu_gafwa.search.large.plan import named_routes
from gpu_gafwa.search.regions.budget import Crews
from gpu_gafwa.search.regions.first_plan import first_routes
from gpu_gafwa.search.regions.parameters import REGIONS
from gpu_gafwa.search.regions.population import RegionalPopulation
from gpu_gafwa.search.regions.region_solver import RegionSolver
from gpu_gafwa.search.regions.search import tuning_in_regions, usual_step
from gpu_gafwa.search.repair.parameters import REPAIR
from gpu_gafwa.search.settings import Settings

_HIGHEST_PRIZE = 200
"""In usual ways from a depot. The limits are priced above this, so that no absence can
outweigh them."""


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
        self._parameters = REPAIR.pool
        self._required = np.array([site.prize is None for site in instance.sites])
        self._required &= ~instance.is_delivery_of_shipment  # The pickup has the pair's prize.
        self._large = large = LargeInstance(_with_absences(instance))
        self._routes = first_routes(large, routes)
        if exact_fleet:
            used = np.bincount([instance.type_of(r) for r in routes], minlength=len(instance.fleet))
            large.whole.vehicles["count"][: len(used)] = used

    def search(self, backend: str, sparks: int, seed: int) -> list[Route] | None:
        """Routes that serve every required site, or None if so many sparks find none."""
        parameters, prizes = self._parameters, self._large.whole.sites["prize"]
        population, unit = self._population(backend, seed)
        highest, absences = prizes.max(), np.zeros(len(prizes))
        rounds = max(parameters.sparks // self._crew, parameters.fewest_rounds)
        temperature, generation = int(parameters.temperature * unit), 0
        while self.sparks < sparks:
            self._deadline.check()
            prices = unit * (parameters.first_price + parameters.price_rise * absences)
            prizes[self._required] = np.minimum(prices, highest)[self._required]
            generation += 1
            common = generation if self._crew > 1 else 0
            population.advance(Step(generation, rounds, temperature, period=rounds, common=common))
            absences += population.absent()
            # Only the counters' ratios matter, and a price must stay under the highest.
            if prices.max() >= min(highest, unit * parameters.highest_price):
                absences //= 2
            self.sparks = population.sparks
            if population.is_complete():
                return named_routes(self._large.instance, population.routes())
        return None

    @property
    def _crew(self) -> int:
        return min(self._settings.crew, REGIONS.crew)

    def _population(self, name: str, seed: int) -> tuple[RegionalPopulation, float]:
        large, settings, place = self._large, self._settings, self._settings.search
        settings = settings.changed(population=1, crew=self._crew, tuning="long")
        backend = open_backend(large.sample.problem, name, place.threads, place.gpu, self._deadline)
        tuning = tuning_in_regions(large, settings, len(self._routes))
        tuning = tuning.overridden(self._parameters.inside)
        step = usual_step(large, self._routes)
        builder = SearchDataBuilder(large.sample, settings, tuning, step, large.timing)
        regions = replace(REGIONS, size=self._parameters.size, at_once=2, long_route=2**31)
        host = open_host(place.threads, self._deadline)
        solver = RegionSolver(large, backend, host, builder, regions)
        solver.trial(self._routes[0].sites)  # Threads must not compile, as that stops the clock.
        crews = Crews(self._crew, 1)
        return RegionalPopulation(solver, self._routes, crews, seed, self._required), builder.unit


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
