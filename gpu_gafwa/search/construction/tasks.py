"""What the nearest-neighbour construction adds to a route in one step, and when that is done."""

from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.arrays import Floats, Ints, Mask
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.search.construction.resting import Breaks, Leg


class Stays(NamedTuple):
    """Work that takes its `service`. It cannot begin in its `gaps`, which are pairs of times."""

    service: Floats
    earliest: Floats
    latest: Floats
    gaps: Floats

    def of(self, sites: Ints | tuple[int, int] | int) -> "Stays":
        return Stays(*(column[sites] for column in self))

    def window_at(self, arrival: Floats) -> tuple[Floats, Floats]:
        """The first window that has not closed by then, or else the last."""
        earliest, latest = self.earliest, self.latest
        for gap in range(self.gaps.shape[-2]):
            closes, opens = self.gaps[..., gap, 0], self.gaps[..., gap, 1]
            earliest = np.where(arrival > closes, opens, earliest)
            latest = np.where(arrival > closes, latest, np.minimum(latest, closes))
        return earliest, latest


class Drivers(NamedTuple):
    """Vehicles of these `kinds` and `speeds`, which are `free` from then on, and have taken
    `rested` breaks. One that is `fresh` has just been loaded, and sets out just in time.
    """

    kinds: Ints
    speeds: Floats
    free: Floats
    rested: Ints
    fresh: Mask | bool


class Timing(NamedTuple):
    """A task is reached `early` or `late`, and is `done` with `rested` breaks taken. `resting` is
    the length of the others.
    """

    early: Floats
    late: Floats
    done: Floats
    rested: Ints
    resting: Floats | float


class Tasks(NamedTuple):
    """A task is a site, or a shipment's pickup with its delivery straight after it.

    Each array has an entry for each site. A task is left at the place `exits`, after its
    `distance` and `time` on the way to its `delivery`.
    """

    exits: Ints
    distance: Floats
    time: Floats
    release: Floats
    first: Stays
    delivery: Stays | None

    def of(self, sites: Ints | tuple[int, int] | int) -> "Tasks":
        delivery = self.delivery and self.delivery.of(sites)
        legs = self.exits[sites], self.distance[sites], self.time[sites]
        return Tasks(*legs, self.release[sites], self.first.of(sites), delivery)

    def timing(self, breaks: Breaks, drivers: Drivers, time: Floats, tolerance: float) -> Timing:
        """After a leg of this time. Service may begin early by the `tolerance`."""
        kinds, speeds, free, rested, fresh = drivers
        release = np.where(fresh, self.release, 0) if np.any(fresh) else 0.0
        time = time / speeds
        earliest, latest = self.first.window_at(np.maximum(free, release) + time)
        opens = earliest - np.where(fresh, 0, tolerance)
        leg = Leg(free, release, time, opens, self.first.service)
        arrival, rested, resting = breaks.driven(kinds, rested, leg)
        early, late, done = earliest - arrival, arrival - latest, leg.done(arrival)
        if self.delivery:
            time = self.time / speeds
            earliest, latest = self.delivery.window_at(done + time)
            leg = Leg(done, 0.0, time, earliest, self.delivery.service)
            arrival, rested, resting = breaks.driven(kinds, rested, leg)
            late, done = np.maximum(late, arrival - latest), leg.done(arrival)
        return Timing(early, late, done, rested, resting)


def tasks_of(instance: Instance) -> Tasks:
    """A stay, and the way to a delivery, take as long as they do for the slowest vehicle."""
    earliest, latest, release = instance.of_sites("earliest", "latest", "release").reshape(3, -1)
    service = (instance.stays.service + instance.stays.setup).max(axis=0)
    stays = Stays(service, earliest, latest, _gaps(instance))
    exits = len(instance.depots) + np.arange(len(service))
    legs, delivery = np.zeros((2, len(service))), None
    if instance.shipments:
        first, second = np.array(list(instance.shipments.values())).T
        ways = [instance.legs(exits[first], exits[second], p) for p in instance.profiles_in_use]
        legs[:, first] = np.nan_to_num(ways, posinf=0).max(axis=0)
        exits[first] = exits[second]
        delivery = Stays(0 * service, 0 * service, latest + np.inf, stays.gaps + np.inf)
        for column, values in zip(delivery, stays, strict=True):
            column[first] = values[second]
    return Tasks(exits, legs[0], legs[1], release, stays, delivery)


def _gaps(instance: Instance) -> Floats:
    sites = instance.sites if "time_windows" in instance.day_rules else ()
    most = max((len(site.windows) for site in sites), default=1)
    gaps = np.full((len(instance.sites), most - 1, 2), np.inf)
    for index, site in enumerate(sites):
        edges = np.ravel(site.windows)[1:-1].reshape(-1, 2)
        gaps[index, : len(edges)] = edges
    return gaps
