"""The legs of a VROOM problem: from its own matrices, or else from a router."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.roads.tables import legs_between
from gpu_gafwa.io.vroom.problem import PER_HOUR, Matrix, Place, Problem
from gpu_gafwa.model.parts.travel import Floats


class Travel(NamedTuple):
    """Matrices in the order of an instance's places. `costs` replace the price of travel time."""

    seconds: Floats
    metres: Floats | None
    costs: Floats | None
    road_map: str

    @property
    def distances(self) -> Floats:
        """What an instance has as its distances."""
        return next(m for m in (self.costs, self.metres, self.seconds) if m is not None)


def travel_of(
    problem: Problem, places: Mapping[str, Place | None], diagnostics: Diagnostics
) -> Travel:
    """`places` are by name. None is nowhere, and has legs of no length."""
    real, given = {name: place for name, place in places.items() if place}, problem.given_matrices
    seconds, metres, costs = (
        None if matrix is None else _among(matrix, name, real)
        for name, matrix in (
            ("durations", given.durations),
            ("distances", given.distances),
            ("costs", given.costs),
        )
    )
    if seconds is None and metres is not None:
        raise InputError(f"The matrices of {problem.profile} have distances, but no durations.")
    needs_metres = any(v.costs.per_km or v.max_distance is not None for v in problem.vehicles)
    road_map = ""
    if seconds is None or (metres is None and needs_metres):
        *legs, road_map = _by_road(real, seconds is None, diagnostics)
        metres, fetched = np.rint(legs)
        seconds = fetched if seconds is None else seconds
    if costs is not None and (
        needs_metres or any(v.costs.per_hour != PER_HOUR for v in problem.vehicles)
    ):
        raise InputError(
            "A matrix of costs cannot be combined with per_hour, per_km or max_distance."
        )
    is_real = np.array([place is not None for place in places.values()])

    def padded(matrix: Floats) -> Floats:
        whole = np.zeros((len(places), len(places)))
        whole[np.ix_(is_real, is_real)] = matrix
        return whole

    metres, costs = (None if matrix is None else padded(matrix) for matrix in (metres, costs))
    return Travel(padded(seconds), metres, costs, road_map)


def _among(matrix: Matrix, name: str, places: Mapping[str, Place]) -> Floats:
    if any(len(row) != len(matrix) for row in matrix):
        raise InputError(f"The matrix of {name} is not square.")
    indices = []
    for owner, (index, _) in places.items():
        if index is None or index >= len(matrix):
            raise InputError(
                f"{owner} needs an index below {len(matrix)}, for the matrix of {name}."
            )
        indices.append(index)
    return np.array(matrix, float)[np.ix_(indices, indices)]


def _by_road(
    places: Mapping[str, Place], for_times: bool, diagnostics: Diagnostics
) -> tuple[Floats, Floats, str]:
    lacking = "durations" if for_times else "distances for per_km or max_distance"
    if not (url := diagnostics.reading.osrm):
        raise InputError(f"There is no matrix of {lacking}, so `osrm` must name your router.")
    for name, (_, location) in places.items():
        if location is None or abs(location[0]) > 180 or abs(location[1]) > 90:
            raise InputError(f"{name} needs a location, which is a longitude and a latitude.")
    positions = np.array([place.location for place in places.values()])
    return legs_between(positions, list(places), url, diagnostics)
