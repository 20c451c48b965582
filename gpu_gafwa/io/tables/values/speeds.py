"""Vehicles' own speeds, which become factors of the instance's."""

import re
from collections.abc import Sequence

from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.parsing.cells import text_of
from gpu_gafwa.io.tables.parsing.units import KM, MINUTES, converted
from gpu_gafwa.io.tables.table import Column, Table, columns_of
from gpu_gafwa.model.parts.speed import KMH, UNITS, Speed

FASTEST = 4
"""No vehicle makes more kilometres a minute."""


def take_units_off_speeds(tables: Sequence[Table]) -> None:
    """Move a unit such as that of "50 km/h" from the cells to the heading."""
    for _, column in columns_of(tables, "speed"):
        texts = " ".join(map(text_of, column.filled()))
        found = [match for unit in UNITS if (match := re.search(unit, texts, re.IGNORECASE))]
        if len(found) == 1:
            column.heading += f" ({found[0][0]})"
            column.cells = [
                found[0].re.sub("", cell).strip() if isinstance(cell, str) else cell
                for cell in column.cells
            ]


def read_speeds(tables: Sequence[Table], has_times: bool, diagnostics: Diagnostics) -> None:
    if isinstance(speed := diagnostics.given.get("speed"), Speed):
        diagnostics.given["speed"] = _in_own_units(speed, "`speed`", diagnostics)
    for table, column in list(columns_of(tables, "speed")):
        if any(column.values) and (
            has_times or table.noun != "row" or table.column("speed_factor")
        ):
            diagnostics.refuse(
                f"{table.about(column)} cannot set the travel times, as they are given otherwise; "
                "a speed_factor divides them. To plan without the column, give "
                f"{flag('ignore_column', column.heading)}."
            )
            column.values = []
        factor = _size_of_unit(table, column, diagnostics) / diagnostics.given.get("speed", 1.0)
        column.field, column.is_speed = "speed_factor", True
        column.values = [speed and speed * factor for speed in column.values]


def _size_of_unit(table: Table, column: Column, diagnostics: Diagnostics) -> float:
    """The column's unit, in the instance's distance for each unit of its time."""
    length, time = diagnostics.measures.length, diagnostics.measures.time
    named = (size for unit, size in UNITS.items() if re.search(unit, column.heading.lower()))
    if not (size := next(named, None)):
        fastest = max(filter(None, column.values), default=0)
        is_odd = fastest > FASTEST and (length is KM or (not length and time is MINUTES))
        if not is_odd:
            return 1.0
        diagnostics.mention(
            f"{table.about(column)} is read as km/h; if it is not, put mph, m/s or km/min into "
            "its heading."
        )
    return _in_own_units(size or KMH, f"column {column.heading}", diagnostics)


def _in_own_units(speed: float, subject: str, diagnostics: Diagnostics) -> float:
    length, time = diagnostics.measures.length, diagnostics.measures.time
    if not (length and time):
        diagnostics.mention(
            f"For {subject}, distances are taken to be in {(length or KM).name}, "
            f"and times in {(time or MINUTES).name}."
        )
    return float(converted(speed, KM, length) * converted(1, time, MINUTES))
