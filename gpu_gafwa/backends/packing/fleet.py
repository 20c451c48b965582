"""Sites, types of vehicle and depots as records, which are only as wide as the instance needs."""

from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing import day, layout
from gpu_gafwa.backends.packing.arrays import Ints, Mask, Records, fields_of
from gpu_gafwa.backends.packing.layout import NEVER, NONE, REQUIRED, Problem
from gpu_gafwa.backends.packing.limits import DAY_FEATURES, FEATURES, FEW_SITES
from gpu_gafwa.backends.packing.load_ticks import loads_of, reload_nodes_in
from gpu_gafwa.backends.packing.units import Units, column, further_moments
from gpu_gafwa.model.access import conditions
from gpu_gafwa.model.balance import balance_of
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.places import ReloadNode
from gpu_gafwa.model.parts.records import NO_LIMIT

_SHARED = layout.Widths(loads=3, skills=1, kinds=2, windows=4)
"""The widths of the records of small instances. Those with any rule beyond the paper's share one
build, those with trips another, and those with any rule of a working day a third.
"""


class FleetRecords(NamedTuple):
    """`further` names the limits and features beyond the paper's that the records need."""

    sites: Records
    vehicles: Records
    depots: Records
    closed: bool
    further: list[str]


def records_of(instance: Instance, units: Units, longest_route: int) -> FleetRecords:
    of_the_day = day.day_features(instance)
    few = len(instance.sites) - instance.is_reload_node.sum() <= FEW_SITES
    if few and of_the_day:
        of_the_day = set(DAY_FEATURES)
    is_general = bool(of_the_day & {"schedule", "shipments"})
    needs, limits, delivers, collects, capacities, stocks, max_loads = loads_of(
        instance, is_general
    )
    asked, met = map(_as_words, _few_conditions(instance))
    ends = _Ends(instance)
    used = {
        "skills": bool(len(asked)),
        "end": ends.unusual,
        "shifts": column(instance.fleet, "closes").min() < np.inf,
        "wages": column(instance.fleet, "duration_cost").any()
        or bool(of_the_day & {"overtime", "balance"}),
        "prizes": instance.has_prizes,
        "trips": bool(len(capacities)),
    }
    widths = layout.Widths(len(needs) - 1, len(asked), len(capacities), day.most_windows(instance))
    if few and (widths.loads or any(used.values())):
        widths = _shared(widths, bool(of_the_day))
        used = dict.fromkeys(("skills", "end", *FEATURES), True) | {"trips": bool(widths.kinds)}
    used["stock"] = bool(len(stocks))
    features = frozenset({name for name in used if used[name]} | of_the_day)
    sites = _sites(instance, units, layout.site_record(widths, features))
    vehicles = _vehicles(instance, units, layout.vehicle_record(widths, features), longest_route)
    vehicles["end"], vehicles["bound"], vehicles["count"] = ends.given, ends.bound, ends.counts
    sites["demand"], vehicles["capacity"] = needs[0], limits[0]
    _fill(sites, loads=needs[1:], skills=asked, delivers=delivers, collects=collects)
    _fill(vehicles, loads=limits[1:], skills=met, capacities=capacities)
    if of_the_day:
        day.fill_sites(sites, instance, units)
        day.fill_vehicles(vehicles, instance, units)
    if "max_load" in instance.day_rules:
        _fill_max_loads(vehicles, max_loads, instance)
    if instance.has_prizes:
        vehicles = np.append(vehicles, vehicles[:1])
        vehicles["count"][-1] = 0
    further = [*(f"load{which}" for which in range(widths.loads)), *features]
    return FleetRecords(sites, vehicles, ends.depots(units, stocks), ends.settled, further)


def _shared(widths: layout.Widths, with_day: bool) -> layout.Widths:
    loads, skills, kinds, windows = map(max, widths, _SHARED)
    return layout.Widths(loads, skills, kinds if widths.kinds else 0, windows if with_day else 0)


