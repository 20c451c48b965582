"""Columns such as "service bike", which give a site's time for some of the vehicles."""

from collections.abc import Sequence

from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.tables.columns.contents import kind_columns
from gpu_gafwa.io.tables.columns.headings import field_of, unit_of
from gpu_gafwa.io.tables.columns.naming import told_unit
from gpu_gafwa.io.tables.columns.synonyms import words_of
from gpu_gafwa.io.tables.parsing.cells import text_of
from gpu_gafwa.io.tables.parsing.units import TIME, unit_named
from gpu_gafwa.io.tables.table import SURE, TOLD, VEHICLE, Column, Table

_LINKS = ("by", "for", "with")


def naming_columns(table: Table) -> list[Column]:
    """The columns by which a site's time may name a vehicle, the most particular first."""
    own = [table.column(field) for field in ("group", "id")]
    return [*filter(None, own), *kind_columns(table), *filter(None, [table.column("profile")])]


def find_times_per_type(tables: Sequence[Table], diagnostics: Diagnostics) -> None:
    """The name of the vehicles becomes such a column's `load`."""
    if diagnostics.read_as:
        return
    naming = (c for table in tables if table.role == VEHICLE for c in naming_columns(table))
    names = {tuple(words_of(text_of(cell))): text_of(cell) for c in naming for cell in c.filled()}
    names = {words: name for words, name in names.items() if not unit_named(name, TIME)}
    for table in (table for table in tables if table.role != VEHICLE and table.noun == "row"):
        free = (column for column in table.columns if not column.ignored and column.rank != TOLD)
        found = {column: reading for column in free if (reading := _reading(column, names))}
        for column, (field, _, _) in list(found.items()):
            # A table's only "delivery service time" is for all, even if a van is called that.
            others = (c for c in table.columns if c is not column)
            if column.field == field and not any(c in found or c.field == field for c in others):
                del found[column]
        for column, (field, name, rest) in found.items():
            column.field, column.rank, column.load = f"{field}_per_type", SURE, name
            column.unit = told_unit(diagnostics, field, column.heading) or unit_of(rest, field)


def _reading(column: Column, names: dict[tuple[str, ...], str]) -> tuple[str, str, str] | None:
    """The field, the vehicles' name, and the heading without that name."""
    words = tuple(words_of(column.heading))
    spans = ((first, stop) for first in range(len(words)) for stop in range(len(words), first, -1))
    for first, stop in (span for span in spans if words[slice(*span)] in names):
        rest = " ".join(word for word in (*words[:first], *words[stop:]) if word not in _LINKS)
        if (field := field_of(rest).field) in ("service", "setup"):
            return field, names[words[first:stop]], rest
    return None
