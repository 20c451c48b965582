"""Columns that mark rows by a yes, a no or a word: as out of service, as pickups, as required.

A column whose marks cannot be followed loses its field, and is then left over or refused.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from gpu_gafwa.errors import some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns.headings import PICKUPS
from gpu_gafwa.io.tables.columns.synonyms import (
    DELIVERY_WORDS,
    FAILED,
    NO,
    NOTHING,
    OUT_OF_SERVICE,
    PICKUP_WORDS,
    YES,
    cells_for,
)
from gpu_gafwa.io.tables.parsing.cells import Cell, are_marks, is_something, plain
from gpu_gafwa.io.tables.table import DEPOT, SITE, SURE, TOLD, VEHICLE, Column, Table, columns_of

_IN_SERVICE, _DUE, _FINISHED = map(cells_for, ("in_service", "due", "finished"))
_PRESENCE = {
    "status": (_IN_SERVICE, OUT_OF_SERVICE),
    "active": (_IN_SERVICE | YES, OUT_OF_SERVICE | NO),
    "inactive": (NO, YES),
}
"""For each field, the words that keep a row in the day, and those that take it out."""

_MOST_MARKS = 50


def read_marks(tables: Sequence[Table], diagnostics: Diagnostics) -> None:
    for table in tables:
        _read_pickups(table, diagnostics)
    for fields, read in (
        (("active", "inactive", "status"), _read_absence),
        (("required", "optional"), _read_required),
        (("returns",), _read_returns),
    ):
        for table, column in list(columns_of(tables, *fields)):
            if not read(table, column, diagnostics):
                column.field = ""


@lru_cache(256, typed=True)
def _word(cell: Cell) -> str:
    text = plain(cell).lower()
    return text if text in NOTHING else text.rstrip(".")


def _words(column: Column) -> list[str]:
    return list(map(_word, column.cells))


def _read_absence(table: Table, column: Column, diagnostics: Diagnostics) -> bool:
    """A status of 0 or 1 could mean anything, so that needs words."""
    words, ticked = _words(column), column.field == "active"
    present, absent = _PRESENCE[column.field]
    if column.field == "status" and not diagnostics.read_as:
        present, absent = present | _DUE | FAILED, absent | _FINISHED
    told = {word.lower(): answer for word, answer in diagnostics.reading.pairs("status").items()}
    present = present | told.keys()
    absent = (absent - told.keys()) | {word for word, answer in told.items() if answer == "no"}
    if unknown := sorted(set(words) - {"", *present, *absent, *NOTHING}):
        # A word that every row has cannot be one that takes a row out.
        if len({word for word, role in zip(words, table.roles, strict=True) if role != DEPOT}) > 1:
            diagnostics.doubt(
                f"{table.at(words.index(unknown[0]), column)}: It is not known whether a row that "
                f"says {some(map(repr, unknown))} is planned. Give each a yes or a no, as in "
                f"{flag('status', f'{unknown[0]}=no')}, or to plan all rows, give "
                f"{flag('ignore_column', column.heading)}."
            )
        return False
    rows = []
    for role in (SITE, VEHICLE):
        own = {words[row] for row in table.rows_of(role)}
        # Among ticks, an empty cell is the only way to say no.
        off = {"", *NOTHING} if ticked and own & YES and not own & absent else absent
        rows += [row for row in table.rows_of(role) if words[row] in off]
    table.absent.update(rows)
    is_plain = column.rank == TOLD or column.heading.lower() in ("active", "enabled")
    if ticked and not is_plain and any(table.roles[row] == SITE for row in rows):
        diagnostics.doubt(
            f"{table.about(column)} is taken to say which sites to serve. If it does, say so with "
            f"{flag('column', f'{column.heading}=active')}, and if not, give "
            f"{flag('ignore_column', column.heading)}."
        )
    return sum(words[row] in absent for row in rows) == sum(word in absent for word in words)


def _read_required(table: Table, column: Column, diagnostics: Diagnostics) -> bool:
    prizes = table.column("prize")
    if not are_marks(column.cells):
        return False
    required = [(word in YES) == (column.field == "required") for word in _words(column)]
    if "prize" in diagnostics.given and any(required[row] for row in table.rows_of(SITE)):
        diagnostics.refuse(
            f"{table.about(column)} requires some sites, and `prize` would make them all optional; "
            "put the prizes into a column called prize."
        )
    if prizes:
        prizes.cells = [None if must else c for must, c in zip(required, prizes.cells, strict=True)]
    elif not all(required[row] for row in table.rows_of(SITE)):
        diagnostics.doubt(
            f"{table.about(column)} makes sites optional, but no column called prize says what "
            "leaving one out costs; to serve them all, give "
            f"{flag('ignore_column', column.heading)}."
        )
    return True


def _read_returns(table: Table, column: Column, diagnostics: Diagnostics) -> bool:
    cells = zip(table.roles, _words(column), strict=True)
    answers = {word in YES for role, word in cells if word and role != SITE}
    if not are_marks(column.cells) or table.said(column, SITE) or not answers:
        return False
    if len(answers) > 1:
        diagnostics.refuse(
            f"{table.about(column)} lets only some routes end away from a depot, and `routes` open "
            f"holds for all. To plan without it, give {flag('ignore_column', column.heading)}."
        )
        return True
    routes = "closed" if answers.pop() else "open"
    if diagnostics.given.setdefault("routes", routes) == routes:
        diagnostics.mention(f"{table.about(column)} is read as {flag('routes', routes)}.")
    return True


def _read_pickups(table: Table, diagnostics: Diagnostics) -> None:
    """Move the demands of the rows that are marked as pickups into columns of their own."""
    demands = [column for _, column in columns_of([table], "demand")]
    column, rows = marked_pickups(table, diagnostics)
    if column is None:
        return
    amounts = [c for _, c in columns_of([table], "pickup") if c is not column]
    if amounts and not any(is_something(c.cells[row]) for c in demands for row in rows):
        return
    shipments = table.cells("shipment")
    to_depots = any(shipments[row] is None for row in rows)
    if amounts or (to_depots and not demands):
        diagnostics.refuse(
            f"{table.about(column)} marks pickups, but it is not clear what they load; put the "
            "amounts into a column called pickup."
        )
        return
    column.field = "type" if column.field == "type" else "is_pickup"
    everywhere = range(len(table.numbers))
    for demand in demands:
        pickups = demand.of_rows(row if row in rows else None for row in everywhere)
        table.columns.append(replace(pickups, field="pickup"))
        demand.cells = demand.of_rows(None if row in rows else row for row in everywhere).cells
    if to_depots:
        diagnostics.mention(
            f"{table.about(column)} marks pickups, whose {some(c.heading for c in demands)} rides "
            "to a depot."
        )


def marked_pickups(table: Table, diagnostics: Diagnostics) -> tuple[Column | None, set[int]]:
    """The first column that marks some rows as pickups, and those rows."""
    candidates = columns_of([table], "is_pickup", "pickup", "type", "")
    marks = ((c, _pickup_rows(table, c, diagnostics)) for _, c in candidates if not c.ignored)
    return next(((column, rows) for column, rows in marks if rows), (None, set()))


def _pickup_rows(table: Table, column: Column, diagnostics: Diagnostics) -> set[int]:
    if len(set(column.cells)) > _MOST_MARKS:
        return set()
    said = set(map(_word, table.said(column, SITE)))
    if column.field in ("is_pickup", "pickup") and said and said <= YES:
        marked = set() if _are_amounts(table, column, said, diagnostics) else YES
    else:
        # The letter P alone could be any code, such as that of a zone.
        are_kinds = said <= PICKUP_WORDS | DELIVERY_WORDS and said != {"p"}
        marked = PICKUP_WORDS if are_kinds or column.field else set()
    rows = table.rows_of(SITE) if said & marked else ()
    return {row for row in rows if _word(column.cells[row]) in marked}


def _are_amounts(table: Table, column: Column, said: set[str], diagnostics: Diagnostics) -> bool:
    """Under "backhaul" 0 and 1 are marks, but under a heading that names a load they are not."""
    if column.field != "pickup" or said != {"1"}:
        return False
    is_unclear = table.noun == "row" and not (column.unit or table.column("shipment"))
    if column.rank == SURE and is_unclear and table.column("demand"):
        diagnostics.doubt(
            f"{table.about(column)} holds only 0 and 1; if those are amounts, give "
            f"{flag('column', f'{column.heading}=pickup')}, and if they mark pickups, "
            f"give {flag('column', f'{column.heading}=is_pickup')}."
        )
    is_bare = not PICKUPS.sub("", column.heading) and column.heading.lower() != "returns"
    return column.rank in (TOLD, SURE) or not is_bare
