"""The legs of a VROOM problem: from its own matrices, or else from a router."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.vroom.problem import PER_HOUR, Matrix, Place, Problem
from gpu_gafwa.model.parts.travel import Floats, check_table_fits

Fetch = Callable[[str, Floats, Sequence[str]], tuple[Floats, Floats, str]]
"""Gives a profile's metres and seconds between named positions, and their map in the cache."""


class Router(NamedTuple):
    """The URL of each profile's server. That under "" serves a problem of just one profile."""

    urls: Mapping[str, str]
    fetch: Fetch

    def key_for(self, profile: str, problem: Problem) -> str | None:
        keys = [profile, ""] if len(problem.profiles) == 1 or profile == "car" else [profile]
        return next((key for key in keys if key in self.urls), None)


class Legs(NamedTuple):
    """One profile's matrices between addresses. `costs` replace the price of travel."""

    seconds: Floats
    metres: Floats | None
    costs: Floats | None
    osrm: str | None
    road_map: str

    @property
    def distances(self) -> Floats:
        """What an instance has as its distances."""
        return next(m for m in (self.costs, self.metres, self.seconds) if m is not None)


class Network:
    """The `legs` of each profile. Tasks at one place share an address, and the last address is
    nowhere, with legs of no length.
    """

    def __init__(self, problem: Problem, router: Router, needs_metres: bool = False) -> None:
        self._problem, self._router, self._needs_metres = problem, router, needs_metres
        self._by_index = any(problem.matrices_of(name).durations for name in problem.profiles)
        named = [
            (f"the {side} of vehicle {vehicle.id}", place)
            for vehicle in problem.vehicles
            for side, place in zip(("start", "end"), vehicle.ends, strict=True)
            if place
        ]
        named += [(task.name, task.place) for task in problem.tasks()]
        firsts: dict[object, tuple[str, Place]] = {}
        for name, place in named:
            firsts.setdefault(self._key(place), (name, place))
        check_table_fits(len(firsts), 40)
        self._addresses = {key: address for address, key in enumerate(firsts)}
        self._places = list(firsts.values())
        self.legs = {profile: self._legs_of(profile) for profile in problem.profiles}

    def address(self, place: Place | None) -> int:
        return self._addresses[self._key(place)] if place else len(self._addresses)

    def _key(self, place: Place) -> object:
        return place.location_index if self._by_index else place.location

    def _legs_of(self, profile: str) -> Legs:
        given = self._problem.matrices_of(profile)
        vehicles = [vehicle for vehicle in self._problem.vehicles if vehicle.profile == profile]
        seconds = self._among(given.durations, f"durations of {profile}")
        metres = self._among(given.distances, f"distances of {profile}")
        costs = self._among(given.costs, f"costs of {profile}")
        if seconds is None and metres is not None:
            raise InputError(f"The matrices of {profile} have distances, but no durations.")
        if costs is not None and any(v.costs.per_hour != PER_HOUR for v in vehicles):
            raise InputError("A matrix of costs cannot be combined with per_hour.")
        key, road_map = self._router.key_for(profile, self._problem), ""
        needs_metres = self._needs_metres or any(v.costs.per_km for v in vehicles)
        # Where VROOM has no distances it drops a max_distance. We keep it if a router can tell.
        if key is not None and all(place.location for _, place in self._places):
            needs_metres |= any(vehicle.max_distance is not None for vehicle in vehicles)
        if seconds is None or (metres is None and needs_metres):
            if key is None:
                lacking = "durations" if seconds is None else "distances"
                raise InputError(
                    f"There is no matrix of {lacking} for {profile}, so `osrm` must name your "
                    f"router, as in {profile}=URL."
                )
            *fetched, road_map = self._router.fetch(key, self._positions(), self._names())
            metres, by_road = np.pad(np.rint(fetched), [(0, 0), (0, 1), (0, 1)])
            seconds = by_road if seconds is None else seconds
        return Legs(
            seconds, metres, costs, None if key is None else self._router.urls[key], road_map
        )

    def _among(self, matrix: Matrix | None, name: str) -> Floats | None:
        if matrix is None:
            return None
        if any(len(row) != len(matrix) for row in matrix):
            raise InputError(f"The matrix of {name} is not square.")
        indices = []
        for owner, (index, _) in self._places:
            if index is None or index >= len(matrix):
                raise InputError(f"{owner} needs an index below {len(matrix)}, for the {name}.")
            indices.append(index)
        return np.pad(np.array(matrix, float)[np.ix_(indices, indices)], (0, 1))

    def _positions(self) -> Floats:
        for owner, place in self._places:
            if not is_on_globe(place):
                raise InputError(f"{owner} needs a location, which is a longitude and a latitude.")
        return np.array([place.location for _, place in self._places])

    def _names(self) -> list[str]:
        return [name for name, _ in self._places]


def is_on_globe(place: Place) -> bool:
    return bool(place.location and abs(place.location[0]) <= 180 and abs(place.location[1]) <= 90)
