"""Distances and travel times, from positions or from matrices."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_gafwa import machine
from gpu_gafwa.errors import InputError
from gpu_gafwa.model.parts.frames import plain_matrix
from gpu_gafwa.model.parts.rules import MAX_DEPOTS, MAX_TABLED_SITES

Floats = NDArray[np.float64]

NO_ROAD_FROM = 1e9
"""Matrix entries this large are the usual way to write "no road"."""

EARTH_RADIUS_KM = 6371.0088

_SMALL = 2000
_CHECKED: WeakValueDictionary[int, Any] = WeakValueDictionary()

_ROUND: dict[str, Callable[[Any], Floats]] = {
    "none": lambda length: length,
    "round": lambda length: np.floor(length + 0.5),
    "trunc": np.floor,
    "ceil": np.ceil,
    "dimacs": lambda length: np.floor(length * 10) / 10,
    "thousandths": lambda length: np.floor(length * 1000 + 0.5) / 1000,
    "att": lambda length: np.ceil(length / np.sqrt(10) * (1 - 1e-14)),
}


@dataclass(frozen=True, eq=False)
class AddressMatrix:
    """A matrix over places of which many share an address. `table` has the legs between addresses,
    and `addresses` each place's row in it.
    """

    table: Floats
    addresses: NDArray[np.intp]

    def __getitem__(self, places: tuple[Any, Any]) -> Floats:
        origins, destinations = places
        legs = self.table[self.addresses[origins], self.addresses[destinations]]
        return np.where(np.equal(origins, destinations), 0.0, legs)

    def __iter__(self) -> Iterator[Floats]:
        places = np.arange(len(self.addresses))
        return (self[place, places] for place in places)


Matrix = Floats | AddressMatrix


def table_of(matrix: Matrix) -> Floats:
    """A square array that has every leg of the matrix."""
    return matrix.table if isinstance(matrix, AddressMatrix) else matrix


def straight_line(start: Floats, end: Floats, rounding: str, geographic: bool) -> Floats:
    """Lengths between points whose first axis is (x, y), or (longitude, latitude)."""
    if not geographic:
        return _ROUND[rounding](np.sqrt((start[0] - end[0]) ** 2 + (start[1] - end[1]) ** 2))
    start, end = np.radians(start), np.radians(end)
    east, north = np.sin((end[0] - start[0]) / 2), np.sin((end[1] - start[1]) / 2)
    haversine = north**2 + np.cos(start[1]) * np.cos(end[1]) * east**2
    return _ROUND[rounding](2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def check_table_fits(places: int, bytes_each: int) -> None:
    """Refuse a table of all pairs before it is made."""
    fitting = min(MAX_TABLED_SITES + MAX_DEPOTS, int((machine.memory() / bytes_each) ** 0.5))
    if places > fitting:
        raise InputError(
            f"A table of all pairs of {places:,} places needs "
            f"{places**2 * bytes_each / 1e9:.3g} GB, "
            f"and the limit here is {fitting:,} places; "
            "guided needs none for places with positions."
        )


def checked_matrix(values: ArrayLike | AddressMatrix, name: str, ids: list[str]) -> Matrix:
    """A read-only copy with infinity for "no road" and zero on the diagonal.

    A matrix that has been checked is not copied again, and a large one is kept in 32 bits if that
    is exact.
    """
    size = len(ids)
    if isinstance(values, AddressMatrix):
        return values
    if _CHECKED.get(id(values)) is values and np.shape(values) == (size, size):
        return np.asarray(values)
    check_table_fits(size, 8)
    values = plain_matrix(values, name, ids)
    try:
        matrix = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The {name} must be {size} rows of {size} numbers.") from None
    if matrix.shape != (size, size):
        found = " by ".join(map(str, matrix.shape)) or "a single number"
        raise InputError(
            f"The {name} must be {size} by {size}, depots first and then sites, not {found}."
        )
    np.fill_diagonal(matrix, 0)
    wrong = ~(matrix >= 0)
    if wrong.any():
        row, column = divmod(int(wrong.argmax()), size)
        raise InputError(
            f"The {name} hold {matrix[row, column]} in row {row + 1}, column {column + 1} "
            f"(from {ids[row]} to {ids[column]}), where a number of 0 or more belongs."
        )
    matrix[matrix >= NO_ROAD_FROM] = np.inf
    if size > _SMALL and all(np.array_equal(row, row.astype(np.float32)) for row in matrix):
        matrix = matrix.astype(np.float32)
    matrix.flags.writeable = False
    _CHECKED[id(matrix)] = matrix
    return matrix
