"""An id for every row: the table's own where they are distinct, and otherwise made from them."""

from collections import Counter
from collections.abc import Sequence
from functools import cache

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.tables.columns.contents import are_figures, kind_columns
from gpu_gafwa.io.tables.columns.headings import field_of
from gpu_gafwa.io.tables.parsing.cells import are_marks, text_of
from gpu_gafwa.io.tables.table import DEPOT, LABELS, SITE, SURE, VEHICLE, Column, Table


def find_ids(tables: Sequence[Table], diagnostics: Diagnostics) -> None:
    counts: Counter[str] = Counter()
    for table in tables:
        labels = [column for column in table.columns if column.field in LABELS]
        labels.sort(key=lambda c: (field_of(c.heading).rank != SURE, LABELS.index(c.field)))
        labels = [column for column in labels if column.filled()]
        if not labels and table.role == VEHICLE:
            kinds = (c for c in kind_columns(table)[:1] if None not in c.cells)
            labels = [c for c in kinds if not (are_figures(c) or are_marks(c.cells))]
        if labels:
            _from_labels(table, labels, diagnostics)
            continue
        for role in table.roles:
            counts[role] += 1
            table.ids.append(f"D{counts[role]}" if role == DEPOT else str(counts[role]))
    _keep_apart(tables, diagnostics)


def _from_labels(table: Table, labels: list[Column], diagnostics: Diagnostics) -> None:
    """The first column that tells the rows apart gives the ids, and the rest are carried along."""

    @cache
    def ids(first: Column) -> list[str]:
        if None not in first.cells:
            return list(map(text_of, first.cells))
        cells = zip(first.cells, *(column.cells for column in labels), strict=True)
        return [next((text_of(cell) for cell in row if cell is not None), "") for row in cells]

    chosen = next((column for column in labels if not _repeats(table, ids(column))), labels[0])
    table.ids = list(ids(chosen))
    for column in labels:
        column.field = "id" if column is chosen else "name"
    for row, id in enumerate(table.ids):
        if not id and table.roles[row] != VEHICLE:
            raise InputError(f"{table.at(row, chosen)}: The id is missing.")
    repeats, seen = _repeats(table, table.ids), Counter[str]()
    if chosen is not labels[0] and labels[0].field != chosen.field:
        _check_repeats(table, labels[0], _repeats(table, ids(labels[0])), depots_only=True)
    _check_repeats(table, chosen, repeats, depots_only=False)
    for row in repeats:
        seen[table.ids[row]] += 1
        table.ids[row] += f" ({seen[table.ids[row]] + 1})"
    for row, first in repeats.items():
        if all(column.cells[row] == column.cells[first] for column in table.columns):
            diagnostics.doubt(
                f"{table.at(row)}: This repeats {table.at(first)} in every cell; delete it, or if "
                "it is a further order, give it an id of its own."
            )
            break
    if repeats:
        row, first = next(iter(repeats.items()))
        diagnostics.mention(
            f"{table.at(row, chosen)}: The id {table.ids[first]} is also in {table.at(first)}, "
            f"so this is read as a further order, {table.ids[row]}."
        )


def _repeats(table: Table, ids: list[str]) -> dict[int, int]:
    """For each row whose id an earlier row has, that earlier row."""
    firsts: dict[str, int] = {}
    own_needs = table.cells("at_depot")
    places = (
        r
        for r, id in enumerate(ids)
        if table.roles[r] != VEHICLE and (own_needs[r] is None or text_of(own_needs[r]) != id)
    )
    return {row: first for row in places if (first := firsts.setdefault(ids[row], row)) != row}


def _check_repeats(
    table: Table, column: Column, repeats: dict[int, int], depots_only: bool
) -> None:
    """Refuse a repeated id, unless its rows are orders for one site."""
    axes = [table.cells(field) for field in ("x", "y", "lat", "lon")] if repeats else []
    for row, first in repeats.items():
        roles = {table.roles[row], table.roles[first]}
        together = all(cells[row] == cells[first] for cells in axes)
        if roles == {DEPOT} or not (depots_only or (roles == {SITE} and together)):
            id = text_of(column.cells[row])
            raise InputError(f"{table.at(row, column)}: The id {id} is also in {table.at(first)}.")


def _keep_apart(tables: Sequence[Table], diagnostics: Diagnostics) -> None:
    """Rename the depots if their table and that of the sites have the same ids, as when each counts
    from 1.
    """
    taken = {id for table in tables if table.role not in (DEPOT, VEHICLE) for id in table.ids}
    for table in (table for table in tables if table.role == DEPOT and table.noun == "row"):
        if taken & set(table.ids):
            table.ids = [f"Depot {id}" for id in table.ids]
            diagnostics.mention(
                f"Sites have the same ids as depots, so the first depot is {table.ids[0]}."
            )
