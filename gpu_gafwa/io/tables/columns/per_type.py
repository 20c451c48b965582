"""Columns such as "service bike", which give a site's time for some of the vehicles."""

from collections.abc import Sequence

from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.tables.columns.contents import kind_columns
from gpu_gafwa.io.tables.columns.headings import field_of, unit_of
from gpu_gafwa.io.tables.columns.naming import told_unit
from gpu_gafwa.io.tables.columns.synonyms import words_of
from gpu_gafwa.io.tables.parsing.cells import text_of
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
    for table in (table for table in tables if table.role != VEHICLE and table.noun == "row"):
        for column in (c for c in table.columns if not c.ignored and c.rank != TOLD):
            _name(column, names, diagnostics)


def _name(column: Column, names: dict[tuple[str, ...], str], diagnostics: Diagnostics) -> None:
    words = tuple(words_of(column.heading))
    spans = ((first, stop) for first in range(len(words)) for stop in range(len(words), first, -1))
    for first, stop in (span for span in spans if words[slice(*span)] in names):
        rest = " ".join(word for word in (*words[:first], *words[stop:]) if word not in _LINKS)
        if (field := field_of(rest).field) in ("service", "setup"):
            column.field, column.rank = f"{field}_per_type", SURE
            column.load = names[words[first:stop]]
            column.unit = told_unit(diagnostics, field, column.heading) or unit_of(rest, field)
            return
