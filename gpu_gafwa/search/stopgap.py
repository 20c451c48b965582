"""A plan made at once, in which each vehicle goes on to the site that adds least to its cost.

It needs no compiled code. The sites are cut into parts, and each part has one vehicle on its way
at a time, so that one array operation takes a step in them all.
"""

from collections.abc import Iterator

import numpy as np

from gpu_gafwa.backends.packing.layout import Array
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Route

_PAIRS, _FAR = 20_000_000, 1e15
"""About so many legs are looked at."""


def stopgap(instance: Instance, sites: Array | None = None) -> list[Route]:
    sites = np.arange(len(instance.sites)) if sites is None else sites
    parts = list(_parts(instance, sites, min(max(_PAIRS // len(sites), 200), 1250)))
    convoy = _Convoy(instance, parts)
    for _ in range(max(map(len, parts))):
        convoy.step()
    return convoy.finish()


def _parts(instance: Instance, sites: Array, most: int) -> Iterator[Array]:
    if len(sites) <= most:
        yield sites
        return
    places = sites + len(instance.depots)
    if instance.has_positions:
        points = instance.positions[:, places]
        along = points[np.ptp(points, axis=1).argmax()]
    else:
        along = instance.legs(places[:1], places)[0]
    for half in np.array_split(sites[along.argsort(kind="stable")], 2):
        yield from _parts(instance, half, most)


class _Convoy:
    """Arrays have a row for each part, and a column for each of its sites or for its vehicle."""

    def __init__(self, instance: Instance, parts: list[Array]) -> None:
        self._instance, depots, width = instance, instance.depots, max(map(len, parts))
        sites = np.array([np.resize(part, width) for part in parts])
        self._places = sites + len(depots)
        self._waiting = np.arange(width) < np.array([[len(part)] for part in parts])
        needs = np.array([(s.demand, s.service, s.earliest, s.latest) for s in instance.sites]).T
        self._demand, self._service, self._earliest, self._latest = needs[:, sites]
        self._hosts = np.array(
            [instance.depot_index.get(s.at_depot or "", -1) for s in instance.sites]
        )[sites]
        fleet = [(d.vehicles, d.parking, d.opens, d.closes, d.capacity) for d in depots]
        self._vehicles, self._spaces, self._opens, self._closes, self._capacity = np.array(
            fleet, float
        ).T
        # For each site: when it must be begun, and how far the vehicle may have come by then.
        self._last_start, self._furthest = np.full((2, *sites.shape), -np.inf)
        self._here, self._ends = self._places[:, :1].copy(), np.zeros(sites.shape, int)
        self._leaves, self._room, self._driven, self._price = np.zeros((4, len(parts), 1))
        self._trips: list[list[int]] = [[] for _ in parts]
        self._routes: list[Route] = []
        self._find_ends(np.ones(sites.shape, bool))

    def step(self) -> None:
        rules = self._instance.rules
        (early_price, late_price), (early, late) = rules.window_prices, rules.tolerances
        distance, time = (
            np.minimum(leg, _FAR) for leg in self._instance.legs(self._here, self._places)
        )
        arrival = self._leaves + time
        start, lateness = np.maximum(arrival, self._earliest - early), arrival - self._latest
        fits = self._waiting & (self._demand <= self._room) & (start <= self._last_start)
        fits &= (lateness <= late) & (self._driven + distance < self._furthest)
        # Even where waiting is free, it uses up the shift.
        idle_price = early_price or 0.2 * self._price * rules.speed
        costs = self._price * distance + late_price * np.maximum(lateness, 0)
        costs += idle_price * np.maximum(self._earliest - arrival, 0)
        for part, column in enumerate(np.where(fits, costs, np.inf).argmin(axis=1).tolist()):
            if fits[part, column]:
                self._serve(part, column, distance[part, column], start[part, column])
            elif self._waiting[part].any():
                self._close(part)
                self._open(part)

    def _serve(self, part: int, column: int, distance: float, start: float) -> None:
        self._waiting[part, column] = False
        self._here[part, 0] = place = self._places[part, column]
        self._leaves[part, 0] = start + self._service[part, column]
        self._room[part, 0] -= self._demand[part, column]
        self._driven[part, 0] += distance
        self._trips[part].append(place)

    def _open(self, part: int) -> None:
        """The site whose window opens first gets the nearest vehicle that can serve it."""
        instance, depots = self._instance, np.arange(len(self._instance.depots))
        first = part, int(np.where(self._waiting[part], self._earliest[part], np.inf).argmin())
        distance, time = np.minimum(instance.legs(depots, self._places[first][None]), _FAR)
        too_late = self._opens + time > self._latest[first] + instance.rules.tolerances[1]
        unfit = (self._hosts[first] == depots) | (self._demand[first] > self._capacity) | too_late
        spent = (self._vehicles < 1) | (instance.rules.closed & (self._spaces < 1))
        home = int((distance + 10 * _FAR * unfit + 100 * _FAR * spent).argmin())
        depot, ends = (
            instance.depots[home],
            np.array([home]) if instance.rules.closed else self._ends[part],
        )
        self._vehicles[home] -= 1
        self._spaces[home] -= instance.rules.closed
        departure = max(depot.opens, self._earliest[first] - time[home])
        back_distance, back_time = np.minimum(instance.legs(self._places[part], ends), _FAR)
        last_end = np.minimum(departure + depot.max_duration, self._closes[ends])
        self._last_start[part] = np.where(
            self._hosts[part] == home, -np.inf, last_end - back_time - self._service[part]
        )
        self._furthest[part] = min(depot.max_distance, _FAR) - back_distance
        self._room[part], self._driven[part], self._price[part] = (
            depot.capacity,
            0,
            depot.distance_cost or 1e-9,
        )
        self._trips[part] = [home]
        self._serve(*first, distance[home], departure + time[home])

    def _close(self, part: int) -> None:
        if not (trip := self._trips[part]):
            return
        end, places = trip[0], self._instance.places
        if not self._instance.rules.closed:
            end = self._nearest_space(np.array(trip[-1:]))[0]
            self._spaces[end] -= 1
            if self._spaces[end] == 0:
                self._find_ends(self._waiting & (self._ends == end))
        self._routes.append(
            Route(places[trip[0]].id, [places[k].id for k in trip[1:]], places[end].id)
        )

    def _find_ends(self, chosen: Array) -> None:
        blocks = np.array_split(self._places[chosen], 1 + chosen.sum() * len(self._spaces) // 2**18)
        self._ends[chosen] = np.concatenate(list(map(self._nearest_space, blocks)))

    def _nearest_space(self, places: Array) -> Array:
        away = self._instance.legs(places[:, None], np.arange(len(self._spaces))[None])[0]
        return (np.minimum(away, _FAR) + 10 * _FAR * (self._spaces < 1)).argmin(axis=1)

    def finish(self) -> list[Route]:
        for part in range(len(self._trips)):
            self._close(part)
        return self._routes
