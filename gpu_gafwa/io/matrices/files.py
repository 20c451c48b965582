"""Finding an instance's matrices, in the files that options name or in its own workbook."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.io import documents
from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.inputs import Input, frame_grid, is_path, opened
from gpu_gafwa.io.matrices import arrays, pairs, square
from gpu_gafwa.io.matrices.matrix import Labels, Matrix, close_roads
from gpu_gafwa.io.tables.columns.headings import unit_of
from gpu_gafwa.io.tables.columns.naming import told_unit
from gpu_gafwa.io.tables.columns.synonyms import words_of
from gpu_gafwa.io.tables.grids.grid import Grid, text_grid
from gpu_gafwa.io.tables.parsing.units import unit_named
from gpu_gafwa.io.tables.table import SITE
from gpu_gafwa.model.parts.frames import Square, is_frame, plain_matrix
from gpu_gafwa.model.parts.rules import MAX_TABLED_SITES
from gpu_gafwa.model.parts.travel import check_table_fits

NAMES = ("distances", "times")


def matrix_sheets(grids: Mapping[str, Grid]) -> dict[str, str]:
    """The titles of the sheets that are called after a matrix, such as "Travel times (s)"."""
    found: dict[str, str] = {}
    for title in sorted(grids, key=len):
        own = [
            w for w in words_of(title) if w not in ("travel", "driving", "matrix", "table", "in")
        ]
        names = [word for word in own if not unit_named(word)]
        if len(names) == 1 and (name := pairs.meaning_of(names[0])) in NAMES:
            found.setdefault(name, title)
    return found


def load_matrices(
    grids: Mapping[str, Grid], diagnostics: Diagnostics, labels: Labels
) -> list[Matrix]:
    """The distances and the times that there are, of every profile."""
    sheets = matrix_sheets(grids)
    paths = {name: diagnostics.reading.by_profile(name) for name in NAMES}
    if sheets or any(paths.values()):
        sites = sum(table.roles.count(SITE) for table in diagnostics.tables)
        if sites > MAX_TABLED_SITES:
            raise InputError(
                f"There are {sites:,} sites, and with a matrix the limit is {MAX_TABLED_SITES:,}."
            )
        check_table_fits(len(labels[0]), 24)
    matrices = []
    for profile in dict.fromkeys(["", *paths["distances"], *paths["times"]]):
        given = {
            name: _from_option(paths[name][profile], name, labels, diagnostics)
            if profile in paths[name]
            else _from_sheet(grids, sheets[name], name, labels, diagnostics)
            for name in NAMES
            if profile in paths[name] or (name in sheets and not profile)
        }
        matrices += _of_profile(profile, given, diagnostics)
    return matrices


def _of_profile(
    profile: str, given: Mapping[str, dict[str, Matrix]], diagnostics: Diagnostics
) -> list[Matrix]:
    """`given` has what was found in the file for each name. A file that has both matrices gives
    both, unless the other has a file of its own.
    """
    found: dict[str, Matrix] = {}
    for name, held in given.items():
        found = held | found | {name: held[name]}
    for name, matrix in found.items():
        matrix.name, matrix.profile = name, profile
        if name not in given:
            diagnostics.mention(f"The {matrix.title} are taken from the same file.")
        if unit := told_unit(diagnostics, name):
            matrix.unit, matrix.literal = unit, False
        close_roads(matrix.values, matrix.title, diagnostics)
    return list(found.values())


def _from_option(
    path: str, name: str, labels: Labels, diagnostics: Diagnostics
) -> dict[str, Matrix]:
    with located(path):
        return _from_anything(diagnostics.objects.get(path, path), name, labels, diagnostics)


def _from_sheet(
    grids: Mapping[str, Grid], title: str, name: str, labels: Labels, diagnostics: Diagnostics
) -> dict[str, Matrix]:
    with located(f"sheet {title}"):
        return _from_grid(grids[title], title, name, labels, diagnostics)


def _from_anything(
    thing: Any, name: str, labels: Labels, diagnostics: Diagnostics
) -> dict[str, Matrix]:
    if is_path(thing) or hasattr(thing, "read"):
        return _from_file(opened(thing, diagnostics), name, labels, diagnostics)
    if is_frame(thing):
        if thing.shape[1] < 9 and (
            found := pairs.parse(frame_grid(thing), name, labels, diagnostics)
        ):
            return found
        given = Square.of(thing)
        thing = given.in_order(next(filter(given.covers, labels), labels[0]), name)
    try:
        values = np.array(plain_matrix(thing, name, labels[0]), float)
    except (TypeError, ValueError):
        raise InputError("Expected a path, an open file, a data frame or a square array.") from None
    if values.shape != (size := len(labels[0]), size):
        raise InputError(f"The shape is {values.shape}, for {size} depots and sites.")
    return {name: Matrix(name, np.where(np.isnan(values), np.inf, values))}


def _from_file(
    given: Input, name: str, labels: Labels, diagnostics: Diagnostics
) -> dict[str, Matrix]:
    if (text := given.text) is None:
        grids = given.sheets
        title = matrix_sheets(grids).get(name) or (next(iter(grids)) if len(grids) == 1 else None)
        if title is None:
            raise InputError(f"Of the sheets {some(grids)}, none is called {name}.")
        return _from_grid(grids[title], title, name, labels, diagnostics)
    if documents.looks_like(text) or (
        text.lstrip().startswith("[") and text.rstrip().endswith("]")
    ):
        found = arrays.parse(text, name, labels)
        return {name: replace(matrix, is_labelled=False) for name, matrix in found.items()}
    return _from_grid(text_grid(text, spaces=True), "", name, labels, diagnostics)


def _from_grid(
    grid: Grid, title: str, name: str, labels: Labels, diagnostics: Diagnostics
) -> dict[str, Matrix]:
    found = pairs.parse(grid, name, labels, diagnostics) or {
        name: square.parse(grid, name, labels, diagnostics)
    }
    found[name].unit = found[name].unit or unit_of(title, name)
    return found
