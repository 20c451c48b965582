"""Turning an instance into integers.

Needs round up and limits round down, so a plan that is feasible in integers is truly feasible.
"""

from dataclasses import dataclass
from operator import itemgetter
from typing import cast

import numpy as np

from gpu_gafwa.backends.packing import layout
from gpu_gafwa.backends.packing.arrays import Floats, Genes, Ints, Mask, Records
from gpu_gafwa.backends.packing.day import layer_profiles
from gpu_gafwa.backends.packing.fleet import first_rows, prizes_of, records_of, time_price, unfit
from gpu_gafwa.backends.packing.layout import INFEASIBLE, LAST, LEG, NEVER, NONE, PENALTY, Problem
from gpu_gafwa.backends.packing.limits import Usual, binding, penalties, switches
from gpu_gafwa.backends.packing.load_ticks import demands_of
from gpu_gafwa.backends.packing.units import Units, choose_units, column, row_blocks
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.places import PastNode
from gpu_gafwa.model.parts.rules import MAX_TABLED_SITES, MAX_TIMED_STOPS, Rules
from gpu_gafwa.model.parts.travel import check_table_fits
from gpu_gafwa.model.route import Route


@dataclass(frozen=True)
class Packed:
    """An instance with its integer form, and the way back.

    Where scores stand for a user's objective, a tick is worth `weight` ticks of money.
    """

    instance: Instance
    units: Units
    problem: Problem
    weight: float = 1.0

    def cost(self, scores: Ints | int) -> Floats:
        """Scores in the user's money, with their penalties included."""
        return cast(Floats, (scores & (INFEASIBLE - 1)) * (self.weight * self.units.money))

    def routes(self, chromosome: Genes, ends: Ints) -> list[Route]:
        """The routes of a chromosome, given the end depot that decoding gave each last site."""
        genes = zip(chromosome[0].tolist(), (chromosome[1] & (LAST - 1)).tolist(), strict=True)
        routes, stops, ends = [], [], ends.tolist()
        for site, vehicle in sorted(genes, key=itemgetter(1)):
            stops.append(site)
            if ends[site] != NONE:
                routes.append(self.instance.route(vehicle, stops, ends[site]))
                stops = []
        return routes


def pack(instance: Instance, deadline: Deadline | None = None) -> Packed:
    """The instance in integers, with a table of the legs between all pairs of places."""
    deadline, count = deadline or Deadline(), len(instance.sites)
    if count > MAX_TABLED_SITES:
        raise InputError(
            f"There are {count:,} sites. Only `algorithm` guided with no `population` takes over "
            f"{MAX_TABLED_SITES:,}, and then routes with windows may have {MAX_TIMED_STOPS} stops."
        )
    check_table_fits(instance.place_count, layout.LEG.itemsize * len(layer_profiles(instance)))
    travel = IntegerTravel(instance, choose_units(instance, deadline), instance.place_count)
    problem = with_legs(outline(travel), travel.table(np.arange(count), np.arange(count), deadline))
    return Packed(instance, travel.units, with_limits(problem))


class IntegerTravel:
    """Works out legs in ticks, for routes of up to `most_stops`.

    Places are numbered sites first, then depots, and then the dummy depot of open routes.
    """

    def __init__(self, instance: Instance, units: Units, most_stops: int) -> None:
        self.instance, self.units = instance, units
        self.longest_route = int(units.distance.up(units.longest_route)) + most_stops
        limited = column(instance.fleet, "max_distance").min() < units.longest_route
        self._rounded = units.distance.up if limited else units.distance.nearest
        count = instance.place_count
        self._places = (np.arange(count) + len(instance.depots)) % count
        self._dummy_depot = len(self._places) if instance.rules.routes == "open" else None
        if self._dummy_depot:
            self._places = np.append(self._places, 0)
        self._roles = _roles(instance)[self._places] if bars_legs(instance) else None
        self._barred = _barred_legs(instance.rules)
        self.depots = np.arange(len(instance.sites), len(self._places))

    def legs(self, origins: Ints, destinations: Ints, profile: str | None) -> tuple[Ints, Ints]:
        distances, times = self._measured(origins, destinations, profile)
        # A missing road takes no time.
        return self._ticks(distances), self.units.time.up(times) & (NEVER - 1)

    def distances(self, origins: Ints, destinations: Ints) -> Ints:
        """The least that any vehicle has."""
        return self._ticks(self._measured(origins, destinations, None)[0])

    def _measured(
        self, origins: Ints, destinations: Ints, profile: str | None
    ) -> tuple[Floats, Floats]:
        ends = self._places[origins], self._places[destinations]
        distances, times = self.instance.legs(*ends, profile)
        if self._roles is not None:
            barred = self._barred[self._roles[origins], self._roles[destinations]] & (
                origins != destinations
            )
            distances = np.where(barred, np.inf, distances)
        if not self._dummy_depot:
            return distances, times
        real = (origins != self._dummy_depot) & (destinations != self._dummy_depot)
        return np.where(real, distances, 0.0), np.where(real, times, 0.0)

    def _ticks(self, distances: Floats) -> Ints:
        return np.minimum(self._rounded(distances), 2 * self.longest_route)

    def table(self, exits: Ints, entries: Ints, deadline: Deadline) -> Records:
        """The legs from each of the sites `exits` and each depot, to each of `entries` and each
        depot.
        """
        exits, entries = (np.concatenate([sites, self.depots]) for sites in (exits, entries))
        profiles = layer_profiles(self.instance)
        legs = np.empty((len(profiles), len(exits), len(entries)), layout.LEG)
        for layer, profile in zip(legs, profiles, strict=True):
            for rows in row_blocks(len(exits), deadline):
                own = self.legs(exits[rows, None], entries[None], profile)
                layer["distance"][rows], layer["time"][rows] = own
        return legs.reshape(-1, len(entries))


