"""A workbook's sheets as rows of cells."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.tables.cells import text_of
from gpu_gafwa.io.tables.grid import Grid, Rows

_MOST_CELLS = 50_000_000
_ERROR = re.compile(rb'(<c [^>]*?)t="e"')
_UNCALCULATED = re.compile(rb'<c ((?:[rs]="\w+" ?)+)><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_grids(data: bytes) -> dict[str, Grid]:
    """Each sheet by name. A sheet is not parsed until its rows are asked for."""
    from python_calamine import CalamineWorkbook

    with _damage_reported():
        if data.startswith(b"PK"):
            data = _with_faults_shown(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def grid(name: str) -> Grid:
        return Grid(lambda: _sheet_rows(workbook, name))

    return {name: grid(name) for name in workbook.sheet_names}


def _sheet_rows(workbook: Any, name: str) -> Rows:
    with _damage_reported():
        rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    return ((number, cells) for number, cells in enumerate(rows, 1) if any(map(text_of, cells)))


def _with_faults_shown(data: bytes) -> bytes:
    """The reader takes #N/A, and a formula that was never worked out, for an empty cell.

    As text they are refused wherever a number belongs.
    """
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as shown:
        for name in dict.fromkeys(archive.namelist()):
            with archive.open(name) as file:
                part = file.read(4096)
                _check_extent(part)
                part += file.read()
            if "worksheets/" in name:
                part = _ERROR.sub(rb'\1t="str"', part)
                part = _UNCALCULATED.sub(rb'<c \1 t="str"><v>=\2</v></c>', part)
            shown.writestr(name, part)
    return copy.getvalue()


def _check_extent(head: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell can claim all memory."""
    if corner := re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', head):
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
