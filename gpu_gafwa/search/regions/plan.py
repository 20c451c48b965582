"""The one plan that all regions work on."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.layout import LAST, NONE, Array
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Route


class Trip(NamedTuple):
    """A route by numbers. It is known by its first site. A site that is left out is a trip with no
    end."""

    vehicle: int
    end: int
    sites: Array

    @property
    def key(self) -> int:
        return int(self.sites[0])

    def uses(self, types: int) -> tuple[int, ...]:
        """What it takes of the counts of vehicles, which those of spaces follow."""
        return () if self.end == NONE else (self.vehicle, types + self.end)


class WholePlan:
    """By site, `keys` has its trip's key, and by key, `sizes` has the trip's. `taken` counts the
    vehicles of each type, and then the spaces at each depot, that are in use."""

    def __init__(self, sites: int, types: int, depots: int, trips: Iterable[Trip]) -> None:
        self.trips: dict[int, Trip] = {}
        self.keys, self.sizes = np.zeros((2, sites), np.int32)
        self.left_out = np.zeros(sites, bool)
        self.taken, self._types = np.zeros(types + depots, np.int64), types
        self.replace([], list(trips))

    def replace(self, old: Sequence[Trip], new: Sequence[Trip]) -> None:
        for trip in old:
            del self.trips[trip.key]
        keys, sizes = [trip.key for trip in new], [len(trip.sites) for trip in new]
        sites = np.concatenate([trip.sites for trip in new])
        self.trips.update(zip(keys, new, strict=True))
        self.keys[sites], self.sizes[keys] = np.repeat(keys, sizes), sizes
        self.left_out[sites] = np.repeat([trip.end == NONE for trip in new], sizes)
        self.taken += self.taken_by(new) - self.taken_by(old)

    def taken_by(self, trips: Iterable[Trip]) -> Array:
        uses = np.array([use for trip in trips for use in trip.uses(self._types)], int)
        return np.bincount(uses, minlength=len(self.taken))

    def in_order(self) -> list[Trip]:
        return [self.trips[key] for key in sorted(self.trips)]


def as_rows(trips: Sequence[Trip]) -> Array:
    """A marked chromosome, with a third row for the ends."""
    sizes = [len(trip.sites) for trip in trips]
    fleet = np.array([(trip.vehicle, trip.end) for trip in trips], np.int32).repeat(sizes, axis=0).T
    fleet[0, np.cumsum(sizes) - 1] |= LAST
    return np.vstack([np.concatenate([trip.sites for trip in trips]), fleet])


def trips_in(rows: Array) -> Iterator[Trip]:
    first, sites, lasts = 0, rows[0], np.flatnonzero(rows[1] & LAST)
    for last, vehicle, end in zip(lasts.tolist(), *rows[1:, lasts].tolist(), strict=True):
        yield Trip(vehicle - LAST, end, sites[first : last + 1].copy())
        first = last + 1


def routes_of(instance: Instance, trips: Iterable[Trip]) -> list[Route]:
    driven = sorted((trip for trip in trips if trip.end != NONE), key=lambda trip: trip.vehicle)
    return [instance.route(trip.vehicle, trip.sites.tolist(), trip.end) for trip in driven]
