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
        self.replace([], trips)

    def replace(self, old: Iterable[Trip], new: Iterable[Trip]) -> None:
        for trip in old:
            del self.trips[trip.key]
            self._count(trip, -1)
        for trip in new:
            self.trips[trip.key] = trip
            self.keys[trip.sites], self.sizes[trip.key] = trip.key, len(trip.sites)
            self.left_out[trip.sites] = trip.end == NONE
            self._count(trip, 1)

    def _count(self, trip: Trip, sign: int) -> None:
        for use in trip.uses(self._types):
            self.taken[use] += sign

    def in_order(self) -> list[Trip]:
        return [self.trips[key] for key in sorted(self.trips)]


def as_rows(trips: Sequence[Trip]) -> Array:
    """A marked chromosome, with a third row for the ends."""
    sizes = [len(trip.sites) for trip in trips]
    fleet = np.array([(trip.vehicle, trip.end) for trip in trips], np.int32).repeat(sizes, axis=0).T
    fleet[0, np.cumsum(sizes) - 1] |= LAST
    return np.vstack([np.concatenate([trip.sites for trip in trips]), fleet])


def trips_in(rows: Array) -> Iterator[Trip]:
    first = 0
    for last in np.flatnonzero(rows[1] & LAST).tolist():
        yield Trip(int(rows[1, last]) - LAST, int(rows[2, last]), rows[0, first : last + 1].copy())
        first = last + 1


def routes_of(instance: Instance, trips: Iterable[Trip]) -> list[Route]:
    driven = sorted((trip for trip in trips if trip.end != NONE), key=lambda trip: trip.vehicle)
    return [instance.route(trip.vehicle, trip.sites.tolist(), trip.end) for trip in driven]
