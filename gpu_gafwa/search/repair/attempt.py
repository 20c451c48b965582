"""One attempt at a feasible plan, or at a plan with fewer vehicles."""

import logging
from collections.abc import Sequence

from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.presolve.reload_nodes import sound_routes
from gpu_gafwa.search.repair.breakout import Breakout
from gpu_gafwa.search.repair.ejection_pool import EjectionPool
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.strategy import fits_breakout, saves_by_breakout
from gpu_gafwa.search.tuning import REPAIR

log = logging.getLogger(__name__)


class Attempt:
    """`sparks` counts those that it has fired."""

    def __init__(
        self,
        instance: Instance,
        routes: Sequence[Route],
        settings: Settings,
        backend: str,
        deadline: Deadline,
    ) -> None:
        self._instance, self._settings, self._deadline = instance, settings, deadline
        self._backend, self._budget, self.sparks = backend, settings.chains.repair or 0, 0
        self._routes = routes
        if instance.shipments and routes:
            quick = REPAIR.quick_route * len(routes)
            self._budget = int(self._budget * min(1, quick / len(instance.sites)))

    def feasible_plan(self, number: int) -> list[Route] | None:
        log.info(
            "No plan is feasible yet, so the search goes on for up to %s more sparks (`repair`).",
            f"{self._budget:,}",
        )
        instance, routes, settings = self._instance, self._routes, self._settings
        if not fits_breakout(instance):
            pool = EjectionPool(instance, sound_routes(instance, routes), settings, self._deadline)
            return self._search(pool, number)
        return self._search(Breakout(instance, routes, settings, self._deadline), number)

    def with_fewer_routes(self, number: int) -> list[Route] | None:
        """Take out the route with the fewest sites, for as long as the others can absorb them."""
        best, instance, routes, settings = None, self._instance, self._routes, self._settings
        breakout = None
        if saves_by_breakout(instance):
            breakout = Breakout(instance, routes, settings, self._deadline)
            self._budget = int(self._budget * REPAIR.saving_share)
        while self.sparks < self._budget:
            kept = sorted(best or routes, key=lambda route: len(route.sites))[1:]
            if not self._may_hold_all(kept):
                break
            # Attempts may start from the same plan, so each needs random numbers of its own.
            seed_offset = len(kept) + number * len(instance.sites)
            if breakout:
                found = self._search(breakout.with_just(kept), seed_offset)
            else:
                pool = EjectionPool(instance, kept, settings, self._deadline, exact_fleet=True)
                found = self._search(pool, seed_offset)
            if not found:
                break
            best = found
        return best

    def _may_hold_all(self, routes: Sequence[Route]) -> bool:
        instance = self._instance
        kinds = [instance.type_of(route) for route in routes]
        stops = sum(instance.fleet[kind].max_stops for kind in kinds)
        room = instance.cargo.capacities[:, kinds].sum(axis=1)
        return stops >= len(instance.sites) and (instance.cargo.demands.sum(axis=1) <= room).all()

    def _search(self, method: Breakout | EjectionPool, seed_offset: int) -> list[Route] | None:
        seed = self._settings.search.seed + seed_offset
        found = method.search(self._backend, self._budget - self.sparks, seed)
        self.sparks += method.sparks
        return found
