"""The ruin step of SISR: removing strings of sites from nearby routes (Christiaens and Vanden
Berghe, 2020).
"""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import inline, int64
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.draft import position_of, route_of, touch
from gpu_gafwa.backends.cpu.guided.firework import Firework, Spark
from gpu_gafwa.backends.cpu.guided.routes import update_route
from gpu_gafwa.backends.cpu.guided.stops import remove_sites
from gpu_gafwa.backends.cpu.rng import bernoulli, draw, randint, scaled
from gpu_gafwa.backends.packing.guided_layout import (
    FIRST_TRIP,
    MARKED_TRIPS,
    RUINED,
    RouteRecord,
    SearchData,
)
from gpu_gafwa.backends.packing.layout import NONE, Problem


class String(NamedTuple):
    """A string's length is drawn from `length_key`, up to `longest`, and its place from `key`."""

    longest: int
    key: int
    length_key: int


@inline
def ruin(problem: Problem, data: SearchData, firework: Firework, spark: Spark, centre: int) -> None:
    """Go through the centre's nearest sites, and remove a string from each route that is met."""
    parameters, sites = data.parameters[0], len(problem.sites)
    key, common = draw(spark.key, 4), draw(spark.common, 4)
    longest = max(min(parameters.longest_string, sites // max(firework.state[0].used, 1)), 1)
    # This is SISR's 4 c / (1 + L) - 1 in sixteenths, so that `removed` sites go on average.
    strings = 1 + (scaled(spark.size, max(64 * parameters.removed // (1 + longest) - 16, 1)) >> 4)
    for rank in range(parameters.nearest_count):
        site = data.nearest[centre, rank]
        if firework.locations[site].route == NONE:
            continue
        if not route_of(firework, site).marks & _mark(problem, firework, site):
            own = draw(key, rank + 1)
            length_key = own if common == key else draw(common, strings)
            _remove_string(problem, data, firework, site, String(longest, own, length_key))
            strings -= 1
            if strings == 0:
                break


@only_with("trips", otherwise=lambda problem, firework, site: RUINED)
def _mark(problem: Problem, firework: Firework, site: int) -> int:
    """The bit that says that the site's route has lost a string, or with trips, its trip."""
    return FIRST_TRIP << firework.stops[firework.locations[site].at].trip % MARKED_TRIPS


@only_with(
    "trips",
    otherwise=lambda problem, firework, site: (
        int64(0),
        int64(route_of(firework, site).size),
    ),
)
def _segment(problem: Problem, firework: Firework, site: int) -> tuple[int, int]:
    """The part of the site's route that a string must lie in: the position before it, and its size.

    With trips that is the site's own trip.
    """
    stop = firework.stops[firework.locations[site].at]
    if problem.sites[site].reload:
        return int64(0), int64(route_of(firework, site).size)
    return int64(stop.start), int64(stop.finish - stop.start)


@inline
def _remove_string(
    problem: Problem, data: SearchData, firework: Firework, site: int, string: String
) -> None:
    """Remove a string that covers the site. A split string keeps a segment in its middle."""
    longest, key, length_key = string
    route, (offset, size) = route_of(firework, site), _segment(problem, firework, site)
    position = position_of(firework, site) - offset
    length, spared = 1 + randint(length_key, 0, min(size, longest)), 0
    if 1 < length < size and bernoulli(key, 1, data.parameters[0].split_probability):
        spared = 1 + randint(key, 2, size - length)
    span, front = length + spared, 1 + randint(key, 3, length - 1) if spared else length
    lowest, highest = max(1, position - span + 1), min(position, size - span + 1)
    start = offset + lowest + randint(key, 4, highest - lowest + 1)
    touch(firework, route)
    route.marks |= _mark(problem, firework, site)
    remove_sites(problem, firework, route, start, front)
    if spared:
        remove_sites(problem, firework, route, start + spared, length - front)
    first = _remove_partners(problem, firework, route, start)
    update_route(problem, data, firework, route, (first, min(start + spared, route.size)), NONE)


@only_with("shipments", otherwise=lambda problem, firework, route, start: int64(start))
def _remove_partners(problem: Problem, firework: Firework, route: RouteRecord, start: int) -> int:
    """Remove the other stop of each shipment that has lost one. Returns the first position that has
    changed, which is at most `start`.
    """
    position = 1
    while position <= route.size:
        site = problem.sites[firework.stops[route.first + position].place]
        if site.ships and firework.locations[site.partner].route == NONE:
            remove_sites(problem, firework, route, position, 1)
            start = min(start, position)
        else:
            position += 1
    return start
