"""The parts of a VRPLIB file.

The vrplib package names no line of a fault, takes rows in file order whatever their numbers, and
wants every specification before the first section. So it cannot read all the files that we do.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.benchmarks.lines import Line, lines_of
from gpu_gafwa.model.parts.rules import MAX_DEPOTS, MAX_SITES
from gpu_gafwa.model.parts.travel import Floats

_SECTION = re.compile(r"(\w+)_SECTION\s*:?", re.IGNORECASE)
_SPECIFICATION = re.compile(r"([A-Z_]\w*)\s*:\s*(.*)", re.IGNORECASE)
_WIDTHS = {"node_coord": 2, "display_data": 2, "time_window": 2, "demand": 1, "service_time": 1}
_WIDTHS |= {"prize": 1, "backhaul": 1, "release_time": 1}

PER_VEHICLE = {
    "vehicles_depot": "depot",
    "capacity": "capacity",
    "distance": "max_distance",
    "vehicles_max_distance": "max_distance",
    "vehicles_max_duration": "max_duration",
    "vehicles_unit_duration_cost": "duration_cost",
    "vehicles_max_reloads": "reloads",
    "vehicles_fixed_cost": "fixed_cost",
    "vehicles_unit_distance_cost": "distance_cost",
}
"""What may be given once for all vehicles or in a section, and the field that it sets."""

ALLOWED, RELOAD_DEPOTS = "vehicles_allowed_clients", "vehicles_reload_depot"


@dataclass(frozen=True)
class Parts:
    """`values` has the specifications and the sections' numbers, and `rows` their lines."""

    values: dict[str, Any]
    headings: dict[str, Line]
    rows: dict[str, list[Line]]


def looks_like(text: str) -> bool:
    start = r"^\s*(DIMENSION\s*:|EDGE_WEIGHT_TYPE\s*:|NODE_COORD_SECTION)"
    return bool(re.search(start, text[:8192], re.IGNORECASE | re.MULTILINE))


def parts_of(text: str) -> Parts:
    headings, specifications, rows = _grouped(text)
    size = _count(headings, specifications, "dimension", MAX_SITES + MAX_DEPOTS)
    values = {name: _value(text) for name, text in specifications.items()}
    for name in [name for name in rows if name in _WIDTHS or name in PER_VEHICLE]:
        count = size if name in _WIDTHS else _count(headings, specifications, "vehicles", 10**6)
        rows[name] = _numbered(headings[name], rows[name], count, _WIDTHS.get(name, 1))
        table = np.array([row.numbers()[1:] for row in rows[name]])
        values[name] = table if name in _WIDTHS and _WIDTHS[name] > 1 else table[:, 0]
    for name in rows.keys() & {ALLOWED, RELOAD_DEPOTS}:
        count = _count(headings, specifications, "vehicles", 10**6)
        rows[name] = _numbered(headings[name], rows[name], count, None)
    return Parts(values, headings, rows)


def _value(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return " ".join(text.split())


def _grouped(text: str) -> tuple[dict[str, Line], dict[str, str], dict[str, list[Line]]]:
    headings: dict[str, Line] = {}
    specifications: dict[str, str] = {}
    rows: dict[str, list[Line]] = {}
    section = None
    for line in lines_of(text):
        if line.text.upper() == "EOF":
            break
        match = _SECTION.fullmatch(line.text) or _SPECIFICATION.fullmatch(line.text)
        if not match:
            if section is None:
                raise InputError(f"{line}: {line.text[:30]!r} is in no section.")
            section.append(line)
            continue
        name = match[1].lower()
        if headings.setdefault(name, line) is not line and name != "comment":
            raise InputError(f"{line}: {name.upper()} is also given in {headings[name]}.")
        if match.re is _SECTION:
            section = rows[name] = []
        else:
            section, specifications[name] = None, match[2]
    return headings, specifications, rows


def _count(headings: dict[str, Line], specifications: dict[str, str], name: str, most: int) -> int:
    if name not in specifications:
        raise InputError(f"The specification {name.upper()} is missing.")
    with located(headings[name]):
        if not re.fullmatch(r"0*[1-9][0-9]{0,30}", specifications[name]):
            raise InputError(f"{name.upper()} must be a whole number above 0.")
        if int(specifications[name]) > most:
            raise InputError(
                f"{name.upper()} is {specifications[name]}, and the limit is {most:,}."
            )
    return int(specifications[name])


def _numbered(heading: Line, rows: list[Line], count: int, width: int | None) -> list[Line]:
    """A section's rows by their own numbers, which must run from 1, or else from 0."""
    numbered: dict[float, Line] = {}
    for row in rows:
        number = (row.numbers() if width is None else row.numbers(width + 1))[0]
        if numbered.setdefault(number, row) is not row:
            raise InputError(f"{row}: The number {number:g} is also in {numbered[number]}.")
    if len(rows) != count:
        fault = "is cut off" if len(rows) < count else "is too long"
        raise InputError(f"{heading}: {heading.text} {fault}, with {len(rows)} rows for {count}.")
    first = 0 if 0 in numbered else 1
    if strays := numbered.keys() - range(first, first + count):
        number = min(strays)
        raise InputError(f"{numbered[number]}: The number {number:g} is not from 1 to {count}.")
    return [numbered[number] for number in range(first, first + count)]


def edge_weights(parts: Parts) -> Floats:
    """The explicit matrix, in any of TSPLIB's layouts, however its rows are wrapped."""
    size, layout = parts.values["dimension"], str(parts.values.get("edge_weight_format")).upper()
    if not re.fullmatch(r"FULL_MATRIX|(UPPER|LOWER)(_DIAG)?_(ROW|COL)", layout):
        raise InputError(f"The EDGE_WEIGHT_FORMAT {layout} is not one of TSPLIB's matrix layouts.")
    if not parts.rows.get("edge_weight"):
        raise InputError("The EDGE_WEIGHT_SECTION is missing or empty.")
    weights = np.concatenate([_weights(row) for row in parts.rows["edge_weight"]])
    diagonal = "DIAG" in layout
    count = size * size if layout == "FULL_MATRIX" else size * (size - 1) // 2 + size * diagonal
    if len(weights) != count:
        raise InputError(
            f"{parts.headings['edge_weight']}: There are {len(weights)} edge weights, where a "
            f"{layout} for {size} places has {count}."
        )
    if layout == "FULL_MATRIX":
        return weights.reshape(size, size)
    matrix, lower = np.zeros((size, size)), np.tri(size, k=diagonal - 1, dtype=bool)
    matrix[lower if ("LOWER" in layout) == ("ROW" in layout) else lower.T] = weights
    return matrix + matrix.T


def _weights(row: Line) -> Floats:
    weights = np.array(row.numbers())
    if weights.min() < 0:
        raise InputError(f"{row}, column {weights.argmin() + 1}: An edge weight is negative.")
    return weights
