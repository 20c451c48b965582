"""An instance as the search sees it, and the way from its routes to the user's and back."""

import math
from collections.abc import Sequence

from gpu_gafwa.model.balance import balance_of
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.presolve import reload_nodes
from gpu_gafwa.search.presolve.driving_costs import with_driving_as_distance
from gpu_gafwa.search.presolve.rest_of_day import RestOfDay
from gpu_gafwa.search.presolve.surcharge import surcharge_for, with_surcharge
from gpu_gafwa.search.presolve.tie_breaking import with_ties_broken
from gpu_gafwa.search.presolve.vehicle_pool import VehiclePool


class Presolved:
    """`given` is the user's instance, and `instance` the one that is searched."""

    def __init__(self, given: Instance) -> None:
        priced = with_surcharge(with_ties_broken(_with_stated_balance(given)), surcharge_for(given))
        self.given, self._rest = given, given.past and RestOfDay(priced, given.past)
        left = self._rest.instance if self._rest else priced
        self._pool = VehiclePool(with_driving_as_distance(left))
        now = given.past.now if given.past else -math.inf
        self.instance = reload_nodes.with_reload_nodes(self._pool.instance, now)

    def to_search(self, routes: Sequence[Route]) -> list[Route]:
        routes = self._rest.to_search(routes) if self._rest else routes
        return reload_nodes.as_visits(self.instance, self._pool.pooled(routes))

    def to_user(self, routes: Sequence[Route]) -> list[Route]:
        if self.instance is not self._pool.instance:
            routes = reload_nodes.as_reloads(self.instance, routes)
        routes = self._pool.named(routes, self.given.past.former if self.given.past else ())
        routes = self._rest.to_user(routes) if self._rest else routes
        return [reload_nodes.without_idle_reloads(self.given, route) for route in routes]


def _with_stated_balance(instance: Instance) -> Instance:
    """Its defaults depend on the sites and the types, which a presolve changes."""
    if not instance.rules.balance:
        return instance
    price, above = balance_of(instance)
    return instance.changed(balance_price=price, balance_above=above)
