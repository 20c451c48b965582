"""All the windows of an instance, on one line of time."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.parsing.cells import plain
from gpu_gafwa.io.tables.parsing.times import TIME_FORMATS, Moment, in_format, moment_of, windows_of
from gpu_gafwa.io.tables.parsing.units import CLOCK, HOURS, Amount, Unit
from gpu_gafwa.io.tables.table import ENDS, SURE, WINDOWS, Column, Part, Table, columns_of
from gpu_gafwa.io.tables.values.amounts import is_blank
from gpu_gafwa.io.tables.values.dates import Written, date_of, read_dates
from gpu_gafwa.io.tables.values.midnight import cross_midnight
from gpu_gafwa.io.tables.values.speeds import FASTEST
from gpu_gafwa.io.tables.values.time_formats import guess_format
from gpu_gafwa.model.display import DAY, ClockFormat
from gpu_gafwa.model.parts.rules import MAX_WINDOWS


class _End(NamedTuple):
    """One end of a window."""

    table: Table
    column: Column
    row: int
    amount: Amount = Amount(0.0)

    def __str__(self) -> str:
        return self.table.at(self.row, self.column)

    @property
    def closes(self) -> bool:
        return self.column.field in ("latest", "closes", "break_latest")


def split_windows(table: Table) -> None:
    """Split each column of whole windows into one for each end of each window."""
    table.columns = [
        part
        for column in table.columns
        for part in (_ends_of(table, column) if column.field in ENDS else [column])
    ]


def _ends_of(table: Table, column: Column) -> list[Column]:
    found = {}
    for row, cell in enumerate(column.cells):
        if cell not in found:
            with located(table.at(row, column)):
                found[cell] = [] if is_blank(plain(cell) or None) else windows_of(plain(cell))
                if len(found[cell]) > MAX_WINDOWS:
                    raise InputError(f"There are over {MAX_WINDOWS} windows, which is the limit.")
    # People write 8-12 for hours, and never for minutes.
    texts = [text for windows in found.values() for pair in windows for text in pair if text]
    hourly = all(text.isdecimal() and len(text) < 3 and int(text) <= 24 for text in texts)
    rows = [found[cell] for cell in column.cells]
    by_window = list(zip_longest(*rows, fillvalue=(None, None))) or [((None, None),) * len(rows)]
    return [
        replace(
            column,
            cells=[_on_the_hour(pair[side], hourly and not column.unit) for pair in pairs],
            field=field,
            rank=SURE if column.field == "window" else column.rank,
            part=Part(column.part.number, window),
        )
        for window, pairs in enumerate(by_window)
        for side, field in enumerate(ENDS[column.field])
    ]


def _on_the_hour(text: str | None, hourly: bool) -> str | None:
    return f"{text}:00" if text and hourly else text


def read_windows(tables: Sequence[Table], diagnostics: Diagnostics) -> ClockFormat | None:
    """Turn clock times and dates into minutes, and say how they were written, if there are any."""
    moments: dict[_End, Moment] = {}
    numbers: list[_End] = []
    for table, column in columns_of(tables, *WINDOWS):
        for row, (cell, amount) in enumerate(zip(column.cells, column.amounts, strict=True)):
            if amount:
                numbers.append(_End(table, column, row, amount))
            elif moment := moment_of(cell):
                moments[_End(table, column, row)] = moment
    moments |= _in_formats(numbers, bool(moments), tables, diagnostics)
    if not moments:
        if diagnostics.reading.date and not diagnostics.picked_by_date:
            raise InputError(
                "`date` needs a column of dates such as 2027-01-04, or clock times such as 08:30."
            )
        return None
    _refuse_hours([end for end in numbers if end not in moments])
    [(style, _)] = Counter(moment.style for moment in moments.values()).most_common(1)
    dated = any(moment.date for moment in moments.values())
    clock = _count_days(moments, style, diagnostics) if dated else ClockFormat(style)
    for end, moment in moments.items():
        end.column.amounts[end.row] = Amount(moment.minutes or 0.0, CLOCK)
    if told := diagnostics.reading.date:
        clock = _on_date(clock, told, diagnostics)
    return clock._replace(wraps=cross_midnight(tables, dated, diagnostics))


def _on_date(clock: ClockFormat, told: str, diagnostics: Diagnostics) -> ClockFormat:
    with located("`date`"):
        if clock.day not in (None, date_of(told, clock.date_pattern)):
            raise InputError(f"The table's own times begin on {clock.day}.")
    return clock._replace(day=clock.day or read_dates({told: "`date`"}, diagnostics)[0][told])


def _in_formats(
    numbers: list[_End], among_clocks: bool, tables: Sequence[Table], diagnostics: Diagnostics
) -> dict[_End, Moment]:
    """The plain numbers that are times of day, as moments."""
    bare = [end for end in numbers if end.amount.unit is None]
    guessed = _guessed(bare, not among_clocks and _too_short(tables, diagnostics), diagnostics)
    moments = {}
    for end in numbers:
        time_format = end.amount.unit or guessed
        if time_format and time_format in TIME_FORMATS.values() and end.amount.value < math.inf:
            try:
                moments[end] = in_format(end.amount.value, time_format)
            except InputError as error:
                raise InputError(f"{end}: {error}") from None
    return moments


def _guessed(bare: list[_End], too_short: bool, diagnostics: Diagnostics) -> Unit | None:
    texts = (plain(end.column.cells[end.row]) for end in bare)
    if not (guess := guess_format((end.amount.value for end in bare), texts, too_short)):
        return None
    end = next(end for end in bare if end.amount.value == guess.example)
    minutes = (
        60 * guess.example
        if guess.time_format is HOURS
        else in_format(guess.example, guess.time_format).minutes
    )
    written, as_clock = plain(end.column.cells[end.row]), ClockFormat().shown(minutes or 0)
    if guess.convincing:
        diagnostics.mention(f"{end}: The windows are clock times, so {written} is {as_clock}.")
        return guess.time_format
    diagnostics.doubt(
        f"{end}: If {written} is minutes, give {flag('unit', 'windows=min')}, and "
        f"if it is {as_clock}, give {flag('unit', f'windows={guess.name}')}."
    )
    return None


def _too_short(tables: Sequence[Table], diagnostics: Diagnostics) -> bool:
    """Whether a day of 24 minutes would be odd, for real roads or for stops that take minutes."""
    stays = [
        a.value
        for _, column in columns_of(tables, "service")
        for a in column.amounts
        if a and a.value
    ]
    # A speed such as 30 is one for an hour.
    is_hourly = diagnostics.given.get("speed", 1) > FASTEST or diagnostics.reading.times
    on_roads = any(columns_of(tables, "lat")) and not is_hourly
    return on_roads or (bool(stays) and statistics.median(stays) >= 5)


def _refuse_hours(numbers: list[_End]) -> None:
    for end in numbers:
        if not end.amount.unit and 0 < end.amount.value <= 24:
            raise InputError(
                f"{end}: Among clock times, {end.amount.value:g} could be hours or minutes; "
                f"write it as h:mm, or give {flag('unit', 'windows=h')}."
            )


def _count_days(moments: dict[_End, Moment], style: str, diagnostics: Diagnostics) -> ClockFormat:
    """Count each moment from the midnight before the first, in the first one's time zone."""
    places: dict[Written, str] = {}
    for end, moment in moments.items():
        if moment.date and moment.date not in places:
            places[moment.date] = str(end)
    dates, pattern = read_dates(places, diagnostics)
    first = min(dates.values())
    zone = next((m.zone for m in moments.values() if m.zone is not None), 0)
    counted = {
        end: DAY * (dates[m.date] - first).days
        + (DAY * end.closes if m.minutes is None else m.minutes)
        + (0 if m.zone is None else zone - m.zone)
        for end, m in moments.items()
        if m.date
    }
    start, stop = min(counted.values()), max(counted.values())
    for end, moment in moments.items():
        minutes = counted.get(end, moment.minutes or 0.0)
        if end not in counted and len(set(dates.values())) > 1:
            if stop - start > DAY:
                raise InputError(f"{end}: The other times span several days, so this needs a date.")
            minutes += DAY * (minutes < start if end.closes else minutes + DAY <= stop)
        moments[end] = moment._replace(minutes=minutes)
    return ClockFormat(style, first, pattern)
