"""Rows of cells, from delimited text or from a workbook."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.cells import Cell, text_of

Rows = Iterator[tuple[int, list[Cell]]]

_MOST_CELLS = 50_000_000


@dataclass(frozen=True)
class Grid:
    """`rows` gives the rows that hold anything, with their numbers, anew at each call."""

    rows: Callable[[], Rows]
    usual_decimal: str | None = "point"
    ends_abruptly: bool = False


def text_grid(text: str) -> Grid:
    declared = re.match(r'"?sep=(.)"?.*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared else max("\t;|,", key=lambda sign: _evidence(text, sign))
    usual = "comma" if delimiter == ";" else "point"
    return Grid(lambda: _text_rows(text, delimiter), usual, not text.endswith("\n"))


def _evidence(text: str, delimiter: str) -> tuple[bool, int]:
    """The right delimiter cuts most rows into the same number of cells."""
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
        raise InputError(f"Row {number + 1} is cut off, or has a stray quote ({error}).") from None


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_grids(data: bytes) -> dict[str, Grid]:
    """Each sheet by name. A sheet is not parsed until its rows are asked for."""
    from python_calamine import CalamineWorkbook

    with _damage_reported():
        _check_extent(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def grid(name: str) -> Grid:
        return Grid(lambda: _sheet_rows(workbook, name))

    return {name: grid(name) for name in workbook.sheet_names}


def _sheet_rows(workbook: Any, name: str) -> Rows:
    with _damage_reported():
        rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    return ((number, cells) for number, cells in enumerate(rows, 1) if any(map(text_of, cells)))


def _check_extent(data: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell can claim all memory."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            with archive.open(name) as sheet:
                corner = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            if corner:
                columns = sum((c - 64) * 26**k for k, c in enumerate(reversed(corner[1])))
                if columns * int(corner[2]) > _MOST_CELLS:
                    raise InputError(
                        f"A sheet reaches to cell {(corner[1] + corner[2]).decode()}, and the "
                        f"limit is {_MOST_CELLS:,} cells; delete stray cells, or save it as CSV."
                    )


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # The reader's Rust panics are not Exceptions.
        raise InputError(f"The workbook is damaged, locked or no workbook ({error}).") from None
