"""A nearest-neighbour construction: each vehicle goes on to the site that adds least to its cost.

The sites are cut into parts, and each part has one vehicle on its way at a time, so that one array
operation takes a step in all the parts.
"""

from collections.abc import Iterator

import numpy as np

from gpu_gafwa.backends.packing.arrays import Floats, Ints, Mask
from gpu_gafwa.model.access import conditions
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import Call, Route
from gpu_gafwa.search.construction.resting import Breaks, Leg
from gpu_gafwa.search.construction.tasks import Drivers, Timing, tasks_of
from gpu_gafwa.search.construction.vehicle_loads import VehicleLoads

_PAIRS, _FAR = 20_000_000, 1e15
"""The parts are sized so that about this many legs are looked at. _FAR stands in for infinity."""


def nearest_neighbour_plan(
    instance: Instance, sites: Ints | None = None, by_cost: bool = False
) -> list[Route]:
    """A route takes the nearest and largest vehicle, or `by_cost` the cheapest for each stop."""
    sites = np.arange(len(instance.sites)) if sites is None else sites
    sites = sites[~instance.is_delivery_of_shipment[sites]]
    parts = list(_parts(instance, sites, min(max(_PAIRS // len(sites), 200), 1250)))
    builder = _Builder(instance, parts, by_cost and len(instance.fleet) > len(instance.depots))
    while builder.waits():
        builder.step()
    return builder.finish()


def _parts(instance: Instance, sites: Ints, most: int) -> Iterator[Ints]:
    """Halve the sites along their longer axis until no part has more than `most`."""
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


class _Fleet:
    """Arrays with a column for each type. The last kind of load is the count of stops."""

    def __init__(self, instance: Instance) -> None:
        fleet, index = instance.fleet, instance.depot_index
        self.left, self.opens, stops = np.array(
            [(v.vehicles, v.opens, v.max_stops) for v in fleet]
        ).T
        self.capacities = np.concatenate([instance.cargo.capacities, [stops]])
        self.fixed_costs, self.distance_costs, trips = np.array(
            [(v.fixed_cost, v.distance_cost, 1 + v.reloads) for v in fleet]
        ).T
        loads = np.maximum(instance.cargo.demands, instance.cargo.pickups).mean(axis=1)
        in_trip = (instance.cargo.capacities / np.maximum(loads, 1e-100)[:, None]).min(axis=0)
        self.usual_stops = np.minimum(np.maximum(in_trip, 1) * trips, stops)
        self.speeds, self.closes, self.max_durations = np.array(
            [(v.speed_factor, v.closes, v.max_duration) for v in fleet]
        ).T
        self.breaks = Breaks(fleet)
        self._instance, self._profiles = instance, np.array([v.profile for v in fleet])
        self.returns = np.array([not instance.ends_open(vehicle) for vehicle in fleet])
        self.homes = np.array([index[vehicle.depot] for vehicle in fleet])
        self.ends = np.array([index.get(vehicle.end_depot or "", -1) for vehicle in fleet])
        by_size = (-self.capacities[0]).argsort(kind="stable")
        self.kinds = np.arange(len(fleet))
        self.order = by_size if instance.vehicle_types else self.kinds
        self._hosts = np.array([index.get(site.at_depot or "", -1) for site in instance.sites])
        self._asked, self._met = conditions(instance)

    def legs(self, kinds: Ints | int, origins: Ints, destinations: Ints) -> Floats:
        """The distances and the times that these types have. All three broadcast."""
        first, *others = self._instance.profiles_in_use
        legs = np.array(self._instance.legs(origins, destinations, first))
        for name in others:
            own = self._instance.legs(origins, destinations, name)
            legs = np.where(self._profiles[kinds] == name, own, legs)
        return np.minimum(legs, _FAR, out=legs)

    def barred(self, sites: Ints, kinds: Ints) -> Mask:
        """For each of the sites and each of the types, whether the type may not serve the site."""
        lacking = self._asked[:, sites].T @ ~self._met[:, kinds]
        return lacking | (self._hosts[sites, None] == self.homes[kinds])


class _Builder:
    """Builds the routes. Its arrays have a row for each part, and a column for each of the part's
    sites or else one for its vehicle.
    """

    def __init__(self, instance: Instance, parts: list[Ints], by_cost: bool) -> None:
        self._by_cost = by_cost
        self._instance, depots, width = instance, instance.depots, max(map(len, parts))
        sites = np.array([np.resize(part, width) for part in parts])
        self._places = sites + len(depots)
        self._waiting = np.arange(width) < np.array([[len(part)] for part in parts])
        self._tasks = tasks_of(instance).of(sites)
        self._optional = np.array([site.prize is not None for site in instance.sites])[sites]
        self._fleet, self._sites = _Fleet(instance), sites
        self._loads = VehicleLoads(instance, sites)
        self._spaces, self._closes = np.array([(d.parking, d.closes) for d in depots], float).T
        # For each site: when it must be done, and how far the vehicle may have come by then.
        self._last_done, self._furthest = np.full((2, *sites.shape), -np.inf)
        self._here, self._ends = self._places[:, :1].copy(), np.zeros(sites.shape, int)
        self._leaves, self._driven, self._price = np.zeros((3, len(parts), 1))
        self._left_at = np.zeros((len(parts), 1))
        self._fresh = np.zeros((len(parts), 1), bool)
        self._kinds, self._rested = np.zeros((2, len(parts), 1), int)
        self._open_routes: list[list[int]] = [[] for _ in parts]
        self._routes: list[Route] = []
        self._find_ends(np.ones(sites.shape, bool))

    def waits(self) -> bool:
        return bool(self._waiting.any())

    def step(self) -> None:
        """In each part, serve the cheapest site that fits, or else reload, or else start a new
        route.
        """
        rules = self._instance.rules
        (early_price, late_price), (early, late) = rules.window_prices, rules.tolerances
        distance, time = self._fleet.legs(self._kinds, self._here, self._places)
        speeds = self._fleet.speeds[self._kinds]
        drivers = Drivers(self._kinds, speeds, self._leaves, self._rested, self._fresh)
        timing = self._tasks.timing(self._fleet.breaks, drivers, time, early)
        fits = (
            self._waiting & self._loads.fits() & (timing.done + timing.resting <= self._last_done)
        )
        fits &= (timing.late <= late) & (self._driven + distance < self._furthest)
        fits &= self._fresh | (self._tasks.release <= self._left_at)
        # Even where waiting is free, it uses up the shift.
        idle_price = early_price or 0.2 * self._price * rules.speed
        costs = self._price * distance + late_price * np.maximum(timing.late, 0)
        costs += idle_price * np.maximum(timing.early, 0)
        rested = np.broadcast_to(timing.rested, fits.shape)
        for part, column in enumerate(np.where(fits, costs, np.inf).argmin(axis=1).tolist()):
            if fits[at := (part, column)]:
                self._serve(at, distance[at], timing.done[at], rested[at])
            elif self._waiting[part].any() and not self._reload(part):
                self._close(part)
                self._open(part)

    def _serve(self, at: tuple[int, int], distance: float, done: float, rested: int) -> None:
        part, tasks = at[0], self._tasks
        self._waiting[at] = False
        self._here[part], self._leaves[part], self._rested[part] = tasks.exits[at], done, rested
        self._loads.take(*at)
        if self._fresh[part, 0]:
            self._left_at[part] = np.maximum(self._left_at[part], tasks.release[at])
        self._fresh[part] = False
        self._driven[part, 0] += distance + tasks.distance[at]
        self._open_routes[part] += dict.fromkeys([self._places[at], tasks.exits[at]])

    def _reload(self, part: int) -> bool:
        """Go back to the vehicle's own depot if it may, and say whether it did. `_close` drops a
        reload that led to nothing.
        """
        if not (trip := self._open_routes[part]) or self._fresh[part, 0]:
            return False
        vehicle, home = self._instance.fleet[trip[0]], self._fleet.homes[trip[:1]]
        distance, time = self._instance.legs(self._here[part], home, vehicle.profile)
        leg = Leg(self._leaves[part], 0, time / vehicle.speed_factor, 0, vehicle.reload_time)
        arrival, rested, _ = self._fleet.breaks.driven(self._kinds[part], self._rested[part], leg)
        if trip[1:].count(home[0]) >= vehicle.reloads or not arrival[0] < min(
            self._closes[home[0]], _FAR
        ):
            return False
        self._here[part], self._fresh[part], self._rested[part] = home, True, rested
        self._leaves[part] = self._left_at[part] = arrival + vehicle.reload_time
        self._driven[part] += distance
        self._loads.empty(part)
        trip.append(home[0])
        return True

    def _open(self, part: int) -> None:
        """Start a route at the site whose window opens first, with a vehicle that can serve it.

        Required sites come first, and an optional one that has no vehicle is left out.
        """
        instance, fleet, waiting = self._instance, self._fleet, self._waiting[part]
        turns = self._tasks.first.earliest[part] + 10 * _FAR * (
            self._optional[part] | self._loads.no_first[part]
        )
        first = part, int(np.where(waiting, turns, np.inf).argmin())
        distance, time = fleet.legs(fleet.kinds, fleet.homes, self._places[first][None])
        departures, timing, too_late = self._lone_trips(first, time)
        unfit = too_late | fleet.barred(self._sites[first][None], fleet.kinds)[0]
        unfit |= (self._loads.needs(*first)[:, None] > fleet.capacities).any(axis=0)
        spent = (fleet.left < 1) | ((fleet.ends >= 0) & (self._spaces[fleet.ends] < 1))
        costs = self._cost_of_a_stop(first, distance) if self._by_cost else distance
        costs = costs + 10 * _FAR * unfit + 100 * _FAR * spent
        kind = int(fleet.order[costs[fleet.order].argmin()])
        departure, done = departures[kind], timing.done[kind]
        self._limit(part, kind, departure)
        lone_trip = done <= self._last_done[first] and distance[kind] < self._furthest[first]
        if self._optional[first] and (
            unfit[kind] or spent[kind] or not lone_trip or self._loads.no_first[first]
        ):
            self._waiting[first], self._last_done[part] = False, -np.inf
            return
        fleet.left[kind] -= 1
        self._spaces[fleet.ends[kind]] -= fleet.ends[kind] >= 0
        self._driven[part], self._left_at[part] = 0, departure
        self._loads.start_route(part, fleet.capacities[:, kind])
        self._price[part] = instance.fleet[kind].distance_cost or 1e-9
        self._open_routes[part], self._kinds[part] = [kind], kind
        self._serve(first, distance[kind], done, timing.rested[kind])

    def _lone_trips(self, first: tuple[int, int], time: Floats) -> tuple[Floats, Timing, Floats]:
        """For each type on a route to this site alone: its departure, its timing, and whether it is
        too late there or at its end.
        """
        instance, fleet, task = self._instance, self._fleet, self._tasks.of(first)
        ready, way_out = np.maximum(fleet.opens, task.release), time / fleet.speeds
        earliest, _ = task.first.window_at(ready + way_out)
        departures, over = fleet.breaks.start(np.maximum(ready, earliest - way_out))
        drivers = Drivers(fleet.kinds, fleet.speeds, departures, over, True)
        timing = task.timing(fleet.breaks, drivers, time, 0)
        ends = np.where(fleet.ends >= 0, fleet.ends, self._ends[first])
        back = fleet.legs(fleet.kinds, task.exits[None], ends)[1] / fleet.speeds
        end = timing.done + timing.resting + back * fleet.returns
        too_long = end > np.minimum(departures + fleet.max_durations, fleet.closes)
        return departures, timing, too_long | (timing.late > instance.rules.tolerances[1])

    def _cost_of_a_stop(self, first: tuple[int, int], way_out: Floats) -> Floats:
        """For each type, if its vehicle filled up with usual sites round this one."""
        fleet, places = self._fleet, self._places[first[0]][self._waiting[first[0]]]
        stops = np.clip(fleet.usual_stops, 1, len(places))
        near = np.minimum(self._instance.legs(self._places[first][None], places)[0], _FAR)
        # A tour of n sites within a radius r is about 1.3 r times the root of n long.
        between = 1.3 * np.sort(near)[stops.astype(int) - 1] * np.sqrt(stops)
        costs = fleet.fixed_costs + fleet.distance_costs * (2 * way_out + between)
        return np.minimum(costs / stops, _FAR)

    def _limit(self, part: int, kind: int, departure: float) -> None:
        """Work out how late and how far this vehicle may be at each site."""
        vehicle, exits = self._instance.fleet[kind], self._tasks.exits[part]
        ends = self._fleet.ends[[kind]] if vehicle.end_depot else self._ends[part]
        back, closes = self._fleet.legs(kind, exits, ends), self._closes[ends]
        if self._instance.ends_open(vehicle):
            back, closes = 0 * back, np.inf
        last_end = np.minimum(min(departure + vehicle.max_duration, vehicle.closes), closes)
        barred = self._fleet.barred(self._sites[part], np.array([kind]))[:, 0]
        self._last_done[part] = np.where(barred, -np.inf, last_end - back[1] / vehicle.speed_factor)
        self._furthest[part] = (
            min(vehicle.max_distance, _FAR) - back[0] - self._tasks.distance[part]
        )

    def _close(self, part: int) -> None:
        if not self._open_routes[part]:
            return
        (kind, *places) = self._open_routes[part]
        depots = len(self._spaces)
        self._open_routes[part] = []
        places = places[:-1] if self._fresh[part, 0] else places
        end, self._fresh[part] = self._fleet.ends[kind], False
        if self._instance.ends_open(self._instance.fleet[kind]):
            end = depots
        elif end < 0:
            end = self._nearest_space(np.array(places[-1:]))[0]
            self._spaces[end] -= 1
            if self._spaces[end] == 0:
                self._find_ends(self._waiting & (self._ends == end))
        calls = (Call(self._instance.places[place].id, reload=place < depots) for place in places)
        self._routes.append(self._instance.route(kind, [], end).calling(calls))

    def _find_ends(self, chosen: Ints) -> None:
        blocks = np.array_split(
            self._tasks.exits[chosen], 1 + chosen.sum() * len(self._spaces) // 2**18
        )
        self._ends[chosen] = np.concatenate(list(map(self._nearest_space, blocks)))

    def _nearest_space(self, places: Ints) -> Ints:
        away = self._instance.legs(places[:, None], np.arange(len(self._spaces))[None])[0]
        return (np.minimum(away, _FAR) + 10 * _FAR * (self._spaces < 1)).argmin(axis=1)

    def finish(self) -> list[Route]:
        for part in range(len(self._open_routes)):
            self._close(part)
        return self._routes
