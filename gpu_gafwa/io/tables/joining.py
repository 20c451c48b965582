"""Joining tables that describe the same rows, such as places and their orders, by an id."""

from dataclasses import replace
from itertools import permutations

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.tables.columns.headings import meanings_of, vehicle_field_of
from gpu_gafwa.io.tables.columns.synonyms import role_named, squeezed
from gpu_gafwa.io.tables.columns.two_places import side_of, split_rows
from gpu_gafwa.io.tables.parsing.cells import Cell, text_of
from gpu_gafwa.io.tables.rows.roles import role_of
from gpu_gafwa.io.tables.table import (
    AXES,
    DEPOT,
    FLEET,
    LABELS,
    SITE,
    VEHICLE,
    Column,
    Table,
    columns_of,
)


def joined(tables: list[Table], diagnostics: Diagnostics) -> list[Table]:
    """The tables, without those whose columns have gone into another."""
    for base, detail in permutations(tables, 2):
        if _look_up_ends(detail, base, tables, diagnostics):
            return joined([table for table in tables if table.numbers], diagnostics)
        if _complement(base, detail) and (keys := _keys(base, detail)):
            _join(base, detail, *keys, diagnostics)
            return joined([table for table in tables if table is not detail], diagnostics)
    return tables


def _look_up_ends(
    orders: Table, places: Table, tables: list[Table], diagnostics: Diagnostics
) -> bool:
    """If each order names the two places that it goes between, give it their columns. Only the
    depots then stay in the table of places.
    """
    ends = {side: c for c in orders.columns if (side := _end_named(c)) and not c.ignored}
    if (
        len(ends) < 2
        or orders.is_placed
        or not places.is_placed
        or role_of(places) in (DEPOT, VEHICLE)
    ):
        return False
    rows = {
        text_of(cell): (table, row)
        for table, column in columns_of([t for t in tables if t.is_placed], *LABELS)
        for row, cell in enumerate(column.cells)
    }
    if not all(any(text_of(cell) in rows for cell in end.filled()) for end in ends.values()):
        return False
    for side, end in ends.items():
        for row, cell in enumerate(end.cells):
            if cell is not None and text_of(cell) not in rows:
                raise InputError(f"{orders.at(row, end)}: {places.title} has no {text_of(cell)!r}.")
        found = [rows.get(text_of(cell)) for cell in end.cells]
        end.alias = f"{side} address"
        for column in (c for c in places.columns if c.field not in (*LABELS, "type", *FLEET)):
            cells = [own and _cell_of(*own, column, places) for own in found]
            orders.columns.append(Column(f"{side} {column.wording}", cells, ignored=column.ignored))
    split_rows(orders, diagnostics)
    types = map(text_of, places.cells("type"))
    kept = [row for row, kind in enumerate(types) if role_named(kind) == DEPOT]
    places.numbers = [places.numbers[row] for row in kept]
    places.columns = [column.of_rows(kept) for column in places.columns]
    diagnostics.mention(f"Each row of {orders.title} is a shipment between two of {places.title}.")
    return True


def _end_named(column: Column) -> str:
    side, rest = side_of(f"{column.heading} place")
    return side if meanings_of(rest) <= {"place", "id", "name", "site"} else ""


def _cell_of(table: Table, row: int, column: Column, places: Table) -> Cell:
    """An order may also name a depot of another table, which lends only its position."""
    if table is places:
        return column.cells[row]
    return table.cells(column.field)[row] if column.field in (*AXES, "position") else None


def _complement(base: Table, detail: Table) -> bool:
    """Whether the `detail` says other things of the same kind of row, and has no positions."""
    fields = [{c.field for c in t.columns} - {"", "type", *LABELS} for t in (base, detail)]
    roles = {role_of(base) or SITE, role_of(detail) or SITE}
    alike = len(roles) == 1 or (roles == {DEPOT, SITE} and not role_of(detail))
    return alike and not detail.is_placed and not fields[0] & fields[1] and any(fields)


def _keys(base: Table, detail: Table) -> tuple[Column, Column] | None:
    """A column whose ids all differ, and one of the detail that mostly has those ids."""
    labels = [c for c in base.columns if c.field in LABELS] or base.columns[:1]
    shared = {squeezed(c.heading) for c in detail.columns if "id" in meanings_of(c.heading)}
    labels += [c for c in base.columns if not c.field and squeezed(c.heading) in shared]
    pairs = []
    for key in (c for c in labels if len(set(map(text_of, c.cells))) == len(c.cells)):
        known = set(map(text_of, key.cells))
        for column in (
            c for c in detail.columns if c.field in ("", "type", *LABELS) and not c.ignored
        ):
            rank = _rank(key, column, role_of(base) == VEHICLE)
            if rank and 2 * sum(text_of(cell) in known for cell in column.cells) > len(
                column.cells
            ):
                pairs.append((rank, key, column))
    return max(pairs, key=lambda pair: pair[0])[1:] if pairs else None


def _rank(key: Column, column: Column, of_vehicles: bool) -> int:
    """Orders and customers may both count from 1, so the headings say which column refers."""
    meanings = meanings_of(column.heading)
    if column.field != "order" and meanings & {"site", "place", "type"}:
        return 3 if column.field or meanings & {"id", "type"} else 0
    if squeezed(key.heading) == squeezed(column.heading):
        return 2
    return int(bool(column.field) and not of_vehicles)


def _join(base: Table, detail: Table, key: Column, other: Column, diagnostics: Diagnostics) -> None:
    """A row of the base comes once for each row of the detail that names it, and at least once."""
    key.field = key.field or (
        "id" if "id" in meanings_of(key.heading) and role_of(base) != VEHICLE else ""
    )
    matches: dict[str, list[int | None]] = {text_of(cell): [] for cell in key.cells}
    counts = any(
        c.field == "vehicles" or vehicle_field_of(c.heading) == "vehicles" for c in base.columns
    )
    # A customer may have several orders and a type several vehicles, or none and stay idle.
    lists_vehicles = role_of(base) == VEHICLE and not (counts or base.column("id"))
    repeatable = lists_vehicles or bool(detail.column("demand") and role_of(base) != VEHICLE)
    for row, id in enumerate(map(text_of, other.cells)):
        if id not in matches:
            raise InputError(f"{detail.at(row, other)}: {base.title} has no {key.heading} {id!r}.")
        if matches[id] and not repeatable:
            first = detail.at(matches[id][0])
            raise InputError(f"{detail.at(row, other)}: The id {id} is also in {first}.")
        matches[id].append(row)
    pairs = [(row, own) for row, found in enumerate(matches.values()) for own in found or [None]]
    rows, details = [row for row, _ in pairs], [own for _, own in pairs]
    source = replace(detail, numbers=[0 if row is None else detail.numbers[row] for row in details])
    added = [
        replace(column.of_rows(details), source=source)
        for column in detail.columns
        if column is not other and not (column.field == "type" and base.column("type"))
    ]
    if repeatable:
        base.absent = {row for row, own in enumerate(details) if own is None}
    base.numbers = [base.numbers[row] for row in rows]
    base.columns = [column.of_rows(rows) for column in base.columns] + added
    diagnostics.mention(
        f"Column {other.heading} of {detail.title} is joined to {key.heading} of {base.title}."
    )
