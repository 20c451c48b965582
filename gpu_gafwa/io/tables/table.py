"""The instance table: a row for each depot and site."""

import csv
import io
from itertools import islice

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.instance_json import place_fields
from gpu_gafwa.io.tables import columns
from gpu_gafwa.io.tables.cells import Cell, decimal_mark, mark_of_degrees, text_of
from gpu_gafwa.io.tables.grid import Grid
from gpu_gafwa.io.tables.records import WORDS, Matrices, Record, instance_of, sort_headings
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.rules import MAX_DEPOTS, MAX_SITES

_TITLE_ROWS = 50


def header_row(grid: Grid) -> int | None:
    """The number of the row with the most known headings, if one has enough to be the header."""
    counts = {
        number: len({columns.field_of(text_of(cell)) for cell in cells[:500]} - {None})
        for number, cells in islice(grid.rows(), _TITLE_ROWS)
    }
    best = max(counts, key=lambda number: counts[number], default=None)
    return best if best and counts[best] >= 2 else None


def parse(grid: Grid, decimal: str | None, matrices: Matrices) -> Instance:
    header = header_row(grid)
    if header is None:
        raise InputError(
            "This is no Cordeau, Solomon, VRPLIB or JSON instance, and no row has a table's "
            "headings, such as id, type, x, y and demand."
        )
    most = MAX_SITES + MAX_DEPOTS + _TITLE_ROWS
    (_, titles), *rows = islice((row for row in grid.rows() if row[0] >= header), most + 1)
    if len(rows) == most:
        raise InputError(f"There are over {MAX_SITES:,} sites, which is the limit.")
    headings = [text_of(title) or f"number {k}" for k, title in enumerate(titles, 1)]
    rows = [(number, cells) for number, cells in rows if cells != titles and not _is_remark(cells)]
    _check_widths(rows, len(headings), grid.ends_abruptly)
    used = [
        heading
        for index, heading in enumerate(headings)
        if any(text_of(cell) not in ("", "0") for _, row in rows for cell in row[index : index + 1])
    ]
    known = sort_headings(headings, used)
    if "id" not in known:
        raise InputError(f"The headings in row {header} have no id column.")
    indices = {field: headings.index(heading) for field, heading in known.items()}
    records = [Record(f"row {number}", _filled(cells, indices), known) for number, cells in rows]
    numbers = (cell for r in records for field, cell in r.cells.items() if field not in WORDS)
    degrees = (record.cells.get(field) for record in records for field in ("lat", "lon"))
    decimal = decimal or mark_of_degrees(degrees) or decimal_mark(numbers, grid.usual_decimal)
    return instance_of(records, decimal, matrices)


def _is_remark(cells: list[Cell]) -> bool:
    return text_of(cells[0]).startswith("#") and not any(map(text_of, cells[1:]))


def _filled(cells: list[Cell], indices: dict[str, int]) -> dict[str, Cell]:
    return {field: cells[k] for field, k in indices.items() if k < len(cells) and text_of(cells[k])}


def _check_widths(rows: list[tuple[int, list[Cell]]], width: int, ends_abruptly: bool) -> None:
    widths = [len(cells) for _, cells in rows]
    for number, cells in rows:
        # Empty cells past the headings are harmless only if all rows have them.
        if len(cells) > width and (any(map(text_of, cells[width:])) or min(widths) <= width):
            raise InputError(
                f"Row {number} has {len(cells)} cells under {width} headings; "
                "put quotes round a cell that holds the delimiter."
            )
    if len(rows) > 1 and widths[-1] < min(width, *widths[:-1]) and (ends_abruptly or len(rows) > 2):
        raise InputError(f"The file is cut off in row {rows[-1][0]}, after column {widths[-1]}.")


def as_text(instance: Instance, delimiter: str = ",") -> str:
    """The table of an instance that has no matrices and no depot that needs goods."""
    rows = [
        {"id": place.id, "type": type(place).__name__.lower()} | place_fields(instance, place)
        for place in (*instance.sites, *instance.depots)
    ]
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    text = io.StringIO()
    writer = csv.DictWriter(text, headings, delimiter=delimiter, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows[len(instance.sites) :] + rows[: len(instance.sites)])
    return text.getvalue()
