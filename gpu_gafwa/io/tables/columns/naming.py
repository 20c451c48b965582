"""Giving each column its field and its unit, from its heading, its cells and the options."""

import re
from collections.abc import Sequence

from gpu_gafwa.errors import InputError, some, suggestion
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns import contents, synonyms
from gpu_gafwa.io.tables.columns.headings import (
    FIELDS,
    KINDS,
    field_of,
    meanings_of,
    unit_of,
    vehicle_field_of,
)
from gpu_gafwa.io.tables.columns.synonyms import squeezed
from gpu_gafwa.io.tables.parsing.cells import are_marks, is_something, text_of
from gpu_gafwa.io.tables.parsing.times import TIME_FORMATS, moment_of
from gpu_gafwa.io.tables.parsing.units import Unit, unit_named
from gpu_gafwa.io.tables.table import (
    BREAKS,
    DEPOT,
    ENDS,
    FLEET,
    GUESSED,
    LABELS,
    LIKELY,
    LOADS,
    MARKS,
    SITE,
    SURE,
    TEXTS,
    TOLD,
    WINDOWS,
    Column,
    Part,
    Table,
    columns_of,
)
from gpu_gafwa.io.tables.values.positions import are_positions
from gpu_gafwa.model.parts.records import PER_TYPE

_ALTERNATIVES = {
    **ENDS,
    "position": ("x", "lat"),
    "lat": ("x",),
    "lon": ("y",),
}
_UNIT_GROUPS = {**dict.fromkeys((*WINDOWS, *ENDS), "windows"), "y": "x"}
"""The name under which `unit` gives one unit to several fields."""

_MEASURED = set(map(squeezed, (*KINDS, "windows")))


def name_columns(table: Table, diagnostics: Diagnostics) -> None:
    """An option may name a column of one table only, as in "vehicles: amount"."""
    ignored = diagnostics.reading.ignore_column or ()
    ignored = tuple(squeezed(name) for text in ignored for name in (text, *text.split(",")))
    told = {squeezed(name): text for name, text in diagnostics.reading.pairs("column").items()}
    for column in table.columns:
        diagnostics.headings.append((table.title, column.heading))
        names = squeezed(table.title + column.heading), squeezed(column.heading)
        column.ignored = any(name in ignored for name in names)
        if text := told.get(names[0]) or (None if names[0] in ignored else told.get(names[1])):
            column.field, column.rank = _told_field(text), TOLD
        elif not column.ignored:
            column.field, column.rank = _own_field(column)
        column.unit = _unit(column, diagnostics, text or "")
        column.part = Part(field_of(text or column.wording).number)


def _unit(column: Column, diagnostics: Diagnostics, told: str = "") -> Unit | None:
    stated = unit_of(told, column.field) or unit_of(column.wording, column.field)
    return told_unit(diagnostics, column.field, column.heading) or stated


def rename_for_vehicles(table: Table, diagnostics: Diagnostics) -> None:
    """Among vehicles a weight is what one carries, and an amount how many there are."""
    # The id comes last, as it depends on whether there are positions.
    columns = sorted(table.columns, key=lambda column: vehicle_field_of(column.heading) == "id")
    for column in (column for column in columns if not column.ignored):
        field = column.field if column.rank == TOLD else _vehicle_field(table, column)
        if field in ("profile", "group") and diagnostics.read_as:
            continue
        field = "capacity" if field == "demand" else field
        if field != column.field and (field in ("capacity", "skills") or not table.column(field)):
            column.field, column.rank = field, min(column.rank, LIKELY)
            column.unit = (
                column.unit if field == "capacity" and column.unit else _unit(column, diagnostics)
            )


def _vehicle_field(table: Table, column: Column) -> str:
    if place := _place_field(column):
        return place
    field = "vehicles" if squeezed(column.heading) == "number" else vehicle_field_of(column.heading)
    figures = contents.are_figures(column) or not any(map(is_something, column.cells))
    if column.field == "active":
        counts = all(text_of(cell).isdecimal() for cell in column.filled())
        return "vehicles" if counts and not table.column("vehicles") else "active"
    if column.field == "window" and figures:
        return "max_duration"
    if field == "vehicles" and figures and not column.unit:
        return field
    if column.field or field == "vehicles":
        return column.field
    if field == "id":
        # Stored plans know the other vehicles by their kinds or their numbers.
        return field if table.is_placed or column.source else ""
    return field if figures or field in TEXTS or contents.are_times(column) else ""


