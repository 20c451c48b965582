"""An instance as the search sees it, and the way from its routes to the user's and back."""

from collections.abc import Sequence

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Route
from gpu_gafwa.search import stations
from gpu_gafwa.search.pool import Pool


class Proxy:
    def __init__(self, given: Instance) -> None:
        self.given, self._pool = given, Pool(given)
        self.instance = stations.with_stations(self._pool.instance)

    def inward(self, routes: Sequence[Route]) -> list[Route]:
        return stations.as_visits(self.instance, self._pool.pooled(routes))

    def outward(self, routes: Sequence[Route]) -> list[Route]:
        if self.instance is not self._pool.instance:
            routes = stations.as_reloads(self.instance, routes)
        return [stations.without_idle_reloads(self.given, r) for r in self._pool.named(routes)]
