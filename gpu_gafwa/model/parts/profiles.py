"""Profiles: the distances and times of each way to travel, such as by van or by bicycle."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.model.parts.travel import AddressMatrix, Matrix, checked_matrix
from gpu_gafwa.model.parts.vehicles import Vehicle

MAX_PROFILES = 32


@dataclass(frozen=True, eq=False)
class Profile:
    """The `distances` and `times` of the types of vehicle that name this profile.

    They are given as an instance's are, and one that is left out is the instance's own.
    """

    distances: Matrix | None = None
    times: Matrix | None = None
    osrm: str | None = None
    """The URL of the server that the matrices came from."""
    road_map: str = ""
    """Which of the server's maps in the road cache they are of."""

    @property
    def matrices(self) -> dict[str, Matrix]:
        """Those that it has, by name."""
        named = {"distances": self.distances, "times": self.times}
        return {name: matrix for name, matrix in named.items() if matrix is not None}

    def checked(self, ids: list[str]) -> "Profile":
        checked: dict[str, Any] = {
            name: checked_matrix(matrix, name, ids) for name, matrix in self.matrices.items()
        }
        return replace(self, **checked)

    def among(self, places: Sequence[int]) -> "Profile":
        """The legs between these places, of which any may come twice."""
        parts: dict[str, Any] = {
            name: AddressMatrix(matrix.table, matrix.addresses[places])
            if isinstance(matrix, AddressMatrix)
            else matrix[np.ix_(places, places)]
            for name, matrix in self.matrices.items()
        }
        return replace(self, **parts)


def checked_profiles(given: Any, ids: list[str]) -> dict[str, Profile]:
    if not isinstance(given, Mapping) or not all(isinstance(p, Profile) for p in given.values()):
        raise InputError("The profiles must be a dict of a Profile for each name.")
    if len(given) > MAX_PROFILES:
        raise InputError(f"There are {len(given)} profiles, and the limit is {MAX_PROFILES}.")
    checked = {}
    for name, profile in given.items():
        if not str(name).strip():
            raise InputError("A profile has an empty name.")
        with located(f"Profile {name}"):
            checked[str(name)] = profile.checked(ids)
    return checked


def profiles_of(
    fleet: Sequence[Vehicle], own: Profile, given: Mapping[str, Profile]
) -> dict[str, Profile]:
    """The profile that each name in the fleet stands for, with nothing left out.

    The instance's `own` legs serve any one name that has no profile.
    """
    names = dict.fromkeys(vehicle.profile for vehicle in fleet)
    return {name: _completed(given[name], own) if name in given else own for name in names}


def _completed(profile: Profile, own: Profile) -> Profile:
    matrices: dict[str, Any] = own.matrices | profile.matrices
    return replace(profile, **matrices)


def unknown_profiles(fleet: Sequence[Vehicle], given: Mapping[str, Profile]) -> str | None:
    """What is wrong, if a vehicle would travel by legs that were meant for another."""
    names = dict.fromkeys(vehicle.profile for vehicle in fleet)
    lacking = [name for name in names if name not in given]
    unused = [name for name in given if name not in names]
    if len(lacking) > 1:
        name = max(lacking, key=lambda name: (name not in ("", "car"), lacking.index(name)))
        has = f", and there are profiles for {some(unused)}" if unused else ""
        return (
            f"The profile {name} has no distances or times of its own{has}; give them as in "
            f"`osrm` {name}=URL or `times` {name}=FILE."
        )
    if lacking and unused:
        fault = f"the profile {lacking[0]}" if lacking[0] else "no profile"
        return f"No vehicle has the profile {unused[0]}, and some have {fault}."
    return None


def as_fields(profiles: Mapping[str, Profile]) -> dict[str, Any]:
    """The fields of an instance in which each name has this profile, and "" the instance's own."""
    named = {name: profile for name, profile in profiles.items() if name}
    return {**vars(profiles.get("", Profile())), "profiles": named}
