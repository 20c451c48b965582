"""The rest of a day as an instance of its own.

Each begun route becomes a type of one vehicle, and all that it has done one `PastNode`. The leg to
that node has the distance so far, and its service lasts until the vehicle is done there. So every
limit and every price of the whole route still holds. Skills tie goods to their vehicles, and
missing roads keep each vehicle to the order of events.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from gpu_gafwa.backends.packing.units import choose_units
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError
from gpu_gafwa.model.balance import work_of
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import from_moment, is_loaded_at_depot, place_of
from gpu_gafwa.model.parts.breaks import Break
from gpu_gafwa.model.parts.past import Begun, Past
from gpu_gafwa.model.parts.places import Depot, PastNode, Site
from gpu_gafwa.model.parts.profiles import Profile, as_fields
from gpu_gafwa.model.parts.records import NO_LIMIT, Load
from gpu_gafwa.model.parts.rules import MAX_LOADS
from gpu_gafwa.model.parts.travel import Floats, check_table_fits
from gpu_gafwa.model.parts.vehicles import Vehicle, VehicleType
from gpu_gafwa.model.route import Call, Route, ScheduledRoute
from gpu_gafwa.model.scoring.scorer import scheduled
from gpu_gafwa.model.stock import issued_by_now

_TICKS_OF_LEEWAY = 48

_NOTHING = "\0nothing"
"""An instance needs a site, even if nothing is left to do."""

_AT_DEPOT = "\0depot"
"""The skill of a vehicle that can still load at a depot.

