"""Finding the tables in a grid: their headings, among titles and remarks, and their rows."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, zip_longest

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.columns.headings import field_of, vehicle_field_of
from gpu_gafwa.io.tables.columns.two_places import side_of
from gpu_gafwa.io.tables.grids.grid import Grid
from gpu_gafwa.io.tables.parsing.cells import Cell, text_of, tidied
from gpu_gafwa.io.tables.parsing.units import unit_named, without_money
from gpu_gafwa.io.tables.table import VEHICLE, Column, Table
from gpu_gafwa.model.instance import most_sites
from gpu_gafwa.model.parts.rules import MAX_CELL_TEXT, MAX_COLUMNS, MAX_DEPOTS, Fleet

_TITLE_ROWS = 50
_FIGURE = re.compile(r"[-+]?\d[\d.,:]*")
_SETTINGS = {*Fleet.specs(), "speed"}
_FORMS = re.compile(r"(?i)h+:mm(:ss)?|deg(rees)?|°|#|%|count|number|text|yes/no")

Row = tuple[int, list[Cell]]


def tables_in(grid: Grid, title: str, diagnostics: Diagnostics) -> list[Table]:
    """The tables in a grid, where one may follow another. There are none if no row has headings."""
    named = {
        synonyms.squeezed(name): field
        for name, field in diagnostics.reading.pairs("column").items()
    }

    def known(cells: Sequence[Cell]) -> int:
        texts = [cell[:200] for cell in cells[:500] if isinstance(cell, str)]
        told = (
            named.get(synonyms.squeezed(title + t)) or named.get(synonyms.squeezed(t))
            for t in texts
        )
        fields = (own or _field_of(text) for own, text in zip(told, texts, strict=True))
        return len(set(fields) - {""})

    counts = [known(cells) for _, cells in islice(grid.rows(), _TITLE_ROWS)]
    # A title that names a role is as good as a second heading.
    if max(counts, default=0) + (synonyms.role_in(title) == VEHICLE) < 2:
        check_settings(grid, title, diagnostics)
        return []
    most = most_sites() + MAX_DEPOTS + 2 * _TITLE_ROWS
    if grid.count_lines() >= most:
        raise InputError(
            f"There are over {most_sites():,} sites, which is the limit on this machine."
        )
    rows = [(number, tidied(cells)) for number, cells in grid.rows()]
    best = counts.index(max(counts))
    starts = [
        index
        for index, (_, cells) in enumerate(rows)
        if index == best or (_heads_figures(rows, index) and known(cells) >= 3)
    ]
    # Headings that are repeated, as on each page of a report, begin no new table.
    starts = starts[:1] + [b for a, b in pairwise(starts) if rows[a][1] != rows[b][1]]
    _check_titles(rows[: starts[0]], "", diagnostics)
    tables = list(_cut(rows, starts, title, grid))
    for table in tables:
        check_texts(table)
    return tables


def check_texts(table: Table) -> None:
    for column in table.columns:
        texts = [column.heading, *(cell for cell in column.cells if type(cell) is str)]
        if max(map(len, texts)) > MAX_CELL_TEXT:
            raise InputError(
                f"A cell of column {column.heading[:40]} has more letters than the limit of "
                f"{MAX_CELL_TEXT:,}."
            )


def check_settings(grid: Grid, title: str, diagnostics: Diagnostics) -> None:
    """A sheet that holds no table may still list limits, one in each row."""
    _check_titles(list(islice(grid.rows(), _TITLE_ROWS)), f"sheet {title}, ", diagnostics)


def _field_of(heading: str) -> str:
    """The heading's field in any kind of table. A kind of vehicle names its row."""
    field = (
        field_of(heading).field or vehicle_field_of(heading) or field_of(side_of(heading)[1]).field
    )
    return field or ("name" if synonyms.role_in(heading) == VEHICLE else "")


def _is_figure(cell: Cell) -> bool:
    return cell is not None and (not isinstance(cell, str) or bool(_FIGURE.fullmatch(cell)))


