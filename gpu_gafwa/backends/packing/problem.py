"""Turning an instance into integers.

Needs round up and limits round down, so a plan that is feasible in integers is truly feasible.
"""

from dataclasses import dataclass

import numpy as np

from gpu_gafwa.backends.packing import layout
from gpu_gafwa.backends.packing.layout import BROKEN, LAST, NEVER, NONE, Array, Problem
from gpu_gafwa.backends.packing.limits import Usual, binding, penalties
from gpu_gafwa.backends.packing.units import Units, choose_units, column, row_blocks
from gpu_gafwa.errors import InputError
from gpu_gafwa.halting import Halt
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Route
from gpu_gafwa.model.rules import MAX_TABLED_SITES, MAX_TIMED_STOPS
from gpu_gafwa.model.travel import check_table_fits


@dataclass(frozen=True)
class Packed:
    """An instance with its integer form, and the way back."""

    instance: Instance
    units: Units
    problem: Problem

    def cost(self, scores: Array) -> Array:
        """Scores in the user's money, with their penalties."""
        return (scores & (BROKEN - 1)) * self.units.money

    def routes(self, chromosome: Array, ends: Array) -> list[Route]:
        """The routes of a chromosome, given the end depot that decoding gave each last site."""
        sites, depots = self.instance.sites, self.instance.depots
        homes = self.problem.vehicles["depot"].tolist()
        genes = zip(chromosome[0].tolist(), (chromosome[1] & (LAST - 1)).tolist(), strict=True)
        routes, stops = [], []
        for site, vehicle in sorted(genes, key=lambda gene: gene[1]):
            stops.append(sites[site].id)
            if ends[site] != NONE:
                routes.append(Route(depots[homes[vehicle]].id, stops, depots[ends[site]].id))
                stops = []
        return routes


def pack(instance: Instance, halt: Halt | None = None) -> Packed:
    """With a table of all pairs."""
    halt, count = halt or Halt(), len(instance.sites)
    if count > MAX_TABLED_SITES:
        raise InputError(
            f"There are {count:,} sites. Only `algorithm` guided with no `population` takes over "
            f"{MAX_TABLED_SITES:,}, and then routes with windows may have {MAX_TIMED_STOPS} stops."
        )
    check_table_fits(len(instance.places), layout.LEG.itemsize)
    ruler = Ruler(instance, choose_units(instance, halt), len(instance.places))
    problem = with_legs(outline(ruler), ruler.table(np.arange(count), np.arange(count), halt))
    return Packed(instance, ruler.units, with_limits(problem))


class Ruler:
    """Legs in ticks, for routes of so many stops. Places are numbered sites first."""

    def __init__(self, instance: Instance, units: Units, most_stops: int) -> None:
        self.instance, self.units = instance, units
        self.longest_route = int(units.distance.up(units.longest_route)) + most_stops
        limited = column(instance.depots, "max_distance").min() < units.longest_route
        self._rounded = units.distance.up if limited else units.distance.nearest
        self._places = np.roll(np.arange(len(instance.places)), -len(instance.depots))
        self.depots = np.arange(len(instance.sites), len(self._places))

    def legs(self, origins: Array, destinations: Array) -> tuple[Array, Array]:
        distances, times = self.instance.legs(self._places[origins], self._places[destinations])
        # A missing road takes no time.
        return self._ticks(distances), self.units.time.up(times) & (NEVER - 1)

    def distances(self, origins: Array, destinations: Array) -> Array:
        return self._ticks(self.instance.legs(self._places[origins], self._places[destinations])[0])

    def _ticks(self, distances: Array) -> Array:
        return np.minimum(self._rounded(distances), 2 * self.longest_route)

    def table(self, exits: Array, entries: Array, halt: Halt) -> Array:
        """From each of these sites and then each depot, to each of those and each depot."""
        exits, entries = (np.concatenate([sites, self.depots]) for sites in (exits, entries))
        legs = np.empty((len(exits), len(entries)), layout.LEG)
        for rows in row_blocks(len(exits), halt):
            legs["distance"][rows], legs["time"][rows] = self.legs(exits[rows, None], entries[None])
        return legs


def outline(ruler: Ruler) -> Problem:
    """All that does not depend on the legs."""
    instance, units = ruler.instance, ruler.units
    rules = np.zeros(1, layout.RULES)
    early_price, late_price = instance.rules.window_prices
    rules["early_price"] = units.price(early_price, units.time)
    rules["late_price"] = units.price(late_price, units.time)
    rules["closed"] = instance.rules.closed
    rules["waits"] = instance.rules.windows != "soft"
    rules["longest_route"] = ruler.longest_route
    rules["ceiling"] = BROKEN // 16 // len(instance.sites)
    fleet = _vehicles(instance, units, ruler.longest_route), _depots(instance, units)
    return Problem(_sites(instance, units), *fleet, None, None, rules, None)


