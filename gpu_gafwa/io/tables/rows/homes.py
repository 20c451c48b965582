"""Rows that are a depot and a vehicle at once, which are taken apart."""

from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.tables.columns.headings import vehicle_field_of
from gpu_gafwa.io.tables.columns.naming import rename_for_vehicles
from gpu_gafwa.io.tables.columns.synonyms import role_in
from gpu_gafwa.io.tables.parsing.cells import Cell, text_of
from gpu_gafwa.io.tables.table import AXES, DEPOT, FLEET, LABELS, VEHICLE, Column, Table, columns_of

_OF_VEHICLES = {*FLEET, "skills", "end_depot", "active", "status"} - {"parking"}
_HOURS = ("opens", "closes", "earliest", "latest")


def with_types_apart(table: Table, diagnostics: Diagnostics) -> list[Table]:
    """A depot that is repeated for each of its types keeps one row, and the types get a table."""
    label, rows = table.column(*LABELS), table.rows_of(DEPOT)
    if not label or not table.column("vehicles", "capacity"):
        return [table]

    def distinct(columns: list[Column]) -> dict[tuple[Cell, ...], int]:
        return {tuple(column.cells[row] for column in columns): row for row in reversed(rows)}

    depots = distinct([label])
    own = [
        column
        for column in table.columns
        if column.field in _OF_VEHICLES
        or (table.role == DEPOT and vehicle_field_of(column.heading) == "vehicles")
        or (column.field in ("", "name", *_HOURS) and len(distinct([label, column])) > len(depots))
        or (not column.field and role_in(column.heading) == VEHICLE)
    ]
    rest = [column for column in table.columns if column not in own]
    # A row that is there twice, or a depot at two places, is a fault that is named later.
    if not len(distinct(rest)) == len(depots) < len(distinct(table.columns)) == len(rows):
        return [table]
    types = table.part(rows, own, VEHICLE)
    rename_for_vehicles(types, diagnostics)
    types.columns.append(Column(label.heading, label.of_rows(rows).cells, "home"))
    repeats, others = set(rows) - set(depots.values()), set(range(len(label.cells))) - set(rows)
    for column in own:
        column.cells = [cell if row in others else None for row, cell in enumerate(column.cells)]
    kept = [row for row in range(len(table.numbers)) if row not in repeats]
    return [table.part(kept, (c for c in table.columns if c.filled()), table.role), types]


def depots_at_vehicles(tables: list[Table], diagnostics: Diagnostics) -> list[Table]:
    """Depots for the positions at which vehicles start or end, where there is none yet."""
    places = {_position(t, row): t.ids[row] for t in tables for row in t.rows_of(DEPOT)}
    taken = {id for t in tables for id, role in zip(t.ids, t.roles, strict=True) if role != VEHICLE}
    added = []
    for table in tables:
        for prefix, field in (("", "home"), ("end_", "end_depot")):
            rows = [row for row in table.rows_of(VEHICLE) if any(_position(table, row, prefix))]
            if rows:
                added.append(_depots(table, rows, (prefix, field), places, taken))
        if added and added[-1].title == table.title:
            diagnostics.mention(f"The rows of {table.title} start at their own positions.")
    return [table for table in added if table.numbers]


def _position(table: Table, row: int, prefix: str = "") -> tuple[str, ...]:
    columns = (table.column(prefix + axis) for axis in AXES)
    return tuple(text_of(column.cells[row]) if column else "" for column in columns)


def _depots(
    table: Table,
    rows: list[int],
    fields: tuple[str, str],
    places: dict[tuple[str, ...], str],
    taken: set[str],
) -> Table:
    """Move these vehicles' positions into new depots, and let the vehicles name those."""
    prefix, field = fields
    if not (names := table.column(field)):
        table.columns.append(names := Column("depot", table.cells(field), field))
    new = {}
    for row in rows:
        if (position := _position(table, row, prefix)) not in places:
            own = f"{table.ids[row]} {prefix}".strip(" _")
            choices = text_of(names.cells[row]), own, f"Depot {own}", f"Depot {len(places) + 1}"
            new[row] = places[position] = next(id for id in choices if id and id not in taken)
            taken.add(new[row])
        names.cells[row] = places[position]
    axes = [column for _, column in columns_of([table], *(prefix + axis for axis in AXES))]
    depots = table.part(list(new), axes, DEPOT)
    depots.ids, depots.absent = list(new.values()), set()
    for axis, moved in zip(axes, depots.columns, strict=True):
        moved.field = axis.field.removeprefix(prefix)
        axis.cells = [
            None if own == VEHICLE else c for own, c in zip(table.roles, axis.cells, strict=True)
        ]
    return depots
