"""A routing problem, in the user's own numbers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_gafwa import machine
from gpu_gafwa.errors import InputError, located, some, suggestion
from gpu_gafwa.model.display import ClockFormat, amount
from gpu_gafwa.model.parts.arrays import count_of, places_of, under_model
from gpu_gafwa.model.parts.cargo import Cargo, cargo_of
from gpu_gafwa.model.parts.checks import checked_rules, distinct
from gpu_gafwa.model.parts.fingerprint import fingerprint_of
from gpu_gafwa.model.parts.frames import Square, is_frame
from gpu_gafwa.model.parts.further_rules import day_rules_of
from gpu_gafwa.model.parts.past import Carried, Moved, Past
from gpu_gafwa.model.parts.places import Depot, Place, ReloadNode, Site
from gpu_gafwa.model.parts.profiles import Profile, as_fields, checked_profiles, profiles_of
from gpu_gafwa.model.parts.records import NO_LIMIT, PER_TYPE
from gpu_gafwa.model.parts.rules import (
    MAX_DEPOTS,
    MAX_SITES,
    MAX_SOFT_BREAKS,
    MAX_TYPES,
    Fleet,
    Rules,
)
from gpu_gafwa.model.parts.shipments import Shipment, shipments_in, with_whole_shipments
from gpu_gafwa.model.parts.site_table import SiteTable
from gpu_gafwa.model.parts.split_loads import parts_of_orders
from gpu_gafwa.model.parts.stays import Stays, stays_by_type
from gpu_gafwa.model.parts.tensors import on_host
from gpu_gafwa.model.parts.travel import Floats, Matrix, checked_matrix, straight_line
from gpu_gafwa.model.parts.vehicles import Vehicle, VehicleType, fleet_of
from gpu_gafwa.model.route import Route
from gpu_gafwa.options import refuse_unknown

_BYTES_FOR_SITE = 3000


def most_sites() -> int:
    return int(min(MAX_SITES, machine.memory() / _BYTES_FOR_SITE))


def check_size(sites: int, depots: int) -> None:
    """Refuse sizes outside the stated limits. Readers call this before they allocate."""
    for count, noun, most in ((sites, "site", MAX_SITES), (depots, "depot", MAX_DEPOTS)):
        if count < 1:
            raise InputError(f"An instance needs at least one {noun}.")
        if count > most:
            raise InputError(f"There are {count:,} {noun}s, and the limit is {most:,}.")
    if sites > (fitting := most_sites()):
        raise InputError(f"There are {sites:,} sites, and this machine's memory holds {fitting:,}.")


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Depots, sites, types of vehicle and rules.

    Travel is by straight line unless `distances` or `times` is given. Both matrices list the
    depots and then the sites, from row to column, with infinity for no road, unless they are data
    frames, whose labels decide. If `geographic`, x is longitude, y is latitude and straight lines
    are great circles in kilometres. Types of vehicle that name one of the `profiles` travel by
    that instead.
    """

    depots: Sequence[Depot]
    sites: Sequence[Site]
    rules: Rules = field(default_factory=Rules)
    distances: Matrix | None = None
    times: Matrix | None = None
    name: str = "instance"
    geographic: bool = False
    clock_times: bool = False
    vehicle_depots: Sequence[str] = ()
    """The depot, or the type, of each vehicle if the input numbers them, for `.sol` files."""
    source: Mapping[str, Any] = field(default_factory=dict)
    """The arguments of `read` that gave this instance, so that a plan can name them."""
    clock: ClockFormat = field(default_factory=ClockFormat)
    """How to write `clock_times`."""
    details: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The input's other columns, such as names and addresses, by heading and then by id."""
    vehicle_types: Sequence[VehicleType] = ()
    osrm: str | None = None
    """The URL of the server that the matrices came from, which also knows the roads' courses."""
    load_units: Mapping[str, str] = field(default_factory=dict)
    """The unit of each kind of load, if the input names it."""
    moved: tuple[Moved, ...] = ()
    """How `after` has changed the fleet."""
    past: Past | None = None
    """What `now` has fixed."""
    remarks: tuple[str, ...] = ()
    """What the reader assumed, or did not use."""
    road_map: str = ""
    """Which of the server's maps in the road cache the matrices are of."""
    offline: bool = False
    """Whether only a stored plan names the server, which must then not be asked."""
    carried: tuple[Carried, ...] = ()
    """How `after` has changed the stock."""
    drivers: Mapping[str, str] = field(default_factory=dict)
    """Who drives each type of vehicle, if the input says."""
    profiles: Mapping[str, Profile] = field(default_factory=dict)
    vehicle_names: Mapping[str, str] = field(default_factory=dict)
    """What people call each type of vehicle, if not by its id."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "rules", checked_rules(self.rules))
        in_table = self._keeps_its_table()
        for group, kind in (("depots", Depot), ("sites", Site), ("vehicle_types", VehicleType)):
            if kind is not Site or not in_table:
                object.__setattr__(self, group, distinct(getattr(self, group), kind))
        check_size(len(self.sites), len(self.depots))
        if not in_table:
            sites = with_whole_shipments(list(map(self._placed, self.sites)))
            object.__setattr__(self, "sites", sites)
        for name in ("distances", "times"):
            if (matrix := getattr(self, name)) is not None:
                ids = [*self.depot_index, *self.site_ids]
                object.__setattr__(self, name, checked_matrix(matrix, name, ids))
        if self.profiles:
            ids = [*self.depot_index, *self.site_ids]
            object.__setattr__(self, "profiles", checked_profiles(self.profiles, ids))
        for place in self.depots if in_table else self.places:
            self._check_position(place)
        if len(distinct(self.fleet, Vehicle)) > MAX_TYPES:
            raise InputError(
                f"There are {len(self.fleet):,} vehicle types, and the limit is {MAX_TYPES:,}."
            )
        _ = self.cargo  # Kinds of load that do not match are refused now.
        self._check_aims()
        self._check_breaks()

    @classmethod
    def from_arrays(
        cls,
        depots: ArrayLike | int,
        sites: ArrayLike | int,
        *,
        distances: Any = None,
        times: Any = None,
        vehicle_types: Sequence[VehicleType] = (),
        profiles: Mapping[str, Profile] = {},
        depot_ids: ArrayLike | None = None,
        site_ids: ArrayLike | None = None,
        geographic: bool = False,
        model: Literal["classic", "paper"] = "paper",
        **values: Any,
    ) -> Self:
        """Build an instance from (count, 2) positions, or from counts and a matrix.

        If `geographic`, a position is (longitude, latitude) in degrees. Each further keyword is a
        field of `Depot`, `Site` or `Rules`. A place's field takes one value for all or one each,
        where None, NaN and a mask mean "none", and a timedelta counts in minutes. With no ids,
        depots are named D1, D2, ... and sites 1, 2, ...

        Under the `model` classic, the defaults are hard windows, closed routes and a cost that is
        the distance. Under either, float32 loads that add up to the capacity fit.
        """
        values = under_model(values, model)
        depots, sites, depot_ids, site_ids = map(on_host, (depots, sites, depot_ids, site_ids))
        split_loads = values.pop("split_loads", None)
        # One price holds for the instance, and a list has one for each site.
        prices = {name: values.pop(name, None) for name in ("early_price", "late_price")}
        usual = {name: price for name, price in prices.items() if not np.ndim(price)}
        values |= {name: price for name, price in prices.items() if name not in usual}
        known = [entry.name for kind in (Depot, Site, Rules) for entry in fields(kind)]
        known = [name for name in known if name not in ("id", "x", "y")]
        if unknown := values.keys() - known:
            name = min(unknown)
            hint = suggestion(name, [*known, "depot_ids", "site_ids", "geographic", "model"])
            raise InputError(f"There is no field {name!r}{hint}")
        counts = count_of(sites, "site"), count_of(depots, "depot")
        check_size(*counts)
        numbers = [f"D{k + 1}" for k in range(counts[1])], [str(k + 1) for k in range(counts[0])]
        homes = places_of(Depot, depots, numbers[0] if depot_ids is None else depot_ids, values)
        stops = places_of(Site, sites, numbers[1] if site_ids is None else site_ids, values)

        def matrix(given: Any) -> Any:
            """Labels cannot name places that were given no names."""
            unnamed = is_frame(given) and depot_ids is None and site_ids is None
            if unnamed and not (square := Square.of(given)).covers([*numbers[0], *numbers[1]]):
                return square.in_order(square.columns, "matrices")
            return given

        matrices = matrix(distances), matrix(times)
        rules = Rules.among(values | dict.fromkeys(prices) | usual)
        fleet: dict[str, Any] = {"vehicle_types": vehicle_types, "profiles": profiles}
        instance = cls(homes, stops, rules, *matrices, geographic=geographic, **fleet)
        return instance.changed(split_loads=split_loads)

    def changed(self, **changes: Any) -> Self:
        """A copy with other rules, or with other limits and prices for every vehicle."""
        refuse_unknown(changes, Rules, Fleet)
        changes = {name: value for name, value in changes.items() if value is not None}
        if not changes:
            return self
        limits = Fleet.among(changes).given()
        prize, split_loads = limits.pop("prize", None), limits.pop("split_loads", None)
        spaces = {"parking": limits.pop("parking")} if "parking" in limits else {}
        own = {vehicle.depot for vehicle in self.fleet[len(self.vehicle_types) :]}
        others = {"vehicles": NO_LIMIT} if "vehicles" in limits else {}

        def with_prize(site: Site) -> Site:
            return replace(site, prize=prize) if site.prize is None else site

        changed = replace(
            self,
            depots=[
                replace(d, **spaces, **(limits if d.id in own else others)) for d in self.depots
            ],
            sites=self.sites if prize is None else list(map(with_prize, self.sites)),
            vehicle_types=[replace(kind, **limits) for kind in self.vehicle_types],
            rules=Rules.among(self.rules.given() | changes),
            source={**self.source, **changes} if self.source else {},
        )
        return changed._with_split_loads() if split_loads else changed

    @cached_property
    def places(self) -> tuple[Place, ...]:
        """Depots and then sites: the order of the matrices, and of `legs`."""
        return (*self.depots, *self.sites)

    @property
    def place_count(self) -> int:
        return len(self.depots) + len(self.sites)

    @cached_property
    def site_ids(self) -> tuple[str, ...]:
        if isinstance(self.sites, SiteTable):
            return self.sites.ids
        return tuple(site.id for site in self.sites)

    def of_sites(self, *names: str) -> Floats:
        """These numeric fields of every site, one field after another, with NaN for None."""
        if isinstance(self.sites, SiteTable):
            return np.concatenate(list(map(self.sites.column, names)))
        return np.array([getattr(site, name) for name in names for site in self.sites], float)

    @cached_property
    def special_sites(self) -> dict[int, Site]:
        """By index, the reload nodes and the sites that name a skill or a depot."""
        if isinstance(self.sites, SiteTable):
            return {}
        return {
            index: site
            for index, site in enumerate(self.sites)
            if site.skills or site.depot or site.at_depot or isinstance(site, ReloadNode)
        }

    @cached_property
    def is_reload_node(self) -> NDArray[np.bool_]:
        mask = np.zeros(len(self.sites), bool)
        for index, site in self.special_sites.items():
            mask[index] = isinstance(site, ReloadNode)
        return mask

    @cached_property
    def fleet(self) -> tuple[Vehicle, ...]:
        """Every type of vehicle, with nothing left out: the order of a chromosome's row 1."""
        return fleet_of(self.depots, self.vehicle_types, self.rules)

    @cached_property
    def cargo(self) -> Cargo:
        return cargo_of(self.sites, self.fleet, self.depots)

    @cached_property
    def has_stock(self) -> bool:
        return bool(np.isfinite(self.cargo.stocks).any())

    @cached_property
    def has_prizes(self) -> bool:
        return not np.isnan(self.of_sites("prize")).all()

    @cached_property
    def day_rules(self) -> frozenset[str]:
        """The fields of a working day that it uses, such as `breaks`."""
        rules = day_rules_of(self.sites, self.vehicle_types, self.rules)
        return rules | {"profile"} if len(self.profiles_in_use) > 1 else rules

    @cached_property
    def stays(self) -> Stays:
        if self.day_rules.intersection(PER_TYPE):
            return stays_by_type(self.sites, self.fleet)
        service, setup = self.of_sites("service", "setup").reshape(2, 1, -1)
        return Stays(service, setup, [0] * len(self.fleet))

    @property
    def all_profiles(self) -> dict[str, Profile]:
        """The `profiles`, and the instance's own legs under an empty name."""
        return {"": Profile(self.distances, self.times, self.osrm, self.road_map), **self.profiles}

    @cached_property
    def profiles_in_use(self) -> dict[str, Profile]:
        """How the vehicles travel, by the name of their `profile`."""
        return profiles_of(self.fleet, self.all_profiles[""], self.profiles)

    def has_matrix(self, *names: str) -> bool:
        """Whether some vehicle travels by one of these matrices, or with no names, by any."""
        given = {name for profile in self.profiles_in_use.values() for name in profile.matrices}
        return bool(given.intersection(names) if names else given)

    @property
    def goes_by_road(self) -> bool:
        return any(profile.osrm for profile in self.profiles_in_use.values())

    def matrices_among(self, places: Sequence[int]) -> dict[str, Any]:
        """The fields that give a copy the legs between these indices of `places`."""
        return as_fields({name: own.among(places) for name, own in self.all_profiles.items()})

    @cached_property
    def shipments(self) -> dict[str, Shipment]:
        return {} if isinstance(self.sites, SiteTable) else shipments_in(self.sites)

    @cached_property
    def is_delivery_of_shipment(self) -> NDArray[np.bool_]:
        mask = np.zeros(len(self.sites), bool)
        mask[[shipment.delivery for shipment in self.shipments.values()]] = True
        return mask

    def window_prices(self, site: Site) -> tuple[float, float]:
        """What a unit of time early and late costs at this site."""
        early, late = self.rules.window_prices
        if self.rules.windows == "hard":
            return early, late
        return (
            early if site.early_price is None else site.early_price,
            late if site.late_price is None else site.late_price,
        )

    @cached_property
    def type_index(self) -> dict[str, int]:
        return {vehicle.id: index for index, vehicle in enumerate(self.fleet)}

    def type_of(self, route: Route) -> int:
        """Its index in the `fleet`. A route need not name the only type that its depot has."""
        name = route.vehicle_type or (None if self.vehicle_types else route.start_depot)
        if name is None:
            there = [vehicle.id for vehicle in self.fleet if vehicle.depot == route.start_depot]
            if len(there) != 1:
                has = some(there) or "none"
                raise InputError(
                    f"It names no vehicle type, and depot {route.start_depot} has {has}."
                )
            [name] = there
        if name not in self.type_index:
            raise InputError(f"It names vehicle type {name}, which {self.name} lacks.")
        return self.type_index[name]

    def vehicle(self, route: Route) -> Vehicle:
        return self.fleet[self.type_of(route)]

    def ends_open(self, vehicle: Vehicle) -> bool:
        return vehicle.end_depot is None and self.rules.routes == "open"

    def route(self, kind: int, sites: Sequence[int], end: int) -> Route:
        """From indices. An `end` past the depots is none."""
        vehicle = self.fleet[kind]
        return Route(
            vehicle.depot,
            [self.site_ids[site] for site in sites],
            self.depots[end].id if end < len(self.depots) else None,
            vehicle_type=vehicle.id if self.vehicle_types else None,
        )

    @cached_property
    def depot_index(self) -> dict[str, int]:
        return {depot.id: index for index, depot in enumerate(self.depots)}

    @cached_property
    def site_index(self) -> dict[str, int]:
        return {id: index for index, id in enumerate(self.site_ids)}

    @cached_property
    def positions(self) -> Floats:
        """A row of x and a row of y, with NaN where a place has no position."""
        depots = np.array([(depot.x, depot.y) for depot in self.depots], float).T
        return np.concatenate([depots, self.of_sites("x", "y").reshape(2, -1)], axis=1)

    @cached_property
    def has_positions(self) -> bool:
        return not np.isnan(self.positions).any()

    def depot(self, id: str) -> Depot:
        return self.depots[self.depot_index[id]]

    def site(self, id: str) -> Site:
        return self.sites[self.site_index[id]]

    def moment(self, time: float) -> str:
        """A time as the input wrote its times."""
        if not (self.shows_clock and math.isfinite(time)):
            return amount(time)
        return self.clock.shown(self.clock.minutes(time))

    @property
    def shows_clock(self) -> bool:
        return self.clock_times or self.clock.in_seconds

    def whole_minute(self, time: float) -> float:
        step = 60 if self.clock.in_seconds else 1
        return step * round(time / step)

    def brief_moment(self, time: float) -> str:
        """The same without its date, if that is the first day's."""
        first_day = f"{self.clock.written(self.clock.day)} " if self.clock.day else ""
        return self.moment(time).removeprefix(first_day)

    def legs(
        self, origins: Any, destinations: Any, profile: str | None = None
    ) -> tuple[Floats, Floats]:
        """Distances and travel times between indices of `places`, which broadcast.

        They are those of a vehicle's `profile`, or else the least that any vehicle has. A leg that
        either matrix lacks has an infinite distance and time.
        """
        in_use = self.profiles_in_use
        if profile is None and len(in_use) > 1:
            distance, time = np.min([self.legs(origins, destinations, p) for p in in_use], axis=0)
            return distance, time
        own = next(iter(in_use.values())) if profile is None else in_use[profile]
        if own.distances is None:
            ends = self.positions.take(origins, axis=1), self.positions.take(destinations, axis=1)
            distance = straight_line(*ends, self.rules.rounding, self.geographic)
        else:
            distance = np.asarray(own.distances[origins, destinations], float)
        if own.times is None:
            return distance, distance / self.rules.speed
        time = np.asarray(own.times[origins, destinations], float)
        missing = np.isinf(distance) | np.isinf(time)
        return np.where(missing, np.inf, distance), np.where(missing, np.inf, time)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of everything that can change a plan or its cost."""
        others, profiles = (self.rules, *self.vehicle_types), self.all_profiles
        return fingerprint_of(self.depots, self.sites, others, self.past, self.geographic, profiles)

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {len(self.sites)} sites, {len(self.depots)} depots>"

    def _with_split_loads(self) -> Self:
        parts = parts_of_orders(self.sites, self.cargo, self.fleet, self.has_matrix())
        if len(parts) == len(self.sites):
            return self
        depots = len(self.depots)
        places = [*range(depots), *(depots + index for index, _ in parts)]
        wholes = {depot.id: depot.id for depot in self.depots}
        wholes |= {part.id: self.site_ids[index] for index, part in parts}
        return replace(
            self,
            sites=[part for _, part in parts],
            details={
                heading: {id: texts[whole] for id, whole in wholes.items() if whole in texts}
                for heading, texts in self.details.items()
            },
            **self.matrices_among(places),
        )

    def _check_aims(self) -> None:
        for name in ("balance_price", "balance_above"):
            if getattr(self.rules, name) is not None and not self.rules.balance:
                raise InputError(f"`{name}` needs `balance`, which says what is evened out.")
        if self.rules.use_all_vehicles and any(v.vehicles == NO_LIMIT for v in self.fleet):
            raise InputError("`use_all_vehicles` needs a count of `vehicles` for every type.")
        if self.rules.fewest_vehicles and self.has_prizes:
            raise InputError(
                "`fewest_vehicles` would leave out every site that has a `prize`; "
                "give a `fixed_cost` that suits the prizes instead."
            )

    def _check_breaks(self) -> None:
        for vehicle in (vehicle for vehicle in self.fleet if vehicle.breaks):
            with located(f"Vehicle type {vehicle.id}"):
                if len(vehicle.breaks) > MAX_SOFT_BREAKS and self.rules.windows != "hard":
                    raise InputError(f"More than {MAX_SOFT_BREAKS} breaks need hard `windows`.")
                limits = [self.cargo.limits(rest.max_load) for rest in vehicle.breaks]
                if vehicle.reloads and np.isfinite(limits).any():
                    raise InputError("A break's max_load cannot be combined with `reloads`.")

    def _keeps_its_table(self) -> bool:
        """Whether the sites are a table that needs none of the checks that are made
        site by site.
        """
        if not isinstance(self.sites, SiteTable) or self.geographic:
            return False
        return {depot.id for depot in distinct(self.depots, Depot)}.isdisjoint(self.sites.ids)

    def _placed(self, site: Site) -> Site:
        if site.id in self.depot_index and site.at_depot != site.id:
            raise InputError(f"The id {site.id} names both a depot and a site.")
        if site.depot is not None and site.depot not in self.depot_index:
            raise InputError(f"Site {site.id} is tied to depot {site.depot}, which does not exist.")
        if site.at_depot is None:
            return site
        if site.at_depot not in self.depot_index:
            raise InputError(f"Site {site.id} is at depot {site.at_depot}, which does not exist.")
        depot = self.depots[self.depot_index[site.at_depot]]
        return replace(site, x=depot.x, y=depot.y)

    def _check_position(self, place: Place) -> None:
        if place.x is None or place.y is None:
            if all(own.distances is not None for own in self.profiles_in_use.values()):
                return
            fault = "has no position, and there is no distance matrix"
        elif self.geographic and (abs(place.y) > 90 or abs(place.x) > 360):
            fault = f"is not on the globe, at latitude {place.y:g} and longitude {place.x:g}"
        else:
            return
        raise InputError(f"{type(place).__name__} {place.id} {fault}.")
