"""The one plan that all regions work on."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.arrays import Ints
from gpu_gafwa.backends.packing.layout import LAST, NONE, Problem
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Route


class IndexedRoute(NamedTuple):
    """A route by the indices of its vehicle type, end depot and sites. Its `key` is its first site.

    A left-out site is a route of that one site, whose end is NONE.
    """

    vehicle: int
    end: int
    sites: Ints

    @property
    def key(self) -> int:
        return int(self.sites[0])

    def uses(self, types: int) -> tuple[int, ...]:
        """Its indices in an array of counts that has the `types` of vehicle and then the depots."""
        return () if self.end == NONE else (self.vehicle, types + self.end)


class WholePlan:
    """The `routes` by key. `keys` has the key of each site's route, and `sizes` each route's size
    by its key.

    `taken` counts the vehicles of each type that are in use, and then the spaces at each depot.
    """

    def __init__(self, whole: Problem, routes: Iterable[IndexedRoute]) -> None:
        sites, types, depots = len(whole.sites), len(whole.vehicles), len(whole.depots)
        self.routes: dict[int, IndexedRoute] = {}
        self.keys, self.sizes = np.zeros((2, sites), np.int32)
        self.left_out = np.zeros(sites, bool)
        self.taken, self._types = np.zeros(types + depots, np.int64), types
        self.replace([], list(routes))

    def replace(self, old: Sequence[IndexedRoute], new: Sequence[IndexedRoute]) -> None:
        for route in old:
            del self.routes[route.key]
        keys, sizes = [route.key for route in new], [len(route.sites) for route in new]
        sites = np.concatenate([route.sites for route in new])
        self.routes.update(zip(keys, new, strict=True))
        self.keys[sites], self.sizes[keys] = np.repeat(keys, sizes), sizes
        self.left_out[sites] = np.repeat([route.end == NONE for route in new], sizes)
        self.taken += self.taken_by(new) - self.taken_by(old)

    def taken_by(self, routes: Iterable[IndexedRoute]) -> Ints:
        return taken_by(routes, self._types, len(self.taken) - self._types)

    def in_order(self) -> list[IndexedRoute]:
        return [self.routes[key] for key in sorted(self.routes)]


def taken_by(routes: Iterable[IndexedRoute], types: int, depots: int) -> Ints:
    """The vehicles of each type, and then the spaces at each depot, that the routes take."""
    uses = np.array([use for route in routes for use in route.uses(types)], int)
    return np.bincount(uses, minlength=types + depots)


def as_rows(routes: Sequence[IndexedRoute]) -> Ints:
    """The routes as a marked chromosome, with a third row for their end depots."""
    sizes = [len(route.sites) for route in routes]
    fleet = (
        np.array([(route.vehicle, route.end) for route in routes], np.int32).repeat(sizes, axis=0).T
    )
    fleet[0, np.cumsum(sizes) - 1] |= LAST
    return np.vstack([np.concatenate([route.sites for route in routes]), fleet])


def routes_in(rows: Ints) -> Iterator[IndexedRoute]:
    first, sites, lasts = 0, rows[0], np.flatnonzero(rows[1] & LAST)
    for last, vehicle, end in zip(lasts.tolist(), *rows[1:, lasts].tolist(), strict=True):
        yield IndexedRoute(vehicle - LAST, end, sites[first : last + 1].copy())
        first = last + 1


def named_routes(instance: Instance, routes: Iterable[IndexedRoute]) -> list[Route]:
    driven = sorted(
        (route for route in routes if route.end != NONE), key=lambda route: route.vehicle
    )
    return [instance.route(route.vehicle, route.sites.tolist(), route.end) for route in driven]