_DEPOT, _DELIVERY, _PICKUP, _BOTH, _RELOAD = _ROLES = range(5)


def bars_legs(instance: Instance) -> bool:
    """Whether it has a rule that is kept by taking roads away."""
    rules = instance.rules
    return bool(rules.backhauls or (rules.use_all_vehicles and instance.is_reload_node.any()))


def _barred_legs(rules: Rules) -> Mask:
    """The legs that count as missing roads, by the roles of their two places."""
    barred = np.zeros((len(_ROLES), len(_ROLES)), bool)
    if rules.backhauls:
        barred[np.ix_([_PICKUP, _BOTH], [_DELIVERY, _BOTH])] = True
        barred[[_DEPOT, _RELOAD], _PICKUP] = not rules.pickups_alone
    # A route of reloads alone would pass for a vehicle in use.
    barred[_DEPOT, _RELOAD] = bool(rules.use_all_vehicles)
    return barred


def _roles(instance: Instance) -> Ints:
    collects = instance.cargo.pickups.any(axis=0)
    roles: Ints = np.add(instance.cargo.demands.any(axis=0) | ~collects, 2 * collects)
    roles[instance.is_reload_node] = _RELOAD
    for index, site in instance.special_sites.items():
        if isinstance(site, PastNode):
            roles[index] = _BOTH if site.has_collected else _DELIVERY
    return np.append(np.full(len(instance.depots), _DEPOT), roles)


def outline(travel: IntegerTravel) -> Problem:
    """The problem without its legs, and without what depends on them."""
    instance, units = travel.instance, travel.units
    rules, records = np.zeros(1, layout.RULES), records_of(instance, units, travel.longest_route)
    early_price, late_price = instance.rules.window_prices
    rules["early_price"] = units.price(early_price, units.time)
    rules["late_price"] = units.price(late_price, units.time)
    if "own_prices" in records.further:
        # Only the search's scales read these, and the test of whether earliness costs anything.
        for name in ("early_price", "late_price"):
            rules[name] = np.ceil(records.sites[f"own_{name}"].mean())
    # Stored runs with only the earlier rules of trips were made without time warp.
    rules["time_warp"] = instance.rules.windows == "hard" and bool(instance.day_rules)
    rules["closed"] = records.closed
    rules["idle"] = len(instance.fleet) if instance.has_prizes else NONE
    rules["most_routes"] = NEVER
    rules["waits"] = instance.rules.windows != "soft" or "trips" in records.further
    rules["longest_route"] = travel.longest_route
    rules["ceiling"] = INFEASIBLE // (32 if records.further else 16) // len(instance.sites)
    return Problem(
        *records[:3], np.zeros((0, 0), LEG), np.zeros(0, PENALTY), rules, switches(records.further)
    )


def with_legs(problem: Problem, legs: Records) -> Problem:
    """The problem with these legs. Each site's nearest depots are filled in too."""
    sites, full = problem.sites, problem.depots["parking"] == 0
    to_depots = legs["distance"][: len(sites), len(sites) :]
    sites["nearest"] = to_depots.argmin(axis=1)
    sites["nearest_parking"] = (to_depots + NEVER * full).argmin(axis=1)
    rows = np.arange(len(sites))[:, None] + first_rows(problem)
    to_homes = legs["distance"][rows, len(sites) + problem.vehicles["depot"]]
    sites["nearest_vehicle"] = (to_homes + NEVER * unfit(problem, sites)).argmin(axis=1)
    return problem._replace(legs=legs)


def legs_home(problem: Problem) -> Records:
    """Each site's leg to its nearest vehicle's depot."""
    count, homes = len(problem.sites), problem.vehicles["depot"][problem.sites["nearest_vehicle"]]
    return problem.legs[np.arange(count), count + homes]


def with_limits(problem: Problem) -> Problem:
    """The problem with its limits and penalties. Each excess is priced against a return trip to one
    site, so that units do not matter.
    """
    sites, vehicles, rules = problem.sites, problem.vehicles, problem.rules[0]
    home = legs_home(problem)
    roads = np.where(home["distance"] > rules["longest_route"], 0, home["distance"])
    distance = max(1.0, roads.mean())
    time = max(1.0, home["time"].mean() + sites["service"].mean())
    return_trip = (
        vehicles["fixed_cost"].mean()
        + 2 * distance * vehicles["distance_cost"].mean()
        + time * max(rules["early_price"], rules["late_price"], time_price(problem))
        + prizes_of(problem).max(initial=0)
    ) or float(NEVER)
    rules["violation_penalty"] = min(2 * return_trip, rules["ceiling"])
    usual = Usual(max(1.0, demands_of(problem).mean()), time, distance)
    return problem._replace(
        penalties=penalties(problem, usual, 2 * return_trip, 0.25, rules["violation_penalty"]),
        limits=switches(binding(problem)),
    )
