"""The course that each leg of a route takes along the roads."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from typing import Any

import polyline

from gpu_gafwa.errors import RouterError
from gpu_gafwa.io.roads.cache import RoadCache
from gpu_gafwa.io.roads.server import Position, Server, TooBig
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.places import Place
from gpu_gafwa.model.route import Route

log = logging.getLogger(__name__)

Course = list[list[Position]]
"""A line for each leg, from its first place to its last."""

_MOST_LEGS = 99


class Courses:
    """If it is `offline`, only the cache is asked."""

    def __init__(self, server: Server, cache: RoadCache | None, offline: bool = False) -> None:
        self._server, self._cache, self._offline = server, cache, offline

    def through(self, places: Sequence[Position]) -> Course:
        if self._cache and (course := _course(self._cache.course(places), places)):
            return course
        if self._offline:
            raise RouterError("A route's roads are not in the cache, and `osrm` names no server.")
        legs = self._fetched(places, _MOST_LEGS)
        if not (course := _course(legs, places)):
            raise RouterError(f"The OSRM server at {self._server.name} answers with no geometry.")
        if self._cache:
            self._cache.keep_course(places, legs)
        return course

    def _fetched(self, places: Sequence[Position], most: int) -> list[list[str]]:
        parts = (places[first : first + most + 1] for first in range(0, len(places) - 1, most))
        try:
            return [leg for part in parts for leg in self._server.legs(part)]
        except TooBig:
            if most == 1:
                raise
            return self._fetched(places, most // 2)


def _course(legs: Any, places: Sequence[Position]) -> Course | None:
    """None if the legs are no polylines of places on the globe."""
    with suppress(TypeError, IndexError, ValueError, OverflowError):
        lines = [_line(leg, *ends) for leg, ends in zip(legs, pairwise(places), strict=True)]
        if all(abs(lon) <= 180 and abs(lat) <= 90 for line in lines for lon, lat in line):
            return lines
    return None


def _line(pieces: list[str], start: Position, end: Position) -> list[Position]:
    points = (point for piece in pieces for point in polyline.decode(piece, 6, geojson=True))
    return [point for point, _ in groupby([start, *points, end])]


def courses_of(instance: Instance, routes: Sequence[Route]) -> list[Course]:
    """Legs are straight if there is no server. A plan is not lost for a server that has failed."""
    servers = {
        k: (Server(own.osrm), own) for k, own in instance.profiles_in_use.items() if own.osrm
    }
    courses = {
        name: Courses(server, RoadCache(server.name, own.road_map), instance.offline)
        for name, (server, own) in servers.items()
    }
    found = []
    for route in routes:
        places, profile = _places(instance, route), instance.vehicle(route).profile
        found.append([list(leg) for leg in pairwise(places)])
        try:
            found[-1] = courses[profile].through(places) if profile in courses else found[-1]
        except RouterError as error:
            log.warning("%s So routes are drawn as straight lines.", error)
            del courses[profile]
    return found


def _places(instance: Instance, route: Route) -> list[Position]:
    calls = (instance.depot(id) if reload else instance.site(id) for id, reload in route.calls())
    ends = [instance.depot(id) for id in (route.start_depot, route.end_depot) if id]
    return [position_of(instance, place) for place in (ends[0], *calls, *ends[1:])]


def position_of(instance: Instance, place: Place) -> Position:
    """Input may count longitudes from 0 to 360, and neither OSRM nor GeoJSON does."""
    x, y = place.x or 0.0, place.y or 0.0
    return (x - 360 * round(x / 360) if instance.geographic else x), y
