"""Giving each column its field and its unit, from its heading, its cells and the options."""

import re
from collections.abc import Sequence

from gpu_gafwa.errors import InputError, some, suggestion
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.columns.headings import KINDS, field_of, unit_of
from gpu_gafwa.io.tables.columns.synonyms import squeezed
from gpu_gafwa.io.tables.parsing.cells import text_of
from gpu_gafwa.io.tables.parsing.times import TIME_FORMATS
from gpu_gafwa.io.tables.parsing.units import Unit, unit_named
from gpu_gafwa.io.tables.table import LIKELY, SURE, TOLD, Column, Table
from gpu_gafwa.io.tables.values.positions import are_positions

_ALTERNATIVES = {
    "window": ("earliest", "latest"),
    "position": ("x", "lat"),
    "lat": ("x",),
    "lon": ("y",),
}
_UNIT_GROUPS = {**dict.fromkeys((*synonyms.WINDOWS, "window"), "windows"), "y": "x"}
"""The name under which `unit` gives one unit to several fields."""


def name_columns(table: Table, diagnostics: Diagnostics) -> None:
    ignored = diagnostics.reading.ignore_column or ()
    ignored = tuple(squeezed(name) for text in ignored for name in (text, *text.split(",")))
    told = {squeezed(name): text for name, text in diagnostics.reading.pairs("column").items()}
    for column in table.columns:
        column.ignored = squeezed(column.heading) in ignored
        if text := told.get(squeezed(column.heading)):
            column.field, column.rank = _told_field(text), TOLD
        elif not column.ignored:
            column.field, column.rank = _own_field(column)
        stated = unit_of(text or "", column.field) or unit_of(column.heading, column.field)
        column.unit = told_unit(diagnostics, column.field, column.heading) or stated
    # Loads are left until all the tables are known, and skills add up.
    for field in dict.fromkeys(column.field for column in table.columns):
        if field not in ("", *synonyms.LABELS, *synonyms.LOADS, "skills"):
            keep_one([column for column in table.columns if column.field == field], diagnostics)
    _keep_one_form(table, diagnostics)


def report_guesses(tables: Sequence[Table], diagnostics: Diagnostics) -> None:
    for column in (column for table in tables for column in table.columns):
        if column.rank == LIKELY and column.field not in ("", *synonyms.LABELS):
            diagnostics.convert(f"Column {column.heading} is read as {column.field}.")


def _told_field(text: str) -> str:
    if field := text if text in synonyms.FIELDS else field_of(text).field:
        return field
    hint = suggestion(text, synonyms.FIELDS)
    raise InputError(f"`column` names {text!r}, which is none of {some(synonyms.FIELDS, 40)}{hint}")


def _own_field(column: Column) -> tuple[str, int]:
    """The field that a column's heading names, and how sure that is. One that is only likely needs
    cells that agree with it.
    """
    (field, sure), sample = field_of(column.heading), column.filled()[:50]
    if field in ("position", "name", "") and are_positions(sample):
        return "position", LIKELY
    texts = [text_of(cell) for cell in sample]
    if field == "type":
        agrees = any(map(synonyms.role_named, texts)) or (sure and not texts)
    else:
        figures = any(re.search(r"\d", text) for text in texts)
        agrees = sure or field in synonyms.TEXTS or (figures and field != "position")
    return field if agrees else "", SURE if sure else LIKELY


def told_unit(diagnostics: Diagnostics, field: str, heading: str = "") -> Unit | None:
    """What `unit` says of this heading, this field or its group."""
    units = {squeezed(name): text for name, text in diagnostics.reading.pairs("unit").items()}
    group = _UNIT_GROUPS.get(field, "")
    names = [name for name in map(squeezed, (heading, field, group)) if name in units]
    if not names or not field:
        return None
    text = units[names[0]]
    form = TIME_FORMATS.get(text.lower()) if group == "windows" else None
    if unit := form or (field in KINDS and unit_named(text, *KINDS[field])):
        return unit
    raise InputError(f"`unit` gives {text!r}, which is no unit for {heading or field}.")


def keep_one(candidates: list[Column], diagnostics: Diagnostics) -> None:
    """Let one of several columns have their field. The others lose it, and are looked at again as
    possible rules.
    """
    best = min(column.rank for column in candidates)
    first = [column for column in candidates if column.rank == best]
    first = [column for column in first if column.filled()] or first[:1]
    if len(first) > 1 and any(other.cells != first[0].cells for other in first):
        ignoring = flag("ignore_column", *(column.heading for column in first[1:]))
        remedy = "rename one" if first[0].heading == first[1].heading else f"give {ignoring}"
        diagnostics.refuse(
            f"Columns {first[0].heading} and {first[1].heading} both give the {first[0].field}, "
            f"and gpu-gafwa takes one; to use the first, {remedy}."
        )
    for column in candidates:
        if column is not first[0]:
            column.field, column.ignored = "", column in first


def _keep_one_form(table: Table, diagnostics: Diagnostics) -> None:
    """Where a window or a position is given in two ways, keep the surer one."""
    for field, others in _ALTERNATIVES.items():
        one, other = table.column(field), table.column(*others)
        if not (one and other):
            continue
        if one.rank == other.rank == SURE:
            pair = [c.heading for c in table.columns if c.field in ("x", "y")]
            diagnostics.refuse(
                "There are both x, y and lat, lon; "
                f"keep one pair, or give {flag('ignore_column', *pair)}."
            )
        loser = one if one.rank > other.rank else other
        loser.field, loser.ignored = "", True


def check_names(tables: Sequence[Table], diagnostics: Diagnostics) -> None:
    """Doubt an option that names a column which is not there, as it is most likely misspelt."""
    headings = [column.heading for table in tables for column in table.columns]
    for option, further in (("column", ()), ("unit", (*KINDS, "windows"))):
        known = set(map(squeezed, (*headings, *further)))
        for name in (
            name for name in diagnostics.reading.pairs(option) if squeezed(name) not in known
        ):
            diagnostics.doubt(
                f"`{option}` names {name!r}, which is no column{suggestion(name, headings)}"
            )
