"""Rows of cells, and how delimited text is cut into them."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.tables.parsing.cells import Cell, text_of
from gpu_gafwa.model.parts.rules import MAX_CELL_TEXT

Rows = Iterator[tuple[int, list[Cell]]]


@dataclass(frozen=True)
class Grid:
    """`rows` gives the rows that hold anything, with their numbers, anew at each call.

    `count_lines` says about how many those are, without parsing any.
    """

    rows: Callable[[], Rows]
    usual_decimal: str | None = "point"
    ends_abruptly: bool = False
    count_lines: Callable[[], int] = lambda: 0


def text_grid(text: str, spaces: bool = False) -> Grid:
    """Delimited text as a grid. With `spaces`, those separate the cells if nothing else does."""
    if spaces and not re.search("[\t;|,]", text):
        text = re.sub(r"(?<=\S) +(?=\S)", "\t", text)
    declared = re.match(r'"?sep=(.)"?.*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared else max("\t;|,", key=lambda sign: _evidence(text, sign))
    usual = "comma" if delimiter == ";" else "point"

    def count_lines() -> int:
        return text.count("\n") - text.count("\n\n") - text.count(f"\n{delimiter * 3}")

    return Grid(lambda: _text_rows(text, delimiter), usual, not text.endswith("\n"), count_lines)


def _evidence(text: str, delimiter: str) -> tuple[bool, int]:
    """How likely this is the delimiter.

    The right one cuts most rows into the same number of cells.
    """
    lines = [re.sub(r'"[^"]*"', "", line) for line in islice(_lines(text), 60) if line.strip()]
    widths = Counter(count for line in lines if (count := line.count(delimiter)))
    return sum(widths.values()) * 2 > len(lines), max(widths.values(), default=0)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _text_rows(text: str, delimiter: str) -> Rows:
    def tidy(line: str) -> str:
        """Spaces after a closing quote are not a fault."""
        return re.sub(rf'" +(?=[{delimiter}\n])', '"', line) if '" ' in line else line

    lines = map(tidy, _lines(text))
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True), 0
    try:
        for number, cells in enumerate(reader, 1):
            if any(map(text_of, cells)):
                yield number, cells
    except csv.Error as error:
        if "field limit" in str(error):
            raise InputError(
                f"Row {number + 1} has a stray quote, or a cell with more letters than the limit "
                f"of {MAX_CELL_TEXT:,}."
            ) from None
        raise InputError(f"Row {number + 1} is cut off, or has a stray quote ({error}).") from None