def _fill(records: Records, **arrays: Ints) -> None:
    for name, rows in arrays.items():
        if len(rows):
            records[name][:, : len(rows)] = rows.T


def _fill_max_loads(vehicles: Records, max_loads: Ints, instance: Instance) -> None:
    vehicles["max_loads"] = NEVER
    _fill(vehicles, max_loads=max_loads.reshape(-1, len(vehicles)))
    vehicles["limited"] = [
        sum(1 << number for number, rest in enumerate(own.breaks) if rest.max_load != NO_LIMIT)
        for own in instance.fleet
    ]


def _few_conditions(instance: Instance) -> tuple[Mask, Mask]:
    """If there are more conditions than types, a site instead asks not to get each unfit type."""
    asked, met = conditions(instance)
    if len(met) <= len(instance.fleet):
        return asked, met
    return ~met.T @ asked, ~np.eye(len(instance.fleet), dtype=bool)


def _as_words(rows: Mask) -> Ints:
    """Pack each 32 rows of bits into one row of integers."""
    words = np.zeros((-(-len(rows) // 32), rows.shape[1]), np.uint32)
    for number, row in enumerate(rows):
        words[number // 32] |= row.astype(np.uint32) << number % 32
    return words.view(np.int32)


class _Ends:
    """The end depot of each type of vehicle, and the `counts` that the parking there allows.

    A type is `bound` if it must go to its `given` end. Ends are `settled` if no route has to look
    for a space, and `unusual` if the limit `end` is needed to keep routes to them.
    """

    def __init__(self, instance: Instance) -> None:
        fleet, index, most = instance.fleet, instance.depot_index, len(instance.sites)
        dummy_depot = [np.inf] if instance.rules.routes == "open" else []
        self._closes = np.append(column(instance.depots, "closes"), dummy_depot)
        self._spaces = np.append(column(instance.depots, "parking"), dummy_depot).clip(max=most)
        homes = np.array([index[vehicle.depot] for vehicle in fleet])
        self.bound = np.array([bool(v.end_depot or dummy_depot) for v in fleet])
        self.given = np.array(
            [len(index) if instance.ends_open(v) else index[v.end_depot or v.depot] for v in fleet]
        )
        spaces = np.where(self.bound, self._spaces[self.given], most)
        self.counts = np.minimum(column(fleet, "vehicles"), spaces)
        arriving = np.bincount(self.given, self.counts, len(self._spaces)).clip(max=most)
        self.settled = bool(self.bound.all() and (arriving <= self._spaces).all())
        self.unusual = (self.given != homes).any() or (self.bound.any() and not self.settled)
        self._most = most

    def depots(self, units: Units, stocks: Ints) -> Records:
        depots = np.zeros(len(self._spaces), layout.DEPOT)
        depots["parking"] = self._most if self.settled else self._spaces
        depots["closes"] = units.clock.down(self._closes)
        depots["stock"] = NEVER
        depots["stock"][: stocks.shape[1], : len(stocks)] = stocks.T
        return depots


def _vehicles(instance: Instance, units: Units, record: np.dtype, longest_route: int) -> Records:
    given = instance.fleet
    vehicles = np.zeros(len(given), record)
    vehicles["depot"] = [instance.depot_index[vehicle.depot] for vehicle in given]
    vehicles["fixed_cost"] = units.amount(
        column(given, "fixed_cost") + balance_of(instance).per_route
    )
    vehicles["distance_cost"] = units.price(column(given, "distance_cost"), units.distance)
    vehicles["duration_cost"] = units.price(column(given, "duration_cost"), units.time)
    vehicles["opens"] = units.clock.up(column(given, "opens"))
    vehicles["closes"] = units.clock.down(column(given, "closes"))
    limits = units.distance.down(column(given, "max_distance"))
    vehicles["max_distance"] = np.minimum(limits, longest_route)
    # A wait lies between two window edges, and rounding may have moved each by a tick.
    edges = np.append(instance.of_sites("earliest", "latest", "release"), further_moments(instance))
    exact = np.array_equal(units.clock.up(edges), units.clock.down(edges))
    margin = (
        0
        if exact or (instance.rules.windows == "soft" and "capacities" not in (record.names or ()))
        else 2
    )
    vehicles["max_duration"] = units.time.down(column(given, "max_duration")) - margin
    return vehicles


def _sites(instance: Instance, units: Units, record: np.dtype) -> Records:
    sites, clock = np.zeros(len(instance.sites), record), units.clock
    earliest, latest = instance.of_sites("earliest"), instance.of_sites("latest")
    *ticks, narrow = day.window_ticks(earliest, latest, instance.rules, units)
    sites["earliest"], sites["latest"], sites["opens"], sites["deadline"] = ticks
    sites["service"] = units.time.up(instance.stays.service.min(axis=0)) + narrow
    sites["host"] = NONE
    for index, site in instance.special_sites.items():
        sites["host"][index] = instance.depot_index.get(site.at_depot or "", NONE)
        if isinstance(site, ReloadNode):
            sites["reload"][index] = 1 + instance.depot_index[site.source]
    if "reload" in (record.names or ()):
        sites["release"] = clock.up(instance.of_sites("release"))
        # A reload node's window is its depot's hours. Waiting for it is free, and missing it is a
        # violation.
        at = sites["reload"] > 0
        sites["opens"][at], sites["deadline"][at] = sites["earliest"][at], sites["latest"][at]
        sites["earliest"][at] = 0
    if "prize" in (record.names or ()):
        prizes = instance.of_sites("prize")
        sites["prize"] = units.amount(np.nan_to_num(prizes) * ~instance.is_delivery_of_shipment)
        sites["prize"][np.isnan(prizes)] = REQUIRED
    return sites


def first_rows(problem: Problem) -> Ints:
    """For each type of vehicle, the row at which its layer of the legs begins."""
    vehicles, places = problem.vehicles, len(problem.sites) + len(problem.depots)
    if "profile" not in fields_of(vehicles):
        return np.zeros(len(vehicles), int)
    return vehicles["profile"].astype(int) * places


def is_mixed(problem: Problem) -> bool:
    """Whether some depot has several types of vehicle."""
    homes = np.delete(problem.vehicles["depot"], slice(problem.rules["idle"][0], None))
    return len(set(homes.tolist())) < len(homes)


def has_skills(problem: Problem) -> bool:
    """Whether some site other than a reload node needs a skill."""
    sites = problem.sites
    return "skills" in fields_of(sites) and bool(sites["skills"][~reload_nodes_in(problem)].any())


def time_price(problem: Problem) -> float:
    """What a tick on the road costs a usual vehicle."""
    names = {"duration_cost", "driving_cost"}.intersection(fields_of(problem.vehicles))
    return sum(problem.vehicles[name].mean() for name in names)


def unfit(problem: Problem, sites: Records) -> Mask:
    """For each of these site records and each type of vehicle, whether the type could not serve the
    site even alone.

    With one type at each depot, a plain demand over the capacity is left to the penalties.
    """
    vehicles, fields = problem.vehicles, fields_of(sites)
    barred = np.zeros((len(sites), len(vehicles)), bool)
    if is_mixed(problem):
        barred |= sites["demand"][:, None] > vehicles["capacity"]
    if "loads" in fields:
        barred |= (sites["loads"][:, None] > vehicles["loads"]).any(axis=2)
    if "delivers" in fields:
        most = np.maximum(sites["delivers"], sites["collects"])
        barred |= (most[:, None] > vehicles["capacities"]).any(axis=2)
    if "skills" in fields:
        barred |= (sites["skills"][:, None] & ~vehicles["skills"]).any(axis=2)
    return barred


def prizes_of(problem: Problem) -> Ints:
    """The prizes of the optional sites."""
    prizes = problem.sites["prize"] if problem.rules["idle"][0] != NONE else np.zeros(0, np.int64)
    return prizes[prizes != REQUIRED]