def _heads_figures(rows: list[Row], index: int) -> bool:
    """Whether this row has no figures, and the next one has."""
    below = rows[index + 1][1] if index + 1 < len(rows) else []
    return not any(map(_is_figure, reversed(rows[index][1]))) and any(map(_is_figure, below))


def _check_titles(rows: list[Row], sheet: str, diagnostics: Diagnostics) -> None:
    for number, cells in rows:
        texts = [part.strip() for cell in cells for part in re.split("[:=]", text_of(cell))]
        for name, value in pairwise(filter(None, texts)):
            field = field_of(name[:200]).field
            figure = _FIGURE.match(without_money(value))
            if field in _SETTINGS - diagnostics.given.keys() and figure:
                told = value.replace(" ", "") if field == "speed" else figure[0]
                diagnostics.doubt(
                    f"{sheet}row {number}: {name} stands outside the tables, and is not read; "
                    f"to use it, give {flag(field, told)}."
                )


def _cut(rows: list[Row], starts: list[int], title: str, grid: Grid) -> Iterator[Table]:
    def caption(start: int) -> str:
        above = [text_of(cell) for cell in rows[start - 1][1] if cell is not None] if start else []
        return above[0] if len(above) == 1 and len(starts) > 1 else ""

    for start, stop in pairwise([*starts, len(rows)]):
        titles, last = rows[start][1], stop == len(rows)
        if sum(title is not None for title in titles) > MAX_COLUMNS:
            raise InputError(f"There are more columns than the limit of {MAX_COLUMNS}.")
        below = rows[start + 1 : stop - (not last and bool(caption(stop)))]
        body = [row for row in below if row[1] != titles and not _is_remark(row[1])]
        if body and _has_only_units(body[0][1]):
            pairs = zip_longest(titles, body.pop(0)[1][: len(titles)])
            titles = [_with_unit(name, text_of(unit).strip("()[]")) for name, unit in pairs]
        _check_widths(body, len(titles), grid.ends_abruptly and last)
        by_column = list(zip_longest(titles, *(cells[: len(titles)] for _, cells in body)))
        columns = [
            Column(text_of(heading) or f"number {number}", cells)
            for number, (heading, *cells) in enumerate(by_column, 1)
        ]
        numbers = [number for number, _ in body]
        yield Table(caption(start) or title, numbers, columns, grid.usual_decimal)


def _with_unit(heading: Cell, unit: str) -> Cell:
    is_new = unit.lower() not in ("", *synonyms.NOTHING) and f"({unit})" not in text_of(heading)
    return f"{heading} ({unit})" if is_new else heading


def _has_only_units(cells: list[Cell]) -> bool:
    texts = [text_of(cell).strip("()[]") for cell in cells]
    texts = [text for text in texts if text.lower() not in ("", *synonyms.NOTHING)]
    named = [t for t in texts if unit_named(t) or not without_money(t) or _FORMS.fullmatch(t)]
    return (
        bool(named)
        and not any(map(_is_figure, cells))
        and not any(map(synonyms.role_named, texts))
        and 2 * len(named) >= len(texts)
    )


def _is_remark(cells: list[Cell]) -> bool:
    return text_of(cells[0]).startswith("#") and not any(map(text_of, cells[1:]))


def _check_widths(rows: list[Row], width: int, ends_abruptly: bool) -> None:
    widths = [len(cells) for _, cells in rows]
    ragged = min(widths, default=0) <= width
    for number, cells in rows:
        # Empty cells past the headings are harmless only if all rows have them.
        if len(cells) > width and (ragged or any(map(text_of, cells[width:]))):
            raise InputError(
                f"Row {number} has {len(cells)} cells under {width} headings; "
                "put quotes round a cell that holds the delimiter."
            )
    if len(rows) > 1 and widths[-1] < min(width, *widths[:-1]) and (ends_abruptly or len(rows) > 2):
        raise InputError(f"The file is cut off in row {rows[-1][0]}, after column {widths[-1]}.")