def _place_field(column: Column) -> str:
    """The field of a column that says where vehicles start or end, judged by its cells."""
    word, meanings = squeezed(column.heading), meanings_of(column.heading)
    is_end = "end" in word or "end" in meanings
    if are_positions(column.filled()[:50]) and column.field not in (*LOADS, "skills", "window"):
        return "end_position" if is_end else "position"
    is_depot = synonyms.role_in(column.heading) == DEPOT or word == "home"
    is_depot &= "cost" not in meanings and not contents.is_contact(column.heading)
    if is_depot and are_marks(column.cells) and (is_end or re.search("return|back", word)):
        return "returns" if any(not text_of(c).isdecimal() for c in column.filled()) else ""
    if word in ("start", "end") and not re.search(
        r"^\W*\d", " ".join(map(text_of, column.filled()))
    ):
        return ("end_depot" if is_end else "home") if column.filled() else ""
    is_free = column.field in ("is_depot", *LABELS) or not (
        column.field or vehicle_field_of(column.heading)
    )
    return "home" if is_depot and is_free and not is_end else ""


def settle_fields(table: Table, diagnostics: Diagnostics) -> None:
    """Leave each field to one column. Loads wait until all tables are known, and skills add up."""
    for field, part in dict.fromkeys((column.field, column.part) for column in table.columns):
        if field not in ("", *LABELS, *LOADS, *MARKS, *PER_TYPE, "skills", "break_max_load"):
            keep_one([c for c in table.columns if (c.field, c.part) == (field, part)], diagnostics)
    _keep_one_form(table, diagnostics)
    diagnostics.named += [((c.source or table).title, c, c.field) for c in table.columns]


def report_guesses(tables: Sequence[Table], diagnostics: Diagnostics) -> None:
    """A field that only a heading's words suggest is taken back from rows that cannot have it."""
    for table, column in columns_of(tables, *FLEET, *BREAKS, "speed"):
        is_lunch_hour = column.field in BREAKS and table.column("opens", "closes", *ENDS["window"])
        if column.rank == GUESSED and table.said(column, SITE) and not is_lunch_hour:
            column.field = ""
    for column in (column for table in tables for column in table.columns):
        if column.rank >= LIKELY and column.field not in ("", *LABELS):
            diagnostics.convert(f"Column {column.heading} is read as {column.field}.")


def _told_field(text: str) -> str:
    if field := text if text in FIELDS else field_of(text).field:
        return field
    hint = suggestion(text, FIELDS)
    raise InputError(f"`column` names {text!r}, which is none of {some(FIELDS, 50)}{hint}")


def _own_field(column: Column) -> tuple[str, int]:
    """The field that a column's heading names, and how sure that is. One that is only likely needs
    cells that agree with it.
    """
    (field, rank, _), sample = field_of(column.wording), column.filled()[:50]
    if field in ("position", "name", "") and are_positions(sample):
        return "position", LIKELY
    texts = [text_of(cell) for cell in sample]
    if field == "type":
        named = any(synonyms.role_named(text) for text in texts)
        agrees = named or (rank == SURE and not texts)
    elif field == "pickup" and are_marks(sample):
        agrees = True
    elif (
        field == "opens" and any(_are_ranges([text]) for text in texts if not moment_of(text))
    ) or (field == "max_duration" and _are_ranges(texts)):
        return "window", LIKELY
    elif field == "break_duration" and _are_ranges(texts):
        return "break_window", rank
    else:
        figures = any(
            re.search(r"^\W{0,3}\d" if rank == GUESSED else r"\d", text) for text in texts
        )
        agrees = rank == SURE or field in TEXTS or (figures and field != "position")
    return field if agrees else "", rank


def _are_ranges(texts: list[str]) -> bool:
    return all(re.search(r"\d\s*[-\u2013]\s*\d", text) for text in texts or [""])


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
        if not (one and other and one.part == other.part):
            continue
        if one.rank == other.rank == SURE:
            pair = [c.heading for c in table.columns if c.field in ("x", "y")]
            diagnostics.refuse(
                "There are both x, y and lat, lon; "
                f"keep one pair, or give {flag('ignore_column', *pair)}."
            )
        loser = one if one.rank > other.rank else other
        loser.set_aside()


def check_names(diagnostics: Diagnostics) -> None:
    """An option that names a column which is not there is most likely misspelt."""
    reading, headings = diagnostics.reading, [heading for _, heading in diagnostics.headings]
    known = {*map(squeezed, headings), *(squeezed("".join(pair)) for pair in diagnostics.headings)}
    ignored = reading.ignore_column or ()
    named = {
        "column": reading.pairs("column"),
        "unit": [n for n in reading.pairs("unit") if squeezed(n) not in _MEASURED],
        "ignore_column": [
            n for text in ignored if squeezed(text) not in known for n in text.split(",")
        ],
    }
    for option, names in named.items():
        for name in (name for name in names if squeezed(name) not in known):
            hint = suggestion(name, headings)
            diagnostics.doubt(f"`{option}` names {name!r}, which is no column{hint}")
