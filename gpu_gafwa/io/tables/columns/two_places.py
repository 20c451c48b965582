"""Tables in which one row has both places of a shipment. Each place gets a row of its own."""

import re
from dataclasses import replace

from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.tables.columns.headings import field_of
from gpu_gafwa.io.tables.columns.naming import name_columns
from gpu_gafwa.io.tables.columns.synonyms import squeezed, words_for
from gpu_gafwa.io.tables.parsing.cells import Cell, text_of
from gpu_gafwa.io.tables.table import AXES, LABELS, TOLD, Column, Table

_SIDES = PICKUP, DELIVERY = "pickup", "delivery"
_WORDS = {word: side for side in _SIDES for word in words_for(f"{side}_place")}
_PLACING = (*AXES, "position")

Sided = dict[str, Column]
"""The columns that say one thing, by the side that each says it of. "" is for either side."""


def side_of(heading: str) -> tuple[str, str]:
    """The side that a heading such as "pickup lat" names, and the rest of it."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading)
    words = re.sub(r"(?i)(pick|drop)[ -](up|off)", r"\1\2", spaced).split()
    for place in (0, -1) if len(words) > 1 else ():
        word, rest = squeezed(words[place]), " ".join(words[1:] if place == 0 else words[:-1])
        # In "window from" and "to time" these words name an end of a window.
        is_of_time = word in ("from", "to") and (place or field_of(heading).field)
        if word in _WORDS and not is_of_time:
            return _WORDS[word], rest
    return "", heading


def has_two_places(table: Table) -> bool:
    named = [side_of(column.wording) for column in table.columns if not column.ignored]
    return {side for side, rest in named if field_of(rest).field in _PLACING} >= set(_SIDES)


def split_rows(table: Table, diagnostics: Diagnostics) -> None:
    """A row with one place is a plain order, or a depot."""
    groups: dict[object, Sided] = {}
    for column in table.columns:
        side, rest = ("", column.heading) if column.ignored else side_of(column.wording)
        rest = column.field if column.rank == TOLD and column.field != "order" else rest
        field, _, number = field_of(rest)
        key: object = (field, number) if field not in ("", "demand", *LABELS) else squeezed(rest)
        key = column if side in groups.get(key, {}) else key
        groups.setdefault(key, {})[side] = replace(column, alias=rest)
    placing = [
        sided for key, sided in groups.items() if isinstance(key, tuple) and key[0] in _PLACING
    ]
    sides = [
        [
            s
            for s in _SIDES
            if any(s in sided and sided[s].cells[row] is not None for sided in placing)
        ]
        for row in range(len(table.numbers))
    ]
    stops = [(row, side) for row, own in enumerate(sides) for side in own or [""]]
    labels = next((sided[""] for sided in groups.values() if _is_label(sided)), None)
    names = _names(table, labels)
    table.numbers = [table.numbers[row] for row, _ in stops]
    table.columns = [
        _merged(sided, stops)
        for sided in groups.values()
        if not labels or sided.get("") is not labels
    ]
    table.columns[:0] = [
        Column("shipment", [names[row] for row, _ in stops]),
        Column("is pickup", ["yes" if side == PICKUP else None for _, side in stops]),
    ]
    name_columns(table, diagnostics)


def _is_label(sided: Sided) -> bool:
    """Whether this is a column that tells the rows apart."""
    if sided.keys() != {""} or sided[""].field not in LABELS:
        return False
    return len(set(sided[""].filled())) == len(sided[""].cells)


def _names(table: Table, labels: Column | None) -> list[Cell]:
    if labels:
        return list(map(text_of, labels.cells))
    return [f"row {number}" for number in table.numbers]


def _merged(sided: Sided, stops: list[tuple[int, str]]) -> Column:
    def cell(row: int, side: str) -> Cell:
        cells = (sided[own].cells[row] for own in (side, "") if own in sided)
        return next((cell for cell in cells if cell is not None), None)

    first = next(iter(sided.values()))
    # A lone column that is not understood keeps its heading, so that messages and options name it.
    is_lone = len(sided) == 1 and (not field_of(first.alias).field or first.rank == TOLD)
    cells = [cell(*stop) for stop in stops]
    return Column(first.heading if is_lone else first.alias, cells, alias=first.alias)
