"""A matrix as it was read, and the ways in which people write that there is no road."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.parsing.cells import Cell, text_of
from gpu_gafwa.io.tables.parsing.units import Unit, converted
from gpu_gafwa.model.parts.profiles import Profile
from gpu_gafwa.model.parts.travel import NO_ROAD_FROM, Floats

Labels = list[list[str]]
"""Ways to name the places, each in the order of their rows. The first has their ids."""


@dataclass
class Matrix:
    """A `literal` matrix keeps its own unit, unless it must be compared with
    something in another.
    """

    name: str
    values: Floats
    unit: Unit | None = None
    literal: bool = True
    is_labelled: bool = True
    profile: str = ""

    @property
    def title(self) -> str:
        return f"{self.name} of {self.profile}" if self.profile else self.name

    @property
    def typical(self) -> float:
        return typical_leg(self.values)

    def convert(self, unit: Unit, target: Unit, diagnostics: Diagnostics) -> None:
        if unit.size != target.size:
            self.values = converted(self.values, unit, target)
            diagnostics.mention(
                f"The {self.title} are converted from {unit.name} to {target.name}."
            )


def with_matrices(
    profiles: Mapping[str, Profile], matrices: Sequence[Matrix]
) -> dict[str, Profile]:
    """The profiles, with these matrices in place of their own."""
    changed = dict(profiles)
    for matrix in matrices:
        values: dict[str, Any] = {matrix.name: matrix.values}
        changed[matrix.profile] = replace(changed.get(matrix.profile, Profile()), **values)
    return changed


def typical_leg(values: Floats) -> float:
    sample = values[:: 1 + len(values) // 200]
    legs = sample[(sample > 0) & (sample < NO_ROAD_FROM)]
    return float(np.median(legs)) if len(legs) else 0.0


def close_roads(values: Floats, name: str, diagnostics: Diagnostics) -> None:
    """Set to infinity the entries that mean no road, such as a 99999 that towers
    over all others.
    """
    values[values >= min(diagnostics.reading.no_road or np.inf, NO_ROAD_FROM)] = np.inf
    while diagnostics.reading.no_road is None:
        top = values.max(initial=0, where=values < np.inf)
        rest = values.max(initial=0, where=values < top)
        token = re.fullmatch(r"9{3,}(\.9+)?|10{4,}|32767|65535", f"{top:.15g}")
        # The more it looks like a made-up number, the less it must stand out.
        height = 1000.0
        if token:
            height = 1.5 if token[0].startswith("9999") else 4
        if not rest or top < rest * height:
            return
        values[values == top] = np.inf
        diagnostics.mention(
            f"In the {name}, {top:.15g} is read as no road, as no other leg is over {rest:g}; "
            f"if it is a real leg, give {flag('no_road', 'inf')}.",
        )


class Names:
    """Finds a label's name, even where a spreadsheet has turned 007 into 7 or changed the case."""

    def __init__(self, labels: Sequence[str]) -> None:
        self.labels, self.known = labels, dict.fromkeys(labels)
        self._loose: dict[str, list[str]] = {}
        for name in self.known:
            self._loose.setdefault(name.casefold().lstrip("0"), []).append(name)

    @classmethod
    def fitting(cls, labels: Labels, cells: Sequence[Cell]) -> "Names":
        """The way of naming the places that these cells cover best."""

        def coverage(names: "Names") -> float:
            return len(set(map(names.find, cells)) - {None}) / len(names.known)

        return max(map(cls, labels), key=coverage)

    def find(self, cell: Cell) -> str | None:
        label = text_of(cell)
        if label in self.known:
            return label
        alike = self._loose.get(label.casefold().lstrip("0"), []) if label else []
        return alike[0] if len(alike) == 1 else None

    def spread(self, values: Floats, order: Sequence[str]) -> Floats:
        """Turn a matrix with a row and a column for each name in `order` into one with those for
        each place.
        """
        np.fill_diagonal(values, 0)
        if list(order) == list(self.labels):
            return values
        index = {name: number for number, name in enumerate(order)}
        places = [index[label] for label in self.labels]
        return values[np.ix_(places, places)]
