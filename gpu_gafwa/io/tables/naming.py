"""Giving each column its field and its unit, from its heading, its cells and the options."""

import re
from collections.abc import Sequence

from gpu_gafwa.errors import InputError, some, suggestion
from gpu_gafwa.io.account import Account, flag
from gpu_gafwa.io.tables import words
from gpu_gafwa.io.tables.cells import text_of
from gpu_gafwa.io.tables.headings import KINDS, field_of, unit_of
from gpu_gafwa.io.tables.positions import are_positions
from gpu_gafwa.io.tables.table import Column, Table
from gpu_gafwa.io.tables.times import FORMS
from gpu_gafwa.io.tables.units import Unit, unit_named
from gpu_gafwa.io.tables.words import squeezed

_TOLD, _SURE, _LIKELY = range(3)
_RIVALS = {"window": ("earliest", "latest"), "position": ("x", "lat"), "lat": ("x",), "lon": ("y",)}


def name_columns(table: Table, account: Account) -> None:
    ignored = account.reading.ignore_column or ()
    ignored = tuple(squeezed(name) for text in ignored for name in (text, *text.split(",")))
    told = {squeezed(name): text for name, text in account.reading.pairs("column").items()}
    ranks = {}
    for column in table.columns:
        column.ignored = squeezed(column.heading) in ignored
        if text := told.get(squeezed(column.heading)):
            column.field, ranks[column] = _told_field(text), _TOLD
        elif not column.ignored:
            column.field, ranks[column] = _own_field(column)
        stated = unit_of(text or "", column.field) or unit_of(column.heading, column.field)
        column.unit = told_unit(account, column.field, column.heading) or stated
    for field in {
        column.field: None for column in ranks if column.field not in ("", *words.LABELS)
    }:
        rivals = [column for column in ranks if column.field == field]
        _keep_one(sorted(rivals, key=ranks.__getitem__), ranks, table, account)
    _keep_one_form(table, ranks, account)
    for column in (c for c in ranks if ranks[c] == _LIKELY and c.field not in ("", *words.LABELS)):
        account.convert(f"Column {column.heading} is read as {column.field}.")


def _told_field(text: str) -> str:
    if field := text if text in words.FIELDS else field_of(text).field:
        return field
    hint = suggestion(text, words.FIELDS)
    raise InputError(f"`column` names {text!r}, which is none of {some(words.FIELDS, 40)}{hint}")


def _own_field(column: Column) -> tuple[str, int]:
    """A heading that is only likely needs cells that agree with it."""
    (field, sure), sample = field_of(column.heading), column.filled()[:50]
    if field in ("position", "name", "") and are_positions(sample):
        return "position", _LIKELY
    texts = [text_of(cell) for cell in sample]
    if field == "type":
        agrees = any(map(words.role_named, texts)) or (sure and not texts)
    else:
        figures = any(re.search(r"\d", text) for text in texts)
        agrees = sure or field in words.TEXTS or (figures and field != "position")
    return field if agrees else "", _SURE if sure else _LIKELY


def told_unit(account: Account, field: str, heading: str = "") -> Unit | None:
    """What `unit` says of this heading, this field or its group."""
    units = {squeezed(name): text for name, text in account.reading.pairs("unit").items()}
    group = "windows" if field in (*words.WINDOWS, "window") else "x" if field == "y" else ""
    names = [name for name in map(squeezed, (heading, field, group)) if name in units]
    if not names or not field:
        return None
    text = units[names[0]]
    form = FORMS.get(text.lower()) if group == "windows" else None
    if unit := form or (field in KINDS and unit_named(text, *KINDS[field])):
        return unit
    raise InputError(f"`unit` gives {text!r}, which is no unit for {heading or field}.")


def _keep_one(
    rivals: list[Column], ranks: dict[Column, int], table: Table, account: Account
) -> None:
    """The others are left with no field, and are looked at again as possible rules."""
    first = [column for column in rivals if ranks[column] == ranks[rivals[0]]]
    first = [column for column in first if column.filled()] or first[:1]
    if rivals[0].field == "demand":
        first = _limited(first, table) or first
    if len(first) > 1 and any(other.cells != first[0].cells for other in first):
        ignoring = flag("ignore_column", *(column.heading for column in first[1:]))
        remedy = "rename one" if first[0].heading == first[1].heading else f"give {ignoring}"
        account.refuse(
            f"Columns {first[0].heading} and {first[1].heading} both give the {first[0].field}, "
            f"and gpu-gafwa takes one; to use the first, {remedy}."
        )
    for column in rivals:
        if column is not first[0]:
            column.field, column.ignored = "", column in first


def _limited(demands: list[Column], table: Table) -> list[Column]:
    """Those in the kind of unit that a capacity is in."""
    kinds = {c.unit.kind for c in table.columns if c.field == "capacity" and c.unit}
    return [column for column in demands if column.unit and column.unit.kind in kinds]


def _keep_one_form(table: Table, ranks: dict[Column, int], account: Account) -> None:
    """A window or a position is given in one way."""
    for field, others in _RIVALS.items():
        one, other = table.column(field), table.column(*others)
        if not (one and other):
            continue
        if ranks[one] == ranks[other] == _SURE:
            pair = [c.heading for c in table.columns if c.field in ("x", "y")]
            account.refuse(
                "There are both x, y and lat, lon; "
                f"keep one pair, or give {flag('ignore_column', *pair)}."
            )
        loser = one if ranks[one] > ranks[other] else other
        loser.field, loser.ignored = "", True


def check_names(tables: Sequence[Table], account: Account) -> None:
    """An option for a column that is not there is most likely misspelt."""
    headings = [column.heading for table in tables for column in table.columns]
    for option, further in (("column", ()), ("unit", (*KINDS, "windows"))):
        known = set(map(squeezed, (*headings, *further)))
        for name in (name for name in account.reading.pairs(option) if squeezed(name) not in known):
            account.doubt(
                f"`{option}` names {name!r}, which is no column{suggestion(name, headings)}"
            )
