"""What kind of thing a column holds, whatever its heading's language."""

import re
from contextlib import suppress

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.columns.headings import Heading, field_of, meanings_of
from gpu_gafwa.io.tables.parsing.cells import Cell, is_something, plain, text_of
from gpu_gafwa.io.tables.parsing.times import moment_of, windows_of
from gpu_gafwa.io.tables.parsing.units import without_money
from gpu_gafwa.io.tables.table import SITE, SURE, VEHICLE, Column, Table, columns_of

_SAMPLE, _FEW = 200, 12
_CONTACT, _NAMING = synonyms.words_for("contact"), synonyms.words_for("naming")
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


def are_identifiers(column: Column) -> bool:
    """Whether whole numbers name their rows, as serial numbers, phones and postcodes do."""
    texts = _sample(column)
    if not all(re.fullmatch(r"\+?\d+", text) for text in texts):
        return False
    numbers, widths = list(map(float, texts)), set(map(len, texts))
    is_serial = len(numbers) > 3 and numbers == [numbers[0] + k for k in range(len(numbers))]
    is_code = min(widths) >= (5 if len(widths) == 1 else 7) and any(n % 10 for n in numbers)
    is_named = "id" in meanings_of(column.heading) or {"ref", "reference"} & _words(column)
    # A few small numbers may all differ by chance, as under "bag number".
    is_distinct = len(set(numbers)) == len(numbers) and max(numbers) > _FEW
    return (
        is_serial or is_code or any(t[0] in "0+" for t in texts) or bool(is_named and is_distinct)
    )


def is_contact(table: Table, column: Column) -> bool:
    """Whether this is an address, a phone or a note. The numbers of a "street width" are none."""
    words = _words(column)
    if _is_status(table, column):
        return False
    rest = meanings_of(" ".join(words - _CONTACT - _NAMING)) - {"id", "site", "vehicle", "depot"}
    return bool(words & _CONTACT or "house" in words) and not (
        rest - {"house"} and are_figures(column)
    )


def _is_status(table: Table, column: Column) -> bool:
    """A "state" may be part of an address, and a site's note may call it a workshop."""
    is_state = "state" in _words(column)
    bars_a_row = bool(set(map(str.lower, _sample(column))) & synonyms.OUT_OF_SERVICE)
    return (is_state or bars_a_row) if table.role == VEHICLE else (is_state and bars_a_row)


def _words(column: Column) -> set[str]:
    return {word for word in synonyms.pieces_of(column.heading) if not word.isdecimal()}


def are_few_words(table: Table, column: Column) -> bool:
    """Whether a few short texts recur, and tell some sites or some vehicles from the others."""
    for role in (SITE, VEHICLE):
        cells = [column.cells[row] for row in table.rows_of(role)]
        filled = [cell for cell in cells if cell is not None]
        kinds = set(filled)
        recur = (
            3 * len(kinds) <= 2 * len(filled) or {text_of(c).lower() for c in kinds} & synonyms.YES
        )
        if len(kinds) <= _FEW and len(set(cells)) > 1 and recur:
            return all(len(text_of(cell).split()) <= 3 for cell in kinds)
    return False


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
