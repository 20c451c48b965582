"""Types of vehicle, from rows of vehicles and from depots' rows that say more than a depot can."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from gpu_gafwa.errors import InputError, some
from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.tables.columns.contents import kind_columns
from gpu_gafwa.io.tables.columns.per_type import naming_columns
from gpu_gafwa.io.tables.parsing.cells import text_of
from gpu_gafwa.io.tables.records.places import HOURS, Entry, record_of
from gpu_gafwa.io.tables.table import DEPOT, OF_TYPES, VEHICLE, Table
from gpu_gafwa.model.parts.records import NO_LIMIT, PER_TYPE, Loads
from gpu_gafwa.model.parts.rules import MAX_TYPES
from gpu_gafwa.model.parts.vehicles import VehicleType

_OF_TYPES = (*OF_TYPES, "skills", "end_depot")


def types_of(entries: Sequence[Entry], diagnostics: Diagnostics) -> list[VehicleType]:
    """The types of vehicle.

    The fields that only a type can have are taken out of the depots' rows.
    """
    rows = [entry for entry in entries if entry.role == VEHICLE]
    depots = {entry.id: entry for entry in entries if entry.role == DEPOT}
    extras = {id: _extras(depot) for id, depot in depots.items()}
    homes, types = [_home(row, depots) for row in rows], []
    named = {name for entry in entries for key in PER_TYPE for name in entry.values.get(key, ())}
    for row, home, id in zip(rows, homes, _names(rows), strict=True):
        row.table.ids[row.row] = id
        values = {HOURS.get(field, field): value for field, value in row.values.items()}
        values = extras[home] | _count(row, diagnostics) | values
        if row.table.noun == "row":
            values["group"] = _group(row, named)
        at_home = {"vehicles": 0} if row.row in row.table.absent else {}
        types.append(record_of(VehicleType, row, values | at_home))
    for id, depot in depots.items():
        if id in homes:
            _check_totals(
                depot, [t for t, home in zip(types, homes, strict=True) if home == id], diagnostics
            )
        elif rows and depot.table.noun == "row" and "vehicles" not in depot.values:
            depot.values.pop("capacity", None)  # It has no vehicles, and so no type of its own.
        elif any(extras.values()) and (not rows or "vehicles" in depot.values):
            own = {"depot": id, "vehicles": depot.values.get("vehicles")}
            types.append(record_of(VehicleType, depot, own | extras[id]))
    return types if len(types) <= MAX_TYPES else _counted_together(types)


def _counted_together(types: list[VehicleType]) -> list[VehicleType]:
    """A list that is too long for each vehicle to keep its name has few kinds, as a rule."""
    groups: dict[VehicleType, list[VehicleType]] = {}
    for kind in types:
        groups.setdefault(replace(kind, id="any", vehicles=0), []).append(kind)
    return [
        replace(
            first, id=f"like {first.id}", vehicles=first.vehicles + sum(k.vehicles for k in rest)
        )
        if rest
        else first
        for first, *rest in groups.values()
    ]


def _group(row: Entry, named: set[str]) -> str:
    """The name by which the sites' times know this vehicle, if any."""
    names = (text_of(column.cells[row.row]) for column in naming_columns(row.table) if named)
    return next((name for name in names if name in named), "")


def _extras(depot: Entry) -> dict[str, Any]:
    several_kinds = isinstance(depot.values.get("capacity"), Loads)
    fields = (*_OF_TYPES, "capacity") if several_kinds else _OF_TYPES
    return {field: depot.values.pop(field) for field in fields if field in depot.values}


def _home(row: Entry, depots: dict[str, Entry]) -> str:
    if "depot" not in row.values and len(depots) > 1:
        raise InputError(
            f"{row.at('home')}: The vehicle needs a column called depot, with one of "
            f"{some(depots)}."
        )
    return str(row.values.get("depot", next(iter(depots))))


@lru_cache(1)
def _has_counts(table: Table) -> bool:
    counts = table.cells("vehicles")
    return any(counts[row] is not None for row in table.rows_of(VEHICLE))


def _count(row: Entry, diagnostics: Diagnostics) -> dict[str, int]:
    """One vehicle for a row of a list that has no counts."""
    if row.table.noun != "row" or _has_counts(row.table):
        return {}
    diagnostics.convert("Each row of vehicles is one vehicle, as no column counts them.")
    return {"vehicles": 1}


def _names(rows: Sequence[Entry]) -> list[str]:
    """An id for each row. One that has none goes by the kind of vehicle that it says it is."""
    seen, names = Counter[str](), []
    columns = {table: kind_columns(table) for table in {row.table for row in rows}}
    for number, row in enumerate(rows, 1):
        kinds = (text_of(column.cells[row.row]) for column in columns[row.table])
        labelled = row.table.column("id") and row.id
        name = labelled or next(filter(None, kinds), f"vehicle {number}")
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


def _check_totals(depot: Entry, types: list[VehicleType], diagnostics: Diagnostics) -> None:
    own, count = depot.values.get("vehicles"), sum(kind.vehicles for kind in types)
    if own and own != count:
        raise InputError(
            f"{depot.at('vehicles')}: This is {own:g}, and its vehicles' rows say {count:g}."
        )
    capacity = depot.values.get("capacity")
    if capacity and all(kind.capacity not in (capacity, NO_LIMIT) for kind in types):
        diagnostics.mention(
            f"{depot.at('capacity')}: This is not used, as the depot's vehicles have their own."
        )
