"""A plan made at once, for a run that ends before its first population is ready.

It needs no compiled code. Each vehicle goes on to the site that adds least to its cost.
"""

from collections.abc import Iterator

import numpy as np

from gpu_gafwa.backends.packing.layout import Array
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Route

_MOST_COMPARED = 1250
"""A larger instance is cut into parts of at most so many sites, so that the time stays linear."""


def stopgap(instance: Instance) -> list[Route]:
    fleet = _Fleet(instance)
    return [
        route
        for part in _parts(instance, np.arange(len(instance.sites)))
        for route in fleet.serve(part)
    ]


def _parts(instance: Instance, sites: Array) -> Iterator[Array]:
    if len(sites) <= _MOST_COMPARED:
        yield sites
        return
    places = sites + len(instance.depots)
    if instance.has_positions:
        points = instance.positions[:, places]
        along = points[np.ptp(points, axis=1).argmax()]
    else:
        along = instance.legs(places[:1], places)[0]
    for half in np.array_split(sites[along.argsort(kind="stable")], 2):
        yield from _parts(instance, half)


class _Fleet:
    """The vehicles and spaces that are still free."""

    def __init__(self, instance: Instance) -> None:
        self._instance, depots = instance, instance.depots
        self._vehicles, self._spaces, self._opens, self._closes, self._capacity = np.array(
            [(d.vehicles, d.parking, d.opens, d.closes, d.capacity) for d in depots], float
        ).T
        self._needs = np.array(
            [(s.demand, s.service, s.earliest, s.latest) for s in instance.sites]
        ).T
        self._hosts = np.array(
            [instance.depot_index.get(s.at_depot or "", -1) for s in instance.sites]
        )

    def serve(self, sites: Array) -> Iterator[Route]:
        instance = self._instance
        depots, places = np.arange(len(instance.depots))[:, None], sites + len(instance.depots)
        out, back = np.array(instance.legs(depots, places)), np.array(instance.legs(places, depots))
        demand, _, earliest, latest = self._needs[:, sites]
        too_late = self._opens[:, None] + out[1] > latest + instance.rules.tolerances[1]
        unfit = (self._hosts[sites] == depots) | (demand > self._capacity[:, None]) | too_late
        reach = np.minimum(out[0], 1e15) + 1e16 * unfit
        waiting = np.ones(len(sites), bool)
        for first in earliest.argsort(kind="stable"):
            if waiting[first]:
                spent = (self._vehicles < 1) | (instance.rules.closed & (self._spaces < 1))
                home = int((reach[:, first] + 1e17 * spent).argmin())
                ends = (
                    depots[[home], 0] if instance.rules.closed else np.flatnonzero(self._spaces > 0)
                )
                ends = ends if len(ends) else depots[:, 0]
                trip = self._trip(
                    home, first, sites, waiting, out[:, home, first], back[:, ends], ends
                )
                end = ends[back[0, ends, trip[-1]].argmin()]
                self._vehicles[home] -= 1
                self._spaces[end] -= 1
                ids = [instance.sites[site].id for site in sites[trip]]
                yield Route(instance.depots[home].id, ids, instance.depots[end].id)

    def _trip(
        self,
        home: int,
        first: int,
        sites: Array,
        waiting: Array,
        out: Array,
        back: Array,
        ends: Array,
    ) -> list[int]:
        """Indices into `sites`, which are then no longer `waiting`."""
        instance, depot = self._instance, self._instance.depots[home]
        (demand, service, earliest, latest), places = (
            self._needs[:, sites],
            sites + len(instance.depots),
        )
        (early_price, late_price), (early, late) = (
            instance.rules.window_prices,
            instance.rules.tolerances,
        )
        nearest = back[0].argmin(axis=0)
        home_distance, home_time = back[:, nearest, np.arange(len(sites))]
        departure = max(depot.opens, earliest[first] - min(out[1], 1e15))
        last_start = (
            np.minimum(departure + depot.max_duration, self._closes[ends[nearest]])
            - home_time
            - service
        )
        allowed = self._hosts[sites] != home
        # Even where waiting is free, it uses up the shift.
        idle_price = early_price or 0.2 * depot.distance_cost * instance.rules.speed
        trip, load, driven, start = [first], demand[first], out[0], departure + out[1]
        while True:
            waiting[here := trip[-1]] = False
            distance, time = instance.legs(places[here : here + 1], places)
            arrival = start + service[here] + time
            starts = np.maximum(arrival, earliest - early)
            fits = waiting & allowed & (demand <= depot.capacity - load) & (starts <= last_start)
            fits &= (arrival <= latest + late) & (
                driven + distance + home_distance < min(depot.max_distance, 1e15)
            )
            if not len(able := np.flatnonzero(fits)):
                return trip
            costs = depot.distance_cost * distance[able] + 1e-9 * time[able]
            costs += idle_price * np.maximum(earliest[able] - arrival[able], 0)
            costs += late_price * np.maximum(arrival[able] - latest[able], 0)
            trip.append(site := able[costs.argmin()])
            load, driven, start = load + demand[site], driven + distance[site], starts[site]
