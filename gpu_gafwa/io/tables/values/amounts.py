"""Reading each cell of a numeric column as a number and its unit."""

import math
import re
from collections.abc import Callable, Iterator
from functools import lru_cache

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.columns.headings import KINDS
from gpu_gafwa.io.tables.parsing.cells import Cell, decimal_mark, is_simple, mark_of_degrees
from gpu_gafwa.io.tables.parsing.times import duration, moment_of
from gpu_gafwa.io.tables.parsing.units import TIME, Amount, amount, split_unit, without_money
from gpu_gafwa.io.tables.table import AXES, LOADS, SITE, TEXTS, WINDOWS, Column, Table
from gpu_gafwa.io.tables.values.positions import degrees
from gpu_gafwa.model.parts.single_precision import fraction_meant, were_single

_BLANKS = synonyms.NOTHING | synonyms.ENDLESS
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,](\d{3})(?: ?[^\W\d]+)?")


def read_amounts(table: Table, diagnostics: Diagnostics) -> None:
    """Fill in each numeric column's amounts. Clock times and dates are left for `windows.py`, which
    needs to see them all.
    """
    columns = [column for column in table.columns if column.field not in ("", *TEXTS)]
    decimal = diagnostics.reading.decimal or _decimal(columns, table.usual_decimal)
    for column in columns:
        # Positions are often pasted from a map, whatever the table's own mark is.
        own = mark_of_degrees(column.cells[:200]) if column.field in ("lat", "lon") else None
        read, column.amounts = lru_cache(None, typed=True)(_reader(column, own or decimal)), []
        try:
            column.amounts.extend(map(read, column.cells))
        except InputError as error:
            raise InputError(f"{table.at(len(column.amounts), column)}: {error}") from None
        if column.field in LOADS and not diagnostics.read_as:
            _restore_fractions(column)
        column.values = [found and found.value for found in column.amounts]
    _check_thousands(table, columns, decimal, diagnostics)
    _check_demands(table, diagnostics)
    _check_prizes(table, diagnostics)


def _restore_fractions(column: Column) -> None:
    """Loads that came out of float32, such as 0.10000000149011612, are what they stood for."""
    if were_single([found.value for found in column.amounts if found]):
        column.amounts = [a and a._replace(value=fraction_meant(a.value)) for a in column.amounts]


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and cell.lower() in _BLANKS)


def _decimal(columns: list[Column], usual: str | None) -> str | None:
    def figures(*, windows: bool) -> Iterator[Cell]:
        own = (column for column in columns if (column.field in WINDOWS) == windows)
        cells = (cell for column in own for cell in column.cells if isinstance(cell, str))
        return (split_unit(without_money(cell))[0] for cell in cells if "." in cell or "," in cell)

    in_degrees = (cell for c in columns if c.field in ("lat", "lon") for cell in c.cells[:200])
    # A time such as 8.30 has a point whatever the decimal mark is, so windows have the last say.
    shown = mark_of_degrees(in_degrees) or decimal_mark(figures(windows=False), None)
    return shown or decimal_mark([*figures(windows=False), *figures(windows=True)], usual)


def _reader(column: Column, decimal: str | None) -> Callable[[Cell], Amount | None]:
    kinds, is_money = KINDS.get(column.field, ()), column.field.endswith(("cost", "price", "prize"))

    def read(cell: Cell) -> Amount | None:
        if decimal == "point" and type(cell) is str and is_simple(cell):
            return Amount(float(cell), column.unit)
        if is_blank(cell):
            endless = column.field in ("reloads", "trips") and str(cell).lower() in synonyms.ENDLESS
            return Amount(math.inf) if endless else None
        if column.field in ("lat", "lon"):
            return Amount(degrees(cell, decimal))
        if column.field in WINDOWS:
            if moment_of(cell):
                return None
            dotted = isinstance(cell, str) and cell[-3:-2] == "." and "," not in cell
            found = duration(cell, "point" if dotted else decimal)
        elif kinds == (TIME,) and not is_money:
            found = duration(cell, decimal)
        else:
            found = amount(without_money(cell) if is_money else cell, decimal, *kinds)
        return found if found.unit else Amount(found.value, column.unit)

    return read


def _check_thousands(
    table: Table, columns: list[Column], decimal: str | None, diagnostics: Diagnostics
) -> None:
    """Doubt a column in which every mark could group thousands, as in 1.200 beside 900."""
    if diagnostics.reading.decimal or not decimal or table.noun != "row":
        return
    mark, other = (".", "comma") if decimal == "point" else (",", "point")
    figures = [c for c in columns if c.field not in (*AXES, *WINDOWS)]
    marked = [
        (c, cell)
        for c in figures
        for cell in dict.fromkeys(c.cells)
        if type(cell) is str and mark in cell
    ]
    if not all(_GROUPED.fullmatch(cell) for _, cell in marked):
        return
    for column, cell in marked:
        is_large = any(str(own).isdecimal() and len(str(own)) == 3 for own in column.cells)
        if decimal != table.usual_decimal or (is_large and "0" in _GROUPED.sub(r"\1", cell)[-1]):
            diagnostics.doubt(
                f"{table.at(column.cells.index(cell), column)}: In {cell}, the {decimal} could "
                f"group thousands; if not, give {flag('decimal', decimal)}, and if it does, give "
                f"{flag('decimal', other)}."
            )
            return


def _check_demands(table: Table, diagnostics: Diagnostics) -> None:
    """Name the first demand that is a word such as "n/a"."""
    if not (column := table.column("demand")):
        return
    for row in table.rows_of(SITE):
        cell = column.cells[row]
        if cell and is_blank(cell) and any(map(str.isalpha, cell)):
            diagnostics.mention(f"{table.at(row, column)}: {cell} is read as no demand.")
            return


def _check_prizes(table: Table, diagnostics: Diagnostics) -> None:
    """Doubt the first prize of 0 in a table. In JSON it is more likely meant."""
    if not (column := table.column("prize")) or table.noun != "row":
        return
    if rows := [row for row in table.rows_of(SITE) if column.values[row] == 0]:
        diagnostics.doubt(
            f"{table.at(rows[0], column)}: With a prize of 0 the site is left out for nothing; "
            "empty the cell if it must be served, and else delete the row. To serve all, give "
            f"{flag('ignore_column', column.heading)}."
        )
