"""One attempt at a feasible plan, and then perhaps at one with fewer vehicles.

Its plan keeps every rule, but sites may be absent. A small plan is searched whole, and a large one
in a region at a time.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gpu_gafwa.backends.choice import open_host
from gpu_gafwa.backends.packing.arrays import Ints
from gpu_gafwa.backends.packing.layout import LAST, NEVER, NONE
from gpu_gafwa.deadline import Stopped
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.large.instance import MOST_STOPS, LargeInstance
from gpu_gafwa.search.large.plan import IndexedRoute, WholePlan, named_routes
from gpu_gafwa.search.large.stock import drawn_by, stock_of
from gpu_gafwa.search.presolve.reload_nodes import sound_routes
from gpu_gafwa.search.regions.decomposition import Decomposition
from gpu_gafwa.search.regions.first_plan import first_routes
from gpu_gafwa.search.regions.layout import RegionLayout
from gpu_gafwa.search.regions.region import Region
from gpu_gafwa.search.repair.ejection_pool import Budget, EjectionPool
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.tuning import REPAIR
from gpu_gafwa.search.warm_start import Start


class Attempt:
    def __init__(
        self, instance: Instance, routes: Sequence[Route], settings: Settings, budget: Budget
    ) -> None:
        self._settings, self._budget = settings, budget
        self._rng = random.Random(settings.search.seed)
        self._large = large = LargeInstance(_with_absences(instance))
        self._counts = np.append(large.whole.vehicles["count"], large.whole.depots["parking"])
        sound = first_routes(large, sound_routes(instance, routes) or routes[:1])
        self._plan = WholePlan(large.whole, self._within_counts(sound))
        self._is_large = len(instance.sites) > MOST_STOPS
        if self._is_large:
            self._decomposition = Decomposition(large, RegionLayout(REPAIR.region, 1))

    def routes(self) -> list[Route]:
        return named_routes(self._large.instance, self._plan.in_order())

    def mend(self) -> bool:
        """Search until no site is absent, and say whether that was reached."""
        self._budget.allow(REPAIR.time_to_mend)
        while not self._budget.is_spent:
            routes = self._routes_near(self._absent())
            region, pool = self._pool_for(routes, saves=False)
            plan, is_complete = pool.search(region.start, self._patience(region))
            self._plan.replace(routes, region.routes(plan.chromosome, plan.ends))
            if is_complete and not self._absent():
                return True
        return False

    def save(self) -> bool:
        """Take routes out for as long as the others can absorb them, and say whether any was."""
        before = len(self.routes())
        self._budget.allow(REPAIR.time_to_save)
        regions = len(self._large.whole.sites) // REPAIR.region if self._is_large else 1
        try:
            for _ in range(regions):
                if not self._budget.is_spent:
                    self._save_among(self._routes_near([]))
        except Stopped:
            if len(self.routes()) == before:
                raise
            self._budget.cut()
        return len(self.routes()) < before and not self._absent()

    def _save_among(self, routes: list[IndexedRoute]) -> None:
        region, pool = self._pool_for(routes, saves=True)
        self._bar_dearer_types(pool, routes)
        plan, idle = region.start, int(pool.problem.rules["idle"][0])
        while not self._budget.is_spent and self._may_spare_one(pool, routes):
            pool.problem.rules["most_routes"] = sum(route.end != NONE for route in routes) - 1
            start, began = _without_shortest_route(plan, idle), self._budget.now
            plan, is_complete = pool.search(start, self._patience(region))
            if not is_complete:
                return
            fewer = region.routes(plan.chromosome, plan.ends)
            self._plan.replace(routes, fewer)
            routes = fewer
            # The next vehicle is harder to save than this one was.
            self._budget.allow(REPAIR.time_to_save, needed=self._budget.now - began)

    def _bar_dearer_types(self, pool: EjectionPool, routes: list[IndexedRoute]) -> None:
        """The pool knows no fixed costs, so it may take only the cheapest spare vehicles."""
        costs = self._large.whole.vehicles["fixed_cost"][:-1]
        dear = np.flatnonzero(costs > REPAIR.alike_costs * costs.min())
        pool.problem.vehicles["count"][dear] = self._plan.taken_by(routes)[dear]

    def _may_spare_one(self, pool: EjectionPool, routes: list[IndexedRoute]) -> bool:
        """Whether the largest vehicles, but one fewer, have room for the loads and the stops."""
        instance, whole = self._large.instance, self._large.whole
        sites = np.concatenate([route.sites for route in routes])
        sites = sites[whole.sites["prize"][sites] > 0]
        fewer = sum(route.end != NONE for route in routes) - 1
        needs = np.append(instance.cargo.demands[:, sites].sum(axis=1), len(sites))
        room = instance.cargo.capacities.copy()
        room[:, [bool(kind.reloads) for kind in instance.fleet]] = np.inf
        room = np.vstack([room, [kind.max_stops for kind in instance.fleet]])
        fleet = room.repeat(pool.problem.vehicles["count"][:-1].clip(max=fewer), axis=1)
        return fewer > 0 and bool((needs <= np.sort(fleet)[:, -fewer:].sum(axis=1)).all())

    def _patience(self, region: Region) -> int:
        """A region that is stuck soon gives way to the next."""
        depth = REPAIR.patience_in_region if self._is_large else REPAIR.patience
        return depth * len(region.problem.sites)

    def _absent(self) -> list[int]:
        is_required = self._large.whole.sites["prize"] > 0
        return np.flatnonzero(self._plan.left_out & is_required).tolist()

    def _routes_near(self, sites: list[int]) -> list[IndexedRoute]:
        """The routes round one of the sites, or with none, where the plan was searched least."""
        if not self._is_large:
            return self._plan.in_order()
        [selection] = self._decomposition.selections(self._plan, sites, self._rng)
        self._decomposition.visits[selection.core] += 1
        return selection.routes

    def _pool_for(self, routes: list[IndexedRoute], saves: bool) -> tuple[Region, EjectionPool]:
        """The region may use all that the other routes leave."""
        large, plan = self._large, self._plan
        host = open_host(self._settings.search.threads, self._budget.deadline)
        region = Region(large, routes, None, host)
        problem, free = region.problem, self._counts - plan.taken + plan.taken_by(routes)
        problem.vehicles["count"], problem.depots["parking"] = np.split(
            free, [len(problem.vehicles)]
        )
        stock = stock_of(large.whole)
        elsewhere = drawn_by(large.whole, plan.in_order()) - drawn_by(large.whole, routes)
        problem.depots["stock"][:, : stock.shape[1]] = stock - elsewhere * (stock < NEVER)
        packed = replace(large.sample, problem=problem)
        return region, EjectionPool(packed, self._settings, self._budget, saves)

    def _within_counts(self, routes: list[IndexedRoute]) -> Iterator[IndexedRoute]:
        """The longest routes get the vehicles, the spaces and the stock. The rest are left out."""
        whole = self._large.whole
        free, stock, idle = self._counts.copy(), stock_of(whole), int(whole.rules["idle"][0])
        for route in sorted(routes, key=lambda route: -len(route.sites)):
            uses, drawn = list(route.uses(len(whole.vehicles))), drawn_by(whole, [route])
            if free[uses].all() and (drawn <= stock).all():
                free[uses] -= 1
                stock -= drawn
                yield route
            else:
                yield from (IndexedRoute(idle, NONE, site) for site in route.sites[:, None])


def _without_shortest_route(plan: Start, idle: int) -> Start:
    genes = plan.chromosome.copy()
    lasts: Ints = np.flatnonzero(genes[1] & LAST)
    sizes = np.diff(lasts, prepend=-1)
    shortest = np.where(genes[1, lasts] == idle | LAST, NEVER, sizes).argmin()
    genes[1, lasts[shortest] + 1 - sizes[shortest] : lasts[shortest] + 1] = idle | LAST
    return plan._replace(chromosome=genes)


def _with_absences(instance: Instance) -> Instance:
    """Every site may be left out, and only the required ones have a prize."""
    prize = max(max(kind.fixed_cost, kind.distance_cost) for kind in instance.fleet) or 1.0
    sites = [replace(site, prize=prize * (site.prize is None)) for site in instance.sites]
    rules = replace(instance.rules, balance=None, balance_price=None, balance_above=None)
    return replace(instance, sites=sites, rules=rules)
