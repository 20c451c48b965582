"""A workbook's sheets as rows of cells."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.tables.grids.grid import Grid, Rows
from gpu_gafwa.io.tables.parsing.cells import text_of

_MOST_BYTES, _SMALL_SHEET = 100 * 2**20, 10**6
_TOO_LARGE = (
    f"The workbook unpacks to more than the limit of {_MOST_BYTES >> 20} MB; save it as CSV."
)
_SHARED = re.compile(rb' t="s"[^>]*><(?:\w+:)?v>(\d+)<')
_FILLED = re.compile(rb'<(?:\w+:)?c (?:[^>]*? )?r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_ERROR = re.compile(rb'(<c [^>]*?)t="e"')
_UNCALCULATED = re.compile(rb'<c ((?:[rs]="\w+" ?)+)><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_grids(data: bytes) -> dict[str, Grid]:
    """Each sheet by name. A sheet is parsed once, when its rows are first asked for."""
    from python_calamine import CalamineWorkbook

    with _damage_reported():
        if data.startswith(b"PK"):
            data = _with_faults_shown(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def grid(name: str) -> Grid:
        rows = cache(lambda: list(_sheet_rows(workbook, name)))
        return Grid(lambda: iter(rows()))

    return {name: grid(name) for name in workbook.sheet_names}


def _sheet_rows(workbook: Any, name: str) -> Rows:
    with _damage_reported():
        rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    return ((number, cells) for number, cells in enumerate(rows, 1) if any(map(text_of, cells)))


def _with_faults_shown(data: bytes) -> bytes:
    """The workbook with #N/A and uncalculated formulas turned into text, which is refused where a
    number belongs.

    The library would take them for empty cells.
    """
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as shown:
        if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
            raise InputError(_TOO_LARGE)
        names = dict.fromkeys(archive.namelist())
        shared = b"".join(archive.read(name) for name in names if "sharedStrings" in name)
        lengths, letters = list(map(len, re.split(rb"</(?:\w+:)?si>|<si/>", shared))), 0
        for name in names:
            part = archive.read(name)
            if "worksheets/" in name:
                # A text is stored once, and unpacked for each cell that has it.
                if max(lengths) * part.count(b't="s"') > _MOST_BYTES:
                    letters += sum(lengths[int(index)] for index in _SHARED.findall(part))
                if letters > _MOST_BYTES:
                    raise InputError(_TOO_LARGE)
                _check_extent(part)
                part = _ERROR.sub(rb'\1t="str"', part)
                part = _UNCALCULATED.sub(rb'<c \1 t="str"><v>=\2</v></c>', part)
            shown.writestr(name, part)
    return copy.getvalue()


def _check_extent(sheet: bytes) -> None:
    """Refuse a sheet with a stray cell far away. It is loaded as a full rectangle, which could take
    all memory.
    """

    def extent(cell: re.Match[bytes]) -> tuple[int, int]:
        return int(cell[2]), sum((sign - 64) * 26**k for k, sign in enumerate(reversed(cell[1])))

    # Most sheets are plainly dense, and are spared the closer look.
    last_row = re.search(rb'r="(\d+)"', sheet[max(0, sheet.rfind(b"<row ")) :][:200])
    if (
        last_row
        and int(last_row[1]) * 4 < sheet.count(b"</c>")
        and not re.search(rb' r="[A-Z]{2}', sheet)
    ):
        return
    count, lowest, widest = 0, None, None
    for count, lowest in enumerate(_FILLED.finditer(sheet), 1):  # noqa: B007
        if not widest or (len(lowest[1]), lowest[1]) > (len(widest[1]), widest[1]):
            widest = lowest
    if lowest and widest:
        rows, columns = extent(lowest)[0], extent(widest)[1]
        if rows * (columns + 8) > max(_SMALL_SHEET, 50 * count):
            stray = lowest if rows > 5 * columns else widest
            raise InputError(
                f"A sheet reaches to cell {(stray[1] + stray[2]).decode()}, far from its other "
                "cells; delete stray cells, or save the table as CSV."
            )


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # The reader's Rust panics are not Exceptions.
        raise InputError(f"The workbook is damaged, locked or no workbook ({error}).") from None
