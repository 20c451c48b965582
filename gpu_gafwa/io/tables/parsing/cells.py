"""Text and numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.tables.columns.synonyms import NO, NOTHING, YES
from gpu_gafwa.model.parts.frames import label_of

Cell = Any
"""Text, or whatever a workbook or JSON holds."""

_MARKS = {"point": (".", ","), "comma": (",", ".")}
_NUMBERS = {
    name: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for name, (mark, group) in _MARKS.items()
}
is_simple = re.compile(r"-?[0-9]+(?:\.[0-9]+)?").fullmatch
_ENOUGH = 200
_ZERO = re.compile(r"0*[.,]?0*(\s*[^\W\d]+3?)?")
_MARKS_OF_ROWS = {"", *YES, *NO, *NOTHING}
_LONGEST_NOTHING = max(map(len, _MARKS_OF_ROWS))
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060"))


def text_of(cell: Cell) -> str:
    """A cell as the text of an id or a name."""
    if type(cell) is str and cell.isascii() and "=" not in cell:
        return cell.strip()
    text = "" if cell is None else label_of(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip()
    # Spreadsheet exports write ="007" to keep the zeros.
    return text[2:-1] if text.startswith("=") and re.fullmatch(r'="[^"]*"', text) else text


def is_something(cell: Cell) -> bool:
    """Whether a cell says more than nothing, no or zero."""
    if type(cell) is str and len(cell) > _LONGEST_NOTHING and cell[0] not in "0.,":
        return True
    text = text_of(cell).lower()
    zero = text[:1] in "0.," and _ZERO.fullmatch(text)
    return not (zero or text in NOTHING or text in NO or text == "[]")


def are_marks(cells: Iterable[Cell]) -> bool:
    """Whether the cells say only yes and no."""
    return all(text_of(cell).lower() in _MARKS_OF_ROWS for cell in cells)


def tidied(cells: Sequence[Cell]) -> list[Cell]:
    """The cells with their text tidied, and None for each that is empty."""
    try:
        if (text := "".join(cells)).isascii() and "=" not in text:
            return [cell.strip() or None for cell in cells]
    except TypeError:
        pass
    return [(cell and text_of(cell)) or None if type(cell) is str else cell for cell in cells]


def plain(cell: Cell) -> str:
    """A cell's text with digits, signs and spaces in their ASCII forms."""
    text = text_of(cell)
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")


def number(cell: Cell, decimal: str | None) -> float:
    """`decimal` is the table's decimal mark, or None if the table does not show it."""
    if isinstance(cell, float) and not math.isnan(cell):
        return cell
    text = plain(cell)
    if is_simple(text) and (decimal == "point" or "." not in text):
        return float(text)
    readings = {name: _reading(text, name) for name in ([decimal] if decimal else _MARKS)}
    values = {value for value in readings.values() if value is not None}
    if len(values) > 1:
        raise InputError(
            f"{text} could be {min(values):g} or {max(values):g}; give `decimal` as point or comma."
        )
    if values:
        return values.pop()
    if text.lower() in ("inf", "infinity", "\u221e"):
        return math.inf
    if any(_reading(text, name) is not None for name in _MARKS):
        raise InputError(f"{text} does not go with the table's decimal {decimal}.")
    raise InputError(f"{text[:40]!r} is not a number.")


def _reading(text: str, decimal: str) -> float | None:
    mark, group = _MARKS[decimal]
    if not _NUMBERS[decimal].fullmatch(text):
        return None
    return float(re.sub(f"[{group} ']", "", text).replace(mark, "."))


def decimal_mark(cells: Iterable[Cell], usual: str | None) -> str | None:
    """The mark that the numbers show. If none does, the `usual` one, unless the other occurs."""
    shown, doubtful = dict.fromkeys(_MARKS, 0), set()
    for text in (plain(cell) for cell in cells if isinstance(cell, str)):
        if max(shown.values()) > _ENOUGH:
            break
        if marks := [name for name, (mark, _) in _MARKS.items() if mark in text]:
            fitting = [name for name in _MARKS if _NUMBERS[name].fullmatch(text)]
            if len(fitting) == 1:
                shown[fitting[0]] += 1
            elif fitting:
                doubtful.update(marks)
    if any(shown.values()):
        return max(shown, key=lambda name: shown[name])
    return usual if doubtful <= {usual} else None


def mark_of_degrees(cells: Iterable[Cell]) -> str | None:
    """The decimal mark that latitudes or longitudes show. They have no thousands, so any mark in
    them is the decimal one.
    """
    text = "".join(plain(cell) for cell in cells if isinstance(cell, str))
    marks = [name for name, (mark, _) in _MARKS.items() if mark in text]
    return marks[0] if len(marks) == 1 else None
