"""What kind of thing a column holds, whatever its heading's language."""

import re
from collections.abc import Sequence
from contextlib import suppress

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.columns.headings import Heading, field_of, meanings_of
from gpu_gafwa.io.tables.parsing.cells import Cell, is_something, plain, text_of
from gpu_gafwa.io.tables.parsing.times import moment_of, windows_of
from gpu_gafwa.io.tables.parsing.units import without_money
from gpu_gafwa.io.tables.table import SURE, VEHICLE, Column, Table, columns_of

_SAMPLE = 200
_CONTACT = synonyms.words_for("contact")
_FIGURE = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?\s?(%|[^\W\d]{1,3}3?)?")


def listed(cell: Cell) -> list[str]:
    """The names in a list such as "a; b", "['a', 'b']" or "[1 2]", in lower case."""
    text = text_of(cell).casefold()
    if inside := re.fullmatch(r"(?:set)?[\[({【](.*)[\])}】]", text):
        text = re.sub(r"(?<=[\d'\"]) +(?=[\d'\"])", ",", inside[1])
    names = (name.strip().strip("'\"") for name in re.split("[,;|\n、\uff0c\uff1b]", text))
    return [name for name in names if name]


def _sample(column: Column) -> list[str]:
    return [plain(cell) for cell in column.filled()[:_SAMPLE] if is_something(cell)]


def are_figures(column: Column) -> bool:
    """Whether most cells are numbers, with or without a unit, or lists of numbers."""
    texts = [text.strip("[] ").split(", ")[0] for text in map(without_money, _sample(column))]
    return 2 * sum(bool(_FIGURE.fullmatch(text)) for text in texts) > len(texts)


def is_contact(heading: str) -> bool:
    """Whether this heads an address, a phone or a note."""
    return bool(_CONTACT.intersection(synonyms.pieces_of(heading)))


def figures_left_over(tables: Sequence[Table], *roles: str) -> list[Column]:
    """The unused columns that have numbers in rows of these roles, other than phones and ids."""
    return [
        column
        for table, column in columns_of(tables, "")
        if not (column.ignored or is_contact(column.heading) or "id" in meanings_of(column.heading))
        if are_figures(column) and table.says(column, *roles)
    ]


def are_times(column: Column) -> bool:
    return bool(texts := column.filled()[:50]) and all(map(_is_time, texts))


def _is_time(cell: Cell) -> bool:
    with suppress(InputError):
        ends = [cell] if moment_of(cell) else windows_of(text_of(cell))[0]
        return any(moment and moment.minutes is not None for moment in map(moment_of, ends))
    return False


def kind_columns(table: Table) -> list[Column]:
    """The columns that may name a vehicle which has no id, as "type" and "truck no" do."""
    return [
        column
        for _, column in columns_of([table], "")
        if synonyms.role_in(column.heading) == VEHICLE
        or field_of(column.heading) == Heading("type", SURE)
    ]
