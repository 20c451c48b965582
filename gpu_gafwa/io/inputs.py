"""What can be read: a path, an open file or a data frame."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.documents import is_document, text_of_dict
from gpu_gafwa.io.files import read_bytes
from gpu_gafwa.io.tables.columns.headings import field_of
from gpu_gafwa.io.tables.grids.grid import Grid, text_grid
from gpu_gafwa.io.tables.grids.workbook import is_workbook, workbook_grids
from gpu_gafwa.io.tables.parsing.cells import Cell
from gpu_gafwa.io.tables.table import LOADS
from gpu_gafwa.io.text import decode
from gpu_gafwa.model.parts.frames import index_of, is_frame, label_of, wrapped
from gpu_gafwa.model.parts.single_precision import fraction_meant


class Input(NamedTuple):
    """An opened input, which has either its `text` or its `sheets` by name."""

    text: str | None
    sheets: dict[str, Grid]

    def grids(self) -> dict[str, Grid]:
        return self.sheets if self.text is None else {"": text_grid(self.text)}


def is_path(thing: Any) -> bool:
    return isinstance(thing, str | os.PathLike)


def name_of(thing: Any, otherwise: str) -> Path:
    named = getattr(thing, "name", None) if hasattr(thing, "read") and not is_path(thing) else thing
    return Path(named) if named is not None and is_path(named) else Path(otherwise)


def opened(thing: Any, diagnostics: Diagnostics) -> Input:
    encoding = diagnostics.reading.encoding
    if is_frame(thing):
        return Input(None, {"": frame_grid(thing)})
    if is_document(thing):
        return Input(text_of_dict(thing), {})
    if not is_path(thing) and not hasattr(thing, "read"):
        raise InputError(
            f"Expected a name, a path, an open file, a data frame or a dict, "
            f"but its type is {type(thing).__name__}."
        )
    try:
        data = read_bytes(Path(thing)) if is_path(thing) else thing.read()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"The open file cannot be read ({error}); open it with 'rb'.") from None
    if isinstance(data, str):
        data, encoding = data.encode("utf-8", "replace"), "utf-8"
    if is_workbook(data):
        return Input(None, workbook_grids(data))
    return Input(decode(data, encoding), {})


def frame_grid(frame: Any) -> Grid:
    """A frame as a grid, whose rows are numbered as a CSV's would be. Its index becomes a column if
    it has a name, or if nothing else gives ids.
    """
    table, index = wrapped(frame), index_of(frame)
    headings = list(map(label_of, table.columns))
    columns = [list(_cells(table.get_column(name))) for name in table.columns]
    if index is not None and frame.index.name not in table.columns:
        labelled = any(field_of(heading).field == "id" for heading in headings)
        if frame.index.name is not None or (not labelled and isinstance(index[0], str)):
            headings = [label_of(frame.index.name or "id"), *headings]
            columns = [list(map(label_of, index)), *columns]
    rows = list(enumerate([headings, *map(list, zip(*columns, strict=True))], 1))
    return Grid(lambda: (row for row in rows if any(cell != "" for cell in row[1])))


def _cells(column: Any) -> Iterator[Cell]:
    """A column's cells, in the types that a workbook would give."""
    is_single = str(column.dtype) == "Float32" and field_of(label_of(column.name)).field in LOADS
    for blank, cell in zip(column.is_null().to_list(), column.to_list(), strict=True):
        if blank or (isinstance(cell, float) and cell != cell):
            yield ""
        elif is_single:
            yield fraction_meant(cell)
        elif isinstance(cell, list | tuple | set):
            yield ";".join(map(str, cell))
        else:
            yield str(cell) if isinstance(cell, int) else cell
