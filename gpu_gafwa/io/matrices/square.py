"""A matrix laid out as one, from row to column: whole or as a triangle, with labels or without."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from gpu_gafwa.errors import InputError, some
from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.matrices.legs import Legs
from gpu_gafwa.io.matrices.matrix import Labels, Matrix, Names
from gpu_gafwa.io.tables.columns.headings import unit_of
from gpu_gafwa.io.tables.grids.grid import Grid
from gpu_gafwa.io.tables.parsing.cells import Cell, plain, text_of
from gpu_gafwa.io.tables.parsing.units import split_unit
from gpu_gafwa.model.display import plural
from gpu_gafwa.model.parts.travel import Floats

Row = tuple[int, list[Cell]]


class _Layout(NamedTuple):
    """Where the values lie: below the row `header`, from the column `first` on.

    `columns` has a place's name or None for each. With no labels at the side, the rows are in the
    order of the columns.
    """

    header: int
    first: int
    columns: list[str | None]
    names: Names
    caption: str = ""


def parse(grid: Grid, name: str, labels: Labels, diagnostics: Diagnostics) -> Matrix:
    top = list(islice(grid.rows(), 20))
    unlabelled = _unlabelled(grid, top, labels)
    layout = unlabelled or _labelled(top, labels)
    head = islice(_body(grid, layout), 100)
    sample = (cell for _, cells in head for cell in cells[layout.first : 1000])
    legs = Legs(
        name, unit_of(f"in {layout.caption}", name), sample, grid.usual_decimal, diagnostics
    )
    order = {column: index for index, column in enumerate(layout.columns) if column}
    names, wanted = list(order), list(order.values())
    positions = {column: position for position, column in enumerate(order)}
    values, short = np.full((len(order), len(order)), np.inf), []
    for label, number, cells in _rows(grid, layout, names):
        if len(cells) <= wanted[-1]:
            short.append(f"row {number}: There are {len(cells)} values under {len(order)} ids.")
            cells = _padded(cells, order[label], wanted[-1] + 1, upper=values[0, -1] < np.inf)
        picked = [cells[index] for index in wanted]
        values[positions[label]] = legs.read(picked, [number] * len(names), names)
    if not _mirrored(values, name, diagnostics) and short:
        raise InputError(short[0])
    _mention_the_rest(top, layout, diagnostics)
    return Matrix(name, layout.names.spread(values, names), legs.unit, is_labelled=not unlabelled)


def _padded(cells: list[Cell], diagonal: int, width: int, upper: bool) -> list[Cell]:
    """Fill a short row up with blanks. In an upper triangle the values may have been pushed to the
    left.
    """
    padding = [""] * (width - len(cells))
    return (
        padding + cells if upper and len(padding) in (diagonal, diagonal + 1) else cells + padding
    )


def _body(grid: Grid, layout: _Layout) -> Iterator[Row]:
    return (row for row in grid.rows() if row[0] > layout.header)


def _is_leg(cell: Cell) -> bool:
    return bool(re.fullmatch(r"[-+\d.,:eE]*|inf", plain(split_unit(cell)[0])))


def _unlabelled(grid: Grid, top: list[Row], labels: Labels) -> _Layout | None:
    """The layout if, below any titles, there are only numbers in as many rows as
    there are places.
    """
    names, size = Names(labels[0]), len(labels[0])
    named = [len(set(map(names.find, cells)) - {None}) for _, cells in top]
    start = next((k for k, (_, cells) in enumerate(top) if all(map(_is_leg, cells[:2]))), len(top))
    if start == len(top) or any(2 * count > size for count in named[:start]):
        return None
    layout = _Layout(top[start][0] - 1, 0, list(labels[0]), names)
    count = sum(1 for _ in _body(grid, layout))
    if (count != size and 2 * named[start] > size) or (
        size > 3 and named[start] >= size - 1 and not text_of(top[start][1][0])
    ):
        return None
    if count != size:
        raise InputError(f"There are {count} rows with no labels, for {size} depots and sites.")
    return layout


def _labelled(top: list[Row], labels: Labels) -> _Layout:
    names = Names.fitting(labels, [cell for _, cells in top[:5] for cell in cells])
    counts = [len(set(map(names.find, cells[1:])) - {None}) for _, cells in top]
    if not max(counts, default=0):
        raise InputError(
            f"The first row must hold the instance's ids, such as {some(names.known, 3)}, "
            "or the matrix have no labels at all."
        )
    index = next(index for index, count in enumerate(counts) if 2 * count > max(counts))
    number, titles = top[index]
    names = Names.fitting(labels, titles)
    filled = [column for column, cell in enumerate(titles) if text_of(cell)]
    columns = list(map(names.find, titles[: filled[-1] + 1]))
    below = [c for _, c in top[index + 1 :]]
    if not columns[0] or columns[0] in columns[1:]:
        first = _after_the_labels(columns, filled[0], below, names)
    elif first := int(any(len(cells) > len(titles) for cells in below)):
        columns, titles = [None, *columns], ["", *titles]  # The header lacks its corner.
    if not first and not all(columns):
        raise InputError(f"row {number}: The rows' labels must stand in the first column.")
    _check_columns(number, titles[first:], columns[first:], names)
    caption = " ".join(text_of(cell) for _, cells in top[:index] for cell in cells[:3])
    corner = text_of(titles[0]) if first else ""
    return _Layout(number, first, columns[first:], names, f"{caption} {corner}"[:200].strip())


def _after_the_labels(
    columns: list[str | None], margin: int, below: list[list[Cell]], names: Names
) -> int:
    """The first column of values. Empty ones, or one of names, may stand before it."""
    first = next(index for index, name in enumerate(columns) if index and name)

    def has_labels(index: int) -> bool:
        cells = [row[index] for row in below if len(row) > index]
        return any(map(names.find, cells)) and (index <= margin or not all(map(_is_leg, cells)))

    return 1 + next((index for index in range(first) if has_labels(index)), first - 1)


def _check_columns(
    number: int, titles: list[Cell], columns: list[str | None], names: Names
) -> None:
    seen: set[str] = set()
    for column in filter(None, columns):
        if column in seen:
            raise InputError(f"row {number}: The label {column!r} is there twice.")
        seen.add(column)
    if missing := [name for name in names.known if name not in seen]:
        strange = [text_of(title) for title in titles if text_of(title) and not names.find(title)]
        hint = f", and the label {strange[0]!r} is no id of the instance" if strange else ""
        count = f"{len(seen)} columns for {len(names.known)} ids"
        raise InputError(
            f"row {number}: There are {count}: there is none for {some(missing)}{hint}."
        )


def _rows(grid: Grid, layout: _Layout, order: list[str]) -> Iterator[tuple[str, int, list[Cell]]]:
    """Each wanted row's name, number and values. A matrix may hold more places than are needed."""
    seen, strange, width = set[str](), "", len(layout.columns)
    for index, (number, cells) in enumerate(_body(grid, layout)):
        side = text_of(cells[layout.first - 1]) if 0 < layout.first <= len(cells) else ""
        if layout.first:
            label = layout.names.find(side)
        else:
            label = layout.columns[index] if index < width else None
        values = cells[layout.first :]
        if label in seen:
            raise InputError(f"row {number}: The label {side!r} is there twice.")
        if any(map(text_of, values[width:])):
            raise InputError(f"row {number}: There are {len(values)} values under {width} ids.")
        if label:
            seen.add(label)
            yield label, number, values
        else:
            strange = strange or f"row {number}: The label {side!r} is no id of the instance. "
    if missing := [name for name in order if name not in seen]:
        raise InputError(
            f"{strange}There are {len(seen)} rows for {len(order)} "
            f"ids: there is none for {some(missing)}."
        )


def _mirrored(values: Floats, name: str, diagnostics: Diagnostics) -> bool:
    """If one side of the diagonal is all blank or all zero, it is filled from the other."""
    roads, lower = (values > 0) & (values < np.inf), np.tri(len(values), k=-1, dtype=bool)
    for empty in (lower, lower.T):
        if not (roads & empty).any() and 2 * (roads & empty.T).sum() > empty.sum():
            values[empty] = values.T[empty]
            diagnostics.mention(f"The {name} are a triangle, so each leg holds both ways.")
            return True
    return False


def _mention_the_rest(top: list[Row], layout: _Layout, diagnostics: Diagnostics) -> None:
    titles = next((cells for number, cells in top if number == layout.header), [])[layout.first :]
    if rest := [
        text_of(title) for title in titles if text_of(title) and not layout.names.find(title)
    ]:
        diagnostics.mention(f"Ignoring the matrix's {plural('column', len(rest))} {some(rest)}.")
