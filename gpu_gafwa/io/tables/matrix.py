"""A table of distances or travel times, labelled by id, from row to column. Blank is no road."""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.io.tables.cells import Cell, clock_minutes, decimal_mark, number, text_of
from gpu_gafwa.io.tables.grid import Grid
from gpu_gafwa.model.places import Place
from gpu_gafwa.model.travel import Floats

log = logging.getLogger(__name__)


def parse(grid: Grid, decimal: str | None, places: Sequence[Place], clocks: bool) -> Floats:
    """The matrix in the order of the places. With `clocks`, 0:45 is 45 minutes."""
    # A depot's own need is at the depot, and shares its row and column.
    labels = [getattr(place, "at_depot", None) or place.id for place in places]
    ids = _Ids(labels)
    header, titles = _header_row(grid, ids)
    grid, titles = _without_remarks(grid, header, titles, ids)
    first, headings = _headings(header, titles, ids)
    sample = islice((cells[first:] for row, cells in grid.rows() if row > header), 100)
    numbers = (cell for row in sample for cell in row[:1000])
    decimal = decimal or decimal_mark(numbers, grid.usual_decimal)
    columns = {id: column for column, id in enumerate(headings)}
    order = np.array([columns[label] for label in labels])
    rows: dict[str, Floats] = {}
    for row, cells in (entry for entry in grid.rows() if entry[0] > header):
        with located(f"row {row}"):
            id = ids.find(cells[first - 1] if len(cells) >= first else "")
            if id is None or id in rows:
                fault = "is there twice" if id else "is no id of the instance"
                raise InputError(
                    f"The label {text_of(cells[min(first, len(cells)) - 1])!r} {fault}."
                )
            values = cells[first:]
            if len(values) < len(headings) or any(map(text_of, values[len(headings) :])):
                raise InputError(f"There are {len(values)} values under {len(headings)} ids.")
        rows[id] = _numbers(values[: len(headings)], headings, row, decimal, clocks)[order]
    if missing := [id for id in ids.known if id not in rows]:
        raise InputError(f"There are {len(rows)} rows for {len(ids.known)} ids: {_lack(missing)}")
    return np.array([rows[label] for label in labels])


class _Ids:
    """Finds a label's id, even where a spreadsheet has turned 007 into 7 or changed the case."""

    def __init__(self, labels: Sequence[str]) -> None:
        self.known = dict.fromkeys(labels)
        self._loose: dict[str, list[str]] = {}
        for id in self.known:
            self._loose.setdefault(id.casefold().lstrip("0"), []).append(id)

    def find(self, cell: Cell) -> str | None:
        label = text_of(cell)
        alike = self._loose.get(label.casefold().lstrip("0"), []) if label else []
        return label if label in self.known else alike[0] if len(alike) == 1 else None


def _without_remarks(
    grid: Grid, header: int, titles: list[Cell], ids: _Ids
) -> tuple[Grid, list[Cell]]:
    """Drop the columns at the right that have no id and no number. Others may be a wrong id's."""
    width = 1 + max(index for index, title in enumerate(titles) if ids.find(title))
    names = [name for name in map(text_of, titles[width:]) if name]
    if not names:
        return grid, titles
    below = (cell for row, cells in grid.rows() if row > header for cell in cells[width:])
    if any(re.fullmatch(r"[\d.,:]+", text_of(cell)) for cell in below):
        return grid, titles
    log.warning("Ignoring the matrix's column%s %s.", "s" * (len(names) > 1), some(names))
    narrow = replace(grid, rows=lambda: ((row, cells[:width]) for row, cells in grid.rows()))
    return narrow, titles[:width]


def _header_row(grid: Grid, ids: _Ids) -> tuple[int, list[Cell]]:
    found = [
        (len({ids.find(cell) for cell in cells[1:]} - {None}), row, cells)
        for row, cells in islice(grid.rows(), 20)
    ]
    most = max((count for count, _, _ in found), default=0)
    if not most:
        raise InputError(
            "The first row must hold the instance's ids, and so must the first column."
        )
    return next((row, cells) for count, row, cells in found if 2 * count > most)


def _headings(row: int, cells: list[Cell], ids: _Ids) -> tuple[int, list[str]]:
    """The index of the header's first id, and its ids."""
    filled = [index for index, cell in enumerate(cells) if index and text_of(cell)]
    first = filled[0] if ids.find(cells[filled[0]]) or text_of(cells[0]) else filled[0] + 1
    headings: dict[str, None] = {}
    for column in range(first, filled[-1] + 1):
        id = ids.find(cells[column])
        if id is None or id in headings:
            fault = "is there twice" if id else "is no id of the instance"
            label = text_of(cells[column])
            raise InputError(f"row {row}, column {column + 1}: The label {label!r} {fault}.")
        headings[id] = None
    if missing := [id for id in ids.known if id not in headings]:
        count = f"{len(headings)} columns for {len(ids.known)} ids"
        raise InputError(f"row {row}: There are {count}: {_lack(missing)}")
    return first, list(headings)


def _lack(ids: list[str]) -> str:
    return f"there is none for {some(ids)}."


def _numbers(
    cells: list[Cell], headings: list[str], row: int, decimal: str | None, clocks: bool
) -> Floats:
    if decimal == "point":
        with suppress(ValueError, TypeError):
            values = np.array([cell if cell != "" else "inf" for cell in cells], float)
            if (values >= 0).all():
                return values
    values = np.full(len(cells), np.inf)
    for column, cell in enumerate(cells):
        if text_of(cell) not in ("", "-"):
            with located(f"row {row}, column {headings[column]}"):
                minutes = clock_minutes(cell) if clocks else None
                values[column] = number(cell, decimal) if minutes is None else minutes
                if values[column] < 0:
                    raise InputError(f"{text_of(cell)} is negative.")
    return values
