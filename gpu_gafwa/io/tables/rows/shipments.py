"""Finding the pairs of rows that are a shipment's pickup and its delivery."""

import re
from collections import defaultdict

from gpu_gafwa.errors import some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns.synonyms import NOTHING
from gpu_gafwa.io.tables.parsing.cells import is_something, plain, text_of
from gpu_gafwa.io.tables.rows.marks import marked_pickups
from gpu_gafwa.io.tables.table import AXES, LABELS, SITE, TOLD, Column, Table, columns_of

_TIES = re.compile("(?i)pair|request|shipment")

Groups = dict[str, list[int]]


def find_shipments(table: Table, diagnostics: Diagnostics) -> None:
    """A column such as "shipment" may hold the numbers of plain orders, so its cells decide."""
    for _, column in list(columns_of([table], "shipment", "", *LABELS)):
        is_named = column.field == "shipment" or _TIES.search(column.heading)
        if column.ignored or not (is_named or column.field == "order"):
            continue
        groups = _groups(table, column)
        pairs = {name: rows for name, rows in groups.items() if len(rows) > 1}
        if pairs and (column.rank != TOLD or column.field == "shipment"):
            pickups = _pickups(table, diagnostics)
            if _are_shipments(table, pairs, pickups) or (
                is_named and _may_be(table, pairs, pickups)
            ):
                _tie(table, column, groups, pickups, diagnostics)
                return
            if is_named and column.field != "shipment":
                diagnostics.doubt(
                    f"{table.about(column)} repeats {some(pairs)}, but each row is read as an "
                    "order. A shipment has one row that is marked as a pickup, and one other."
                )


def _groups(table: Table, column: Column) -> Groups:
    groups: Groups = defaultdict(list)
    for row in table.rows_of(SITE):
        if (name := text_of(column.cells[row])).lower() not in ("", *NOTHING):
            groups[name].append(row)
    return groups


def _loads(table: Table, row: int, field: str) -> list[str]:
    cells = (column.cells[row] for _, column in columns_of([table], field))
    return [plain(cell) for cell in cells if is_something(cell)]


def _pickups(table: Table, diagnostics: Diagnostics) -> set[int]:
    _, marked = marked_pickups(table, diagnostics)
    return marked or {
        row
        for row in table.rows_of(SITE)
        if _loads(table, row, "pickup") and not _loads(table, row, "demand")
    }


def _are_shipments(table: Table, pairs: Groups, pickups: set[int]) -> bool:
    """Whether each pair has one pickup. At the place of its delivery it would be a return."""
    axes = [column.cells for _, column in columns_of([table], *AXES)]
    return all(
        len(rows) == 2
        and len(pickups.intersection(rows)) == 1
        and (not axes or any(cells[rows[0]] != cells[rows[1]] for cells in axes))
        for rows in pairs.values()
    )


def _may_be(table: Table, pairs: Groups, pickups: set[int]) -> bool:
    """Whether some pair has a pickup, or else the two rows of each agree in their load."""
    if any(pickups.intersection(rows) for rows in pairs.values()):
        return True
    for rows in pairs.values():
        loads = {tuple(load.lstrip("+-") for load in _loads(table, row, "demand")) for row in rows}
        if len(rows) != 2 or len(loads - {()}) > 1:
            return False
    return True


def _tie(
    table: Table, column: Column, groups: Groups, pickups: set[int], diagnostics: Diagnostics
) -> None:
    """Add a column of the shipments' names. The one that tied the rows goes on to label them."""
    names = Column(column.heading, [None] * len(table.numbers), "shipment")
    table.columns.append(names)
    column.field = column.field if column.field in LABELS else "order"
    pairs = {name: rows for name, rows in groups.items() if len(rows) > 1}
    if not any(pickups.intersection(rows) for rows in pairs.values()):
        pickups = _mark_pickups(table, column, pairs, diagnostics)
    for name, rows in pairs.items():
        _check_pair(table, name, rows, pickups, diagnostics)
        for row in rows:
            names.cells[row] = name
            column.cells[row] = f"{name} {'pickup' if row in pickups else 'delivery'}"
    if lone := [name for name, [row, *rest] in groups.items() if row in pickups and not rest]:
        diagnostics.doubt(
            f"{table.about(column)} has no delivery for {some(lone)}, so that rides to a depot."
        )


def _mark_pickups(
    table: Table, column: Column, pairs: Groups, diagnostics: Diagnostics
) -> set[int]:
    """A pair's pickup is its first row, unless that has a negative load, as Li and Lim's do."""

    def is_negative(row: int) -> bool:
        return any(load.startswith("-") for load in _loads(table, row, "demand"))

    pickups = {min(rows, key=is_negative) for rows in pairs.values()}
    paired = [row for rows in pairs.values() for row in rows]
    if not any(map(is_negative, paired)):
        diagnostics.assume(
            f"{table.about(column)} is taken to tie each pickup to a delivery in a later row. A "
            "column called type can say which is which, and if both are plain orders, give "
            f"{flag('ignore_column', column.heading)}."
        )
    for _, demand in columns_of([table], "demand"):
        for row in filter(lambda row: is_something(demand.cells[row]), paired):
            cell = demand.cells[row]
            demand.cells[row] = cell.lstrip("-\u2212") if isinstance(cell, str) else abs(cell)
    marks = ["pickup" if row in pickups else None for row in range(len(table.numbers))]
    table.columns.insert(0, Column(column.heading, list(marks), "is_pickup"))
    return pickups


def _check_pair(
    table: Table, name: str, rows: list[int], pickups: set[int], diagnostics: Diagnostics
) -> None:
    places = " and ".join(str(table.numbers[row]) for row in rows[1:])
    about = f"{table.at(rows[0])} and {places}: Shipment {name}"
    if len(rows) != 2 or len(pickups.intersection(rows)) != 1:
        diagnostics.refuse(f"{about} needs one pickup and one delivery.")
    has_load = any(_loads(table, row, field) for row in rows for field in ("demand", "pickup"))
    if not has_load and rows[0] not in pickups:
        diagnostics.refuse(f"{about} has no load, so its pickup must be listed first.")
