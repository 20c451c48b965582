"""Picking the rows of one `date` from a table that has several days."""

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.tables.columns.unsupported import rule_named
from gpu_gafwa.io.tables.parsing.cells import Cell
from gpu_gafwa.io.tables.parsing.times import moment_of
from gpu_gafwa.io.tables.table import SITE, VEHICLE, Column, Table, columns_of
from gpu_gafwa.io.tables.values.dates import Written, date_of, read_dates


def rows_of_the_day(table: Table, diagnostics: Diagnostics) -> Table:
    """The table without the sites and vehicles of other days. A row with no date holds on all."""
    told = diagnostics.reading.date
    columns = [column for _, column in columns_of([table], "") if _has_days(column)]
    if not told or not columns or diagnostics.read_as:
        return table
    if len(columns) > 1:
        raise InputError(
            f"Columns {some(c.heading for c in columns)} all have dates; give `ignore_column` all "
            "but the one that `date` picks from."
        )
    [column] = columns
    written = [_date_in(cell) for cell in column.cells]
    places = {date: table.at(row, column) for row, date in enumerate(written) if date}
    dates, pattern = read_dates(places, diagnostics)
    with located("`date`"):
        day = date_of(told, pattern)
    others = [row for row, date in enumerate(written) if date and dates[date] != day]
    others = [row for row in others if table.roles[row] in (SITE, VEHICLE)]
    rows = sorted(set(range(len(written))) - set(others))
    if SITE in table.roles and day not in dates.values():
        known = some(sorted(set(dates.values())))
        raise InputError(f"{table.about(column)} has no order for {day}, only for {known}.")
    column.set_aside()
    diagnostics.picked_by_date = True
    diagnostics.mention(f"{table.about(column)} leaves {len(rows):,} of its rows for {day}.")
    return table.part(rows, table.columns, table.role)


def _date_in(cell: Cell) -> Written | None:
    return moment.date if (moment := moment_of(cell)) else None


def _has_days(column: Column) -> bool:
    is_named = not column.ignored and rule_named(column.heading, varied=True) == "days"
    return is_named and bool(column.filled()) and all(map(_date_in, column.filled()))
