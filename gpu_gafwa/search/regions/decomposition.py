"""Selecting a generation's regions.

Each is a ball of sites, and owns every route that it touches.
"""

import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.arrays import Ints, Mask, fields_of
from gpu_gafwa.backends.packing.layout import NONE
from gpu_gafwa.backends.packing.load_ticks import reload_nodes_in
from gpu_gafwa.search.large.instance import MOST_STOPS, LargeInstance
from gpu_gafwa.search.large.plan import IndexedRoute, WholePlan
from gpu_gafwa.search.large.spatial_index import SpatialIndex
from gpu_gafwa.search.regions.layout import RegionLayout
from gpu_gafwa.search.tuning import REGIONS

_CANDIDATES, _SPARE_RELOAD_NODES = 24, 4


class Selection(NamedTuple):
    """A region's routes. Their sites that are not in `focus` are folded into segments, and `core`
    has the sites nearest the centre.
    """

    routes: list[IndexedRoute]
    focus: Ints
    core: Ints


class Decomposition:
    """`visits` counts how often each site has been in a core.

    New centres lie where that is least.
    """

    def __init__(self, large: LargeInstance, layout: RegionLayout) -> None:
        sites, reload_nodes = len(large.whole.sites), reload_nodes_in(large.whole)
        self._index = SpatialIndex(large.instance, np.flatnonzero(~reload_nodes).astype(np.int32))
        self._whole_routes = REGIONS.whole_routes if large.folds else (sites,)
        self._whole, self._reload_nodes = large.whole, np.flatnonzero(reload_nodes)
        self._count, self._size = layout.at_once, layout.size
        self.visits = np.zeros(sites, np.int32)

    def selections(self, plan: WholePlan, urgent: list[int], rng: random.Random) -> list[Selection]:
        """The regions of one generation. They begin at the `urgent` routes, which are given by key.

        If there are fewer than were wanted, their number is made even, which two threads share
        best.
        """
        owned, selections = np.zeros(len(self.visits), bool), list[Selection]()
        for centre in self._centres(plan, urgent, owned, rng):
            longest = self._whole_routes[int(rng.random() * len(self._whole_routes))]
            selection = self._around(centre, plan, owned, longest)
            if (
                not selections
                or 3 * len(selection.focus) >= self._size
                or plan.keys[centre] in urgent
            ):
                selections.append(selection)
                owned[[route.key for route in selection.routes]] = True
            if len(selections) == self._count:
                return selections
        return selections[: max(1, len(selections) & ~1)]

    def _centres(
        self, plan: WholePlan, urgent: list[int], owned: Mask, rng: random.Random
    ) -> Iterator[int]:
        def any_of(count: int) -> int:
            return int(rng.random() * count)  # Only `random` is the same in every Python.

        for _ in range(2 * self._count):
            if waiting := [key for key in urgent[:4096] if not owned[key]]:
                sites = plan.routes[waiting[any_of(len(waiting))]].sites
                yield int(sites[any_of(len(sites))])
                continue
            sites = np.array([any_of(len(self.visits)) for _ in range(_CANDIDATES)])
            if len(sites := sites[~owned[plan.keys[sites]]]):
                yield int(sites[self.visits[sites].argmin()])

    def _around(self, centre: int, plan: WholePlan, owned: Mask, short: int) -> Selection:
        near = np.append(centre, self._index.nearest(np.array([centre]), 4 * self._size)[0])
        near = near[np.append(True, near[1:] != centre) & ~owned[plan.keys[near]]]
        keys = plan.keys[near]
        first, sizes = np.zeros(len(near), bool), plan.sizes[keys]
        first[np.unique(keys, return_index=True)[1]] = True
        stops = np.where(sizes <= short, sizes * first, 1 + 2 * first).cumsum()
        # A site of a long trip may need a folded stop beside it.
        count = max(1, min(stops.searchsorted(self._size) + 1, stops.searchsorted(MOST_STOPS // 2)))
        routes = [plan.routes[key] for key in keys[:count][first[:count]].tolist()]
        whole = [route.sites for route in routes if len(route.sites) <= short]
        focus = np.concatenate([near[:count][sizes[:count] > short], *whole])
        further = [*self._partners(routes, plan), *self._spare_reload_nodes(routes, plan, owned)]
        return Selection([*routes, *further], focus, near[:count])

    def _partners(self, routes: list[IndexedRoute], plan: WholePlan) -> list[IndexedRoute]:
        """The other sites of those shipments that are left out, and have one site among these."""
        if "partner" not in fields_of(self._whole.sites):
            return []
        left_out = [route.key for route in routes if route.end == NONE]
        sites = self._whole.sites[left_out]
        partners = np.setdiff1d(sites["partner"][sites["ships"] != 0], left_out)
        return [plan.routes[site] for site in partners.tolist()]

    def _spare_reload_nodes(
        self, routes: list[IndexedRoute], plan: WholePlan, owned: Mask
    ) -> Iterator[IndexedRoute]:
        """A few unused reload nodes at each depot where the routes start or end."""
        nodes = self._reload_nodes
        free = nodes[plan.left_out[nodes] & ~owned[nodes]]
        if not len(free):
            return
        free = free[~np.isin(free, [route.key for route in routes])]
        homes = self._whole.vehicles["depot"]
        for depot in sorted({d for route in routes for d in (homes[route.vehicle], route.end)}):
            there = free[self._whole.sites["reload"][free] == depot + 1]
            for node in there[:: 1 + len(there) // _SPARE_RELOAD_NODES].tolist():
                yield plan.routes[node]
