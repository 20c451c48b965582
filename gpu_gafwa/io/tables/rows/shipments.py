"""Finding the pairs of rows that are a shipment's pickup and its delivery."""

import re
from collections import defaultdict

from gpu_gafwa.errors import some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns.synonyms import NOTHING
from gpu_gafwa.io.tables.columns.two_places import PICKUP, side_of
from gpu_gafwa.io.tables.parsing.cells import is_something, plain, text_of
from gpu_gafwa.io.tables.rows.marks import marked_pickups
from gpu_gafwa.io.tables.table import AXES, LABELS, SITE, TOLD, Column, Table, columns_of

_TIES = re.compile("(?i)pair|request|shipment")
_PARTNER = re.compile(
    r"(?i)(pickup|delivery)[ _]?(index|idx|id|no|node|sibling|partner)"
    r"|(partner|sibling|paired with|linked to)([ _]?(index|id|no|node))?"
)

Groups = dict[str, list[int]]


def find_shipments(table: Table, diagnostics: Diagnostics) -> None:
    """A column such as "shipment" may hold the numbers of plain orders, so its cells decide."""
    _pair_partners(table)
    pickups = _pickups(table, diagnostics)
    for _, column in list(columns_of([table], "shipment", "", *LABELS)):
        is_named = column.field == "shipment" or bool(_TIES.search(column.heading))
        is_told_otherwise = column.rank == TOLD and column.field != "shipment"
        may_tie = is_named or column.field == "order" or (pickups and not diagnostics.read_as)
        if column.ignored or is_told_otherwise or not may_tie:
            continue
        groups = _groups(table, column)
        if pickups and not diagnostics.read_as:
            # Deliveries that share a number with no pickup are parts of one plain order.
            groups = {name: rows for name, rows in groups.items() if pickups.intersection(rows)}
        if not (pairs := {name: rows for name, rows in groups.items() if len(rows) > 1}):
            continue
        if is_named:
            ties = _are_shipments(table, pairs, pickups) or _may_be(table, pairs, pickups)
        else:
            is_number = column.field == "order" or (pairs == groups and _loads_agree(table, pairs))
            ties = is_number and _are_shipments(table, pairs, pickups)
        if ties:
            _tie(table, column, groups, pickups, diagnostics)
            return
        if is_named and column.field != "shipment":
            diagnostics.mention(
                f"{table.about(column)} repeats {some(pairs)}, but each row is read as an order, "
                "as none is marked as a pickup."
            )
        elif column.field == "order" and any(
            _are_shipments(table, {n: r}, pickups) for n, r in pairs.items()
        ):
            diagnostics.doubt(
                f"{table.about(column)} pairs some pickups with a delivery, but not all. If "
                f"there are no shipments, give {flag('ignore_column', column.heading)}."
            )


def _pair_partners(table: Table) -> None:
    """Columns in which a row names its partner, as Li and Lim's do, become one of shipments."""
    partners = [c for _, c in columns_of([table], "", "order") if _PARTNER.fullmatch(c.heading)]
    if not (partners and (labels := table.column("id"))):
        return
    rows = {text_of(cell): row for row, cell in enumerate(labels.cells)}
    links = [
        (row, rows.get(text_of(column.cells[row])), side_of(column.heading)[0])
        for column in partners
        for row in table.rows_of(SITE)
        if is_something(column.cells[row]) and not column.ignored
    ]
    if not links or any(other in (None, row) for row, other, _ in links):
        return
    names, marks = (Column("shipment", [None] * len(rows), f) for f in ("shipment", "is_pickup"))
    for row, other, side in ((row, other or 0, side) for row, other, side in links):
        names.cells[row] = names.cells[other] = text_of(labels.cells[min(row, other)])
        if side:
            marks.cells[other if side == PICKUP else row] = "pickup"
    table.columns = [column for column in table.columns if column not in partners]
    table.columns += [names, marks] if marks.filled() else [names]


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
    return any(pickups.intersection(rows) for rows in pairs.values()) or _loads_agree(table, pairs)


def _loads_agree(table: Table, pairs: Groups) -> bool:
    for rows in pairs.values():
        amounts = (_loads(table, row, "demand") or _loads(table, row, "pickup") for row in rows)
        loads = {tuple(load.lstrip("+-") for load in own) for own in amounts}
        if len(rows) != 2 or len(loads - {()}) > 1:
            return False
    return True


def _tie(
    table: Table, column: Column, groups: Groups, pickups: set[int], diagnostics: Diagnostics
) -> None:
    """Add a column of the shipments' names. The one that tied the rows goes on to label them."""
    names = Column(column.heading, [None] * len(table.numbers), "shipment")
    table.columns.append(names)
    is_named = column.field == "shipment" or _TIES.search(column.heading)
    column.field = column.field if column.field in LABELS else "order"
    pairs = {name: rows for name, rows in groups.items() if len(rows) > 1}
    if not any(pickups.intersection(rows) for rows in pairs.values()):
        pickups = _mark_pickups(table, column, pairs, diagnostics)
    for name, rows in pairs.items():
        _check_pair(table, name, rows, pickups, diagnostics)
        for row in rows:
            names.cells[row] = name
            _drop_signs(table, row)
            column.cells[row] = f"{name} {'pickup' if row in pickups else 'delivery'}"
    if lone := [name for name, [row, *rest] in groups.items() if row in pickups and not rest]:
        if is_named:
            diagnostics.doubt(
                f"{table.about(column)} has no delivery for {some(lone)}; add it, or if the goods "
                "ride to a depot, empty the cell."
            )
        else:
            diagnostics.mention(f"{some(lone)} has no delivery, and so rides to a depot.")


def _drop_signs(table: Table, row: int) -> None:
    for _, demand in columns_of([table], "demand"):
        if is_something(cell := demand.cells[row]):
            demand.cells[row] = cell.lstrip("-\u2212") if isinstance(cell, str) else abs(cell)


def _mark_pickups(
    table: Table, column: Column, pairs: Groups, diagnostics: Diagnostics
) -> set[int]:
    """A pair's pickup is its first row, unless that has a negative load, as Li and Lim's do."""

    def is_negative(row: int) -> bool:
        return any(load.startswith("-") for load in _loads(table, row, "demand"))

    pickups = {min(rows, key=is_negative) for rows in pairs.values()}
    paired = [row for rows in pairs.values() for row in rows]
    if not any(map(is_negative, paired)):
        diagnostics.mention(
            f"{table.about(column)} is taken to tie each pickup to a delivery in a later row. A "
            "column called type can say which is which, and if both are plain orders, give "
            f"{flag('ignore_column', column.heading)}."
        )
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