It is also a kind of load, of which a past node takes all that its trip holds. So goods from a depot
must wait for a reload.
"""


@dataclass(frozen=True)
class _Driver:
    """A begun route that may go on. `name` is that of its type, its node and its skill, and
    `so_far` its schedule if it were to end now. Its next leg begins when it is `free`.
    """

    name: str
    begun: Begun
    vehicle: Vehicle
    so_far: ScheduledRoute
    free: float

    @property
    def idle(self) -> float:
        """This is added to the legs from its node, as it counts only if the route goes on."""
        return self.free - self.begun.leaves

    @property
    def place(self) -> Call:
        return (self.begun.via or self.begun.stops[-1]).call

    @property
    def driving(self) -> float:
        return sum(stop.driving for stop in self.begun.stops)

    @property
    def reloads(self) -> float:
        return max(self.vehicle.reloads - len(self.so_far.reloads), 0)

    @property
    def reloads_later(self) -> bool:
        """Whether it may go on with this trip, and then begin another."""
        return bool(self.reloads) and not self.begun.bound_for


class RestOfDay:
    def __init__(self, given: Instance, past: Past) -> None:
        check_table_fits(given.place_count, 32)
        self._given, self._past = given, past
        self._stopped = [begun.route for begun in past.begun if begun.stopped]
        going = (begun for begun in past.begun if not begun.stopped)
        self._drivers = {begun: self._driver(k, begun) for k, begun in enumerate(going)}
        drivers = self._drivers.values()
        self._counts_trips = bool(given.rules.backhauls) or any(d.reloads_later for d in drivers)
        if len(given.cargo.kinds) > MAX_LOADS - 2 * self._counts_trips:
            raise InputError(
                f"With reloads or backhauls, `now` takes {MAX_LOADS - 2} kinds of load."
            )
        self._holders = {id: driver for driver in drivers for id in driver.begun.aboard}
        self._done = past.stops
        left = [site for site in given.sites if site.id not in self._done]
        left = self._with_leeway(left)
        profiles = {name: self._legs(left, name) for name in given.profiles_in_use}
        sites = [*map(self._site, left), *map(self._node, drivers)]
        self.instance = replace(
            given,
            depots=list(map(self._depot, given.depots, self._stock_left().T)),
            sites=sites or [Site(_NOTHING, 0, 0, skills=[_NOTHING], prize=0)],
            vehicle_types=[*self._types_at_depots(), *map(self._type_under_way, drivers)],
            past=None,
            **as_fields(profiles),
        )

    def to_search(self, routes: Sequence[Route]) -> list[Route]:
        """A begun route that these routes do not go on with gets its node alone."""
        rests = {begun: begun.route for begun in self._drivers}
        others = []
        for route in routes:
            if begun := self._past.beginning_of(route):
                rests |= {} if begun.stopped else {begun: route}
            elif calls := [
                call for call in route.calls() if call.reload or call.id not in self._done
            ]:
                others.append(
                    replace(route, vehicle_type=self._given.vehicle(route).id).calling(calls)
                )
        for begun, route in rests.items():
            name, later = self._drivers[begun].name, route.calls()[len(begun.stops) :]
            others.append(replace(route, vehicle_type=name).calling([Call(name), *later]))
        return others[::-1]

    def to_user(self, routes: Sequence[Route]) -> list[Route]:
        nodes = {driver.name: driver for driver in self._drivers.values()}
        names = {*nodes, _NOTHING}

        def whole(route: Route) -> Route:
            calls = [call for call in route.calls() if call.id not in names]
            kind = route.vehicle_type if self._given.vehicle_types else None
            if driver := nodes.pop(route.vehicle_type or "", None):
                calls, kind = [*driver.begun.route.calls(), *calls], driver.begun.vehicle_type
            return replace(route, vehicle_type=kind).calling(calls)

        found = [route for route in map(whole, routes) if route.sites]
        return found + [driver.so_far.bare() for driver in nodes.values()] + self._stopped

    def _driver(self, number: int, begun: Begun) -> _Driver:
        given, vehicle = self._given, self._given.vehicle(begun.route)
        end = begun.bound_for or vehicle.end_depot or begun.start_depot
        so_far, _ = scheduled(given, replace(begun.route, end_depot=end), "")
        return _Driver(
            f"\0{number}", begun, vehicle, so_far, float(begun.free_from(self._past.now))
        )

    def _with_leeway(self, sites: list[Site]) -> list[Site]:
        """A departure is put off until some stop is only just in time. The search rounds each leg
        up, and would find that stop late now that the departure is fixed.
        """
        inexact = (d for d in self._drivers.values() if not d.free.is_integer())
        if not (tight := {id for driver in inexact for id in driver.begun.tight}):
            return sites
        leeway = _TICKS_OF_LEEWAY * choose_units(self._given, Deadline()).time.tick

        def later(site: Site) -> Site:
            windows = [(start, end + leeway) for start, end in site.windows]
            return replace(site, earliest=0, latest=NO_LIMIT, time_windows=windows)

        return [later(site) if site.id in tight else site for site in sites]

    def _load(self, amounts: Floats, from_depot: float = 0) -> Load:
        kinds = self._given.cargo.kinds
        load = dict(zip(kinds, amounts.tolist(), strict=True))
        return load | ({_AT_DEPOT: from_depot} if self._counts_trips else {})

    def _site(self, site: Site) -> Site:
        given, index = self._given, self._given.site_index[site.id]
        demand, pickup = given.cargo.unloaded(index), self._load(given.cargo.collected(index))
        if driver := self._holders.get(site.id):
            is_picked_up = site.shipment and self._is_picked_up(site.shipment)
            tied: dict[str, Any] = {"skills": [driver.name], "prize": None, "release": 0}
            name = None if is_picked_up else site.shipment
            return replace(site, demand=self._load(demand), pickup=pickup, shipment=name, **tied)
        loads = is_loaded_at_depot(given, site.id)
        return replace(
            site,
            demand=self._load(demand, from_depot=float(loads and site.shipment is None)),
            pickup=pickup,
            skills=[*site.skills, *[_AT_DEPOT] * loads],
        )

    def _is_picked_up(self, shipment: str) -> bool:
        return self._given.site_ids[self._given.shipments[shipment].pickup] in self._done

    def _goods_aboard(self, driver: _Driver) -> Floats:
        """What it is yet to deliver, of all that it has aboard."""
        given = self._given
        sites = (given.site(id) for id in driver.begun.aboard)
        loaded = (s for s in sites if s.shipment is None or self._is_picked_up(s.shipment))
        return given.cargo.unloaded([given.site_index[site.id] for site in loaded]).sum(axis=1)

    def _node(self, driver: _Driver) -> PastNode:
        given, begun = self._given, driver.begun
        unwanted = given.cargo.amounts(begun.stops[-1].load) - self._goods_aboard(driver)
        place = given.places[place_of(given, driver.place)]
        return PastNode(
            driver.name,
            place.x,
            place.y,
            self._load(0 * unwanted, len(given.sites)),
            max(begun.leaves - begun.departure, 0),
            begun.departure,
            begun.departure,
            skills=[driver.name],
            pickup=self._load(unwanted.round(9).clip(min=0)),
            work=work_of(given)[[given.site_index[id] for id in begun.route.sites]].sum(),
            aboard=begun.aboard if driver.reloads_later else (),
            has_collected=bool(given.cargo.pickups[:, given.site_index[begun.stops[-1].id]].any()),
        )

    def _stock_left(self) -> Floats:
        """The search draws goods aboard from their vehicle's depot, so that gets them back."""
        given = self._given
        left = (given.cargo.stocks - issued_by_now(given)).clip(min=0)
        for driver in self._drivers.values():
            left[:, given.depot_index[driver.begun.start_depot]] += self._goods_aboard(driver)
        return left.round(9)

    def _depot(self, depot: Depot, stock: Floats) -> Depot:
        """The types now have all that the depot said of its vehicles."""
        parked = sum(route.end_depot == depot.id for route in self._stopped)
        return Depot(
            depot.id,
            depot.x,
            depot.y,
            parking=max(depot.parking - parked, 0),
            opens=depot.opens if depot.opens > self._past.now else 0,
            closes=depot.closes,
            stock=self._load(stock, NO_LIMIT) if self._given.has_stock else NO_LIMIT,
        )

    def _type(self, vehicle: Vehicle, **changes: Any) -> VehicleType:
        capacity = self._given.cargo.capacities[:, self._given.type_index[vehicle.id]]
        values = {entry.name: getattr(vehicle, entry.name) for entry in fields(VehicleType)}
        values |= {"capacity": self._load(capacity, len(self._given.sites))} | changes
        values["breaks"] = list(map(self._break, vehicle.breaks))
        values["opens"] = min(values["opens"], vehicle.closes)
        return VehicleType(**values)

    def _break(self, rest: Break) -> Break:
        if rest.max_load == NO_LIMIT:
            return rest
        limits = self._given.cargo.limits(rest.max_load)
        return replace(rest, max_load=dict(zip(self._given.cargo.kinds, limits, strict=True)))

    def _types_at_depots(self) -> list[VehicleType]:
        gone = Counter(self._given.vehicle(begun.route).id for begun in self._past.begun)
        return [
            self._type(
                from_moment(vehicle, self._past.now),
                vehicles=max(vehicle.vehicles - gone[vehicle.id], 0),
                skills=[*vehicle.skills, _AT_DEPOT],
            )
            for vehicle in self._given.fleet
        ]

    def _type_under_way(self, driver: _Driver) -> VehicleType:
        vehicle, begun = driver.vehicle, driver.begun
        return self._type(
            from_moment(vehicle, driver.free, begun),
            id=driver.name,
            group=vehicle.group_name,
            vehicles=1,
            # The node's window fixes the departure, and rounding must not make it late.
            opens=0.999 * begun.departure,
            fixed_cost=max(vehicle.fixed_cost + self._costs_beside_node(driver), 0),
            max_stops=max(vehicle.max_stops - len(begun.route.sites), 0) + 1,
            max_driving=max(vehicle.max_driving - driver.driving, 0) + driver.idle,
            reloads=driver.reloads,
            skills=[*vehicle.skills, driver.name, *[_AT_DEPOT] * bool(driver.reloads)],
        )

    def _costs_beside_node(self, driver: _Driver) -> float:
        """What the route has cost so far, beyond what its node does."""
        vehicle, cost = driver.vehicle, driver.so_far.cost
        duration = driver.so_far.end - driver.begun.departure
        at_sites = cost.duration - vehicle.duration_cost * duration
        at_node = vehicle.service_cost * (driver.begun.leaves - driver.begun.departure)
        return cost.early + cost.late + vehicle.driving_cost * driver.driving + at_sites - at_node

    def _legs(self, left: list[Site], profile: str) -> Profile:
        given, drivers, depots = self._given, self._drivers.values(), len(self._given.depots)
        calls = [*(Call(site.id) for site in left), *(driver.place for driver in drivers)]
        places = np.array([*range(depots), *([place_of(given, call) for call in calls] or [0])])
        distances, times = map(np.array, given.legs(places[:, None], places[None], profile))
        for node, driver in enumerate(drivers, depots + len(left)):
            begun, home = driver.begun, given.depot_index[driver.begun.start_depot]
            via = [begun.via] if begun.via else []
            times[node] += (driver.idle + sum(s.driving for s in via)) * driver.vehicle.speed_factor
            if begun.bound_for:
                others = np.arange(len(places)) != given.depot_index[begun.bound_for]
                distances[node, others] = math.inf
            distances[:, node] = math.inf
            distances[home, node] = sum(stop.distance for stop in (*begun.stops, *via))
            times[home, node] = 0
        return Profile(distances, times)