def with_legs(problem: Problem, legs: Array) -> Problem:
    """This also notes each site's nearest depots."""
    sites, full = problem.sites, problem.depots["parking"] == 0
    to_depots = legs["distance"][: len(sites), len(sites) :]
    sites["nearest"] = to_depots.argmin(axis=1)
    sites["nearest_parking"] = (to_depots + NEVER * full).argmin(axis=1)
    sites["nearest_vehicle"] = to_depots[:, problem.vehicles["depot"]].argmin(axis=1)
    return problem._replace(legs=legs)


def _vehicles(instance: Instance, units: Units, longest_route: int) -> Array:
    """Each depot has one type of vehicle."""
    given = instance.depots
    vehicles = np.zeros(len(given), layout.VEHICLE)
    vehicles["depot"] = np.arange(len(given))
    vehicles["fixed_cost"] = units.amount(column(given, "fixed_cost"))
    vehicles["distance_cost"] = units.price(column(given, "distance_cost"), units.distance)
    # A vehicle that comes back needs a space at home, so one limit says it all.
    spaces = column(given, "parking") if instance.rules.closed else np.inf
    vehicles["count"] = np.minimum(column(given, "vehicles"), spaces).clip(max=len(instance.sites))
    vehicles["opens"] = units.clock.up(column(given, "opens"))
    vehicles["capacity"] = units.load.down(column(given, "capacity"))
    limits = units.distance.down(column(given, "max_distance"))
    vehicles["max_distance"] = np.minimum(limits, longest_route)
    # A wait lies between two window edges, and rounding may have moved each by a tick.
    edges = column(instance.sites, "earliest", "latest")
    exact = np.array_equal(units.clock.up(edges), units.clock.down(edges))
    margin = 0 if exact or instance.rules.windows == "soft" else 2
    vehicles["max_duration"] = units.time.down(column(given, "max_duration")) - margin
    return vehicles


def _depots(instance: Instance, units: Units) -> Array:
    given = instance.depots
    depots = np.zeros(len(given), layout.DEPOT)
    spaces = np.inf if instance.rules.closed else column(given, "parking")
    depots["parking"] = np.minimum(spaces, len(instance.sites))
    depots["closes"] = units.clock.down(column(given, "closes"))
    return depots


def _sites(instance: Instance, units: Units) -> Array:
    given, clock = instance.sites, units.clock
    sites = np.zeros(len(given), layout.SITE)
    early_tolerance, late_tolerance = instance.rules.tolerances
    earliest, latest = column(given, "earliest"), column(given, "latest")
    sites["demand"] = units.load.up(column(given, "demand"))
    sites["latest"] = clock.down(latest)
    sites["refuses"] = clock.down(latest + late_tolerance)
    # A window narrower than a tick opens a tick early, and its service makes up for that.
    narrow = clock.up(earliest) > sites["latest"]
    sites["earliest"] = clock.up(earliest) - narrow
    sites["opens"] = np.minimum(clock.up(earliest - early_tolerance), sites["earliest"])
    sites["service"] = units.time.up(column(given, "service")) + narrow
    sites["host"] = [instance.depot_index.get(site.at_depot or "", NONE) for site in given]
    return sites


def legs_home(problem: Problem) -> Array:
    """Each site's leg to its nearest depot."""
    count = len(problem.sites)
    return problem.legs[np.arange(count), count + problem.sites["nearest"].astype(int)]


def with_limits(problem: Problem) -> Problem:
    """Price each excess against a trip to one site and back, so that units do not matter."""
    sites, vehicles, rules = problem.sites, problem.vehicles, problem.rules[0]
    home = legs_home(problem)
    roads = np.where(home["distance"] > rules["longest_route"], 0, home["distance"])
    distance = max(1.0, roads.mean())
    time = max(1.0, home["time"].mean() + sites["service"].mean())
    trip = (
        vehicles["fixed_cost"].mean()
        + 2 * distance * vehicles["distance_cost"].mean()
        + time * max(rules["early_price"], rules["late_price"])
    ) or float(NEVER)
    rules["breach"] = min(2 * trip, rules["ceiling"])
    usual = Usual(max(1.0, sites["demand"].mean()), time, distance)
    return problem._replace(
        penalties=penalties(problem, usual, 2 * trip, 0.25, rules["breach"]),
        limits=np.zeros(1, layout.struct(int8=" ".join(binding(problem)))),
    )
