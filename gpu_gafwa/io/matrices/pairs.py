"""A matrix as a list, with a row for each leg."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from gpu_gafwa.errors import InputError, some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.matrices.legs import Legs
from gpu_gafwa.io.matrices.matrix import Labels, Matrix, Names
from gpu_gafwa.io.tables.columns.headings import unit_of
from gpu_gafwa.io.tables.columns.synonyms import words_for, words_of
from gpu_gafwa.io.tables.grids.grid import Grid
from gpu_gafwa.io.tables.parsing.cells import Cell, text_of
from gpu_gafwa.model.display import counted

_WORDS = {name: words_for(name, "legs") for name in ("from", "to", "distances", "times")}


def meaning_of(heading: str) -> str:
    """What a column, or a whole sheet, holds."""
    own = set(words_of(heading[:200]))
    return next((name for name in reversed(_WORDS) if own & _WORDS[name]), "")


class _Header(NamedTuple):
    """The headings' row, the columns of a leg's two `ends`, and those of its distance and time."""

    row: int
    titles: list[Cell]
    ends: tuple[int, int]
    columns: dict[str, int]


def parse(grid: Grid, name: str, labels: Labels, diagnostics: Diagnostics) -> dict[str, Matrix]:
    """The matrices in a list of legs, which may have both. Empty if the grid is no such list."""
    header = _header(grid, name)
    if not header or not header.columns:
        return {}
    if name not in header.columns:
        raise InputError(f"row {header.row}: This list of legs has no column of {name}.")
    width = len(header.titles)
    rows = [(n, cells + [""] * (width - len(cells))) for n, cells in grid.rows() if n > header.row]
    places = {text_of(cells[end]) for _, cells in rows for end in header.ends}
    names = Names.fitting(labels, list(places))
    strange = sorted(place for place in places if not names.find(place))
    rows, origins, destinations = _known(rows, header.ends, names)
    matrices = {}
    for key, column in header.columns.items():
        title, cells = text_of(header.titles[column]), [row[column] for _, row in rows]
        unit = unit_of(f"in {title}", key)
        legs = Legs(key, unit, cells[:5000], grid.usual_decimal, diagnostics)
        given = legs.read(cells, [number for number, _ in rows], [title] * len(rows))
        values = np.full((len(names.known),) * 2, np.nan)
        values[origins, destinations] = given
        if len(overwritten := np.flatnonzero(values[origins, destinations] != given)):
            row = rows[overwritten[0]][0]
            raise InputError(f"row {row}: This leg is listed again with another {title}.")
        _fill_gaps(values, key, strange, diagnostics)
        values = names.spread(values, list(names.known))
        matrices[key] = Matrix(key, values, legs.unit, literal=False)
    return matrices


def _header(grid: Grid, name: str) -> _Header | None:
    for number, titles in islice(grid.rows(), 10):
        meanings = [meaning_of(text_of(title)) for title in titles] if len(titles) < 30 else []
        if "from" in meanings and "to" in meanings:
            ends = meanings.index("from"), meanings.index("to")
            columns: dict[str, int] = {
                k: meanings.index(k) for k in ("distances", "times") if k in meanings
            }
            if not columns and len(titles) == 3:
                columns = {name: 3 - sum(ends)}  # The third column is the one that was asked for.
            return _Header(number, titles, ends, columns)
    return None


def _known(
    rows: list[tuple[int, list[Cell]]], ends: tuple[int, int], names: Names
) -> tuple[list[tuple[int, list[Cell]]], list[int], list[int]]:
    """The legs between the instance's places, and their ends. A list may hold further ones."""
    numbers = {name: number for number, name in enumerate(names.known)}
    cells = {row[end] for _, row in rows for end in ends}
    index = {cell: numbers[found] for cell in cells if (found := names.find(cell))}
    listed = set(index.values())
    if missing := [name for name, number in numbers.items() if number not in listed]:
        raise InputError(f"No leg leads to or from {some(missing)}.")
    rows = [row for row in rows if row[1][ends[0]] in index and row[1][ends[1]] in index]
    origins, destinations = ([index[row[end]] for _, row in rows] for end in ends)
    return rows, origins, destinations


def _fill_gaps(values: np.ndarray, name: str, strange: list[str], diagnostics: Diagnostics) -> None:
    np.fill_diagonal(values, np.nan)
    listed = ~np.isnan(values)
    if not (listed & listed.T).any():
        values[listed.T] = values.T[listed.T]
        diagnostics.mention(f"Each pair is listed once in the {name}, so its leg holds both ways.")
    if gaps := int(np.isnan(values).sum()) - len(values):
        lack = f"The {name} lack {counted(gaps, 'leg')}"
        if strange:
            raise InputError(f"{lack}, and the label {strange[0]!r} is no id of the instance.")
        if diagnostics.reading.no_road is None:
            diagnostics.doubt(
                f"{lack}; if what is not listed has no road, give {flag('no_road', 'inf')}."
            )
    values[np.isnan(values)] = np.inf
