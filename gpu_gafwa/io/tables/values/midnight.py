"""Windows that lie across midnight, or after it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.parsing.cells import text_of
from gpu_gafwa.io.tables.parsing.times import moment_of
from gpu_gafwa.io.tables.parsing.units import CLOCK, Amount
from gpu_gafwa.io.tables.table import BREAKS, ENDS, SITE, Column, Table
from gpu_gafwa.model.display import DAY, ClockFormat

_NOON, _LONGEST_NIGHT, _LONGEST_LULL = 12 * 60, 16 * 60, 4 * 60


class _Window(NamedTuple):
    """`start` and `end` are None where there is no clock time."""

    table: Table
    row: int
    columns: tuple[Column | None, ...]
    start: float | None
    end: float | None

    @property
    def is_reversed(self) -> bool:
        return self.start is not None and self.end is not None and self.end < self.start

    @property
    def is_a_shift(self) -> bool:
        is_break = any(column and column.field in BREAKS for column in self.columns)
        return self.table.roles[self.row] != SITE and not is_break

    @property
    def last(self) -> float:
        return (self.start if self.end is None else self.end) or 0.0

    def postpone(self, *sides: int) -> None:
        for column in filter(None, (self.columns[side] for side in sides)):
            if amount := column.amounts[self.row]:
                column.amounts[self.row] = Amount(amount.value + DAY, amount.unit)


def cross_midnight(tables: Sequence[Table], dated: bool, diagnostics: Diagnostics) -> bool:
    """Move to the next day what belongs there, and say whether anything did."""
    windows, told = list(_windows(tables)), _told_start(diagnostics)
    across = [w for w in windows if w.is_reversed and (told is not None or _is_a_night(w))]
    start = _start_of_day(windows, dated) if told is None else told
    after = [
        w for w in windows if not w.is_reversed and w.last < start and (told or _is_soon(w, start))
    ]
    for window in across:
        window.postpone(1)
    for window in after:
        window.postpone(0, 1)
    if across:
        diagnostics.convert(
            f"{across[0].table.at(across[0].row)}: The window ends on the next day."
        )
    if after and told is None:
        diagnostics.mention(
            f"{after[0].table.at(after[0].row)}: "
            f"{ClockFormat().shown(after[0].last)} and other times before "
            f"{ClockFormat().shown(start)} are read as the next day's; if they are not, give "
            f"{flag('day_starts', '0:00')}.",
        )
    if told is None and not (dated or across or after):
        _check_nights(windows, diagnostics)
    return bool(across or after)


def _check_nights(windows: list[_Window], diagnostics: Diagnostics) -> None:
    """Beside windows by day, 1-3 is in the afternoon, unless a shift has begun by then."""
    opens = min((w.start for w in windows if w.is_a_shift and w.start is not None), default=DAY)
    at_sites = [w for w in windows if w.table.roles[w.row] == SITE and w.end]
    if opens == DAY and not any(8 * 60 <= (w.start or 0) < 20 * 60 for w in at_sites):
        return
    # Beside hours past 13, an early start such as a baker's is meant as it stands.
    dawn = 4 * 60 if opens == DAY and any(w.last > 13 * 60 for w in at_sites) else 5 * 60
    for window in at_sites:
        if window.last > 7 * 60 or not 0 < (window.start or window.last) < dawn:
            continue
        column = next(filter(None, reversed(window.columns)))
        if window.last < opens and "m" not in text_of(column.cells[window.row]).lower():
            diagnostics.doubt(
                f"{window.table.at(window.row, column)}: This window ends at "
                f"{ClockFormat().shown(window.last)}, at night. Write an afternoon as 13:00 or "
                f"1 pm, or if the night is meant, give {flag('day_starts', '0:00')}."
            )
            return


def _windows(tables: Sequence[Table]) -> Iterator[_Window]:
    for table in tables:
        fields = *ENDS.values(), ("opens", "closes"), ("release", "no end")
        for columns in (pair for ends in fields for pair in table.windows(*ends).values()):
            for row in range(len(table.numbers)):
                amounts = [column and column.amounts[row] for column in columns]
                start, end = (a.value if a and a.unit is CLOCK else None for a in amounts)
                if start is not None or end is not None:
                    yield _Window(table, row, columns, start, end)


def _told_start(diagnostics: Diagnostics) -> float | None:
    if (text := diagnostics.reading.day_starts) is None:
        return None
    moment = moment_of(text)
    if not moment or moment.date or not 0 <= (moment.minutes or 0) < DAY:
        raise InputError(f"`day_starts` must be a clock time such as 18:00, not {text!r}.")
    return moment.minutes


def _is_a_night(window: _Window) -> bool:
    """Whether a window that ends before it starts spans a night. Any other is more likely a
    mistake.
    """
    start, end = (window.start or 0) % DAY, (window.end or 0) % DAY
    return end == 0 or (start >= _NOON >= end and end + DAY - start <= _LONGEST_NIGHT)


def _is_soon(window: _Window, start: float) -> bool:
    """Whether the window would come soon enough on the next day. One that was only just missed is
    not meant for tomorrow.
    """
    return (window.last if window.start is None else window.start) + DAY - start <= _LONGEST_NIGHT


def _start_of_day(windows: list[_Window], dated: bool) -> float:
    """The time before which a window is the next day's. A date or 25:00 says which day is meant."""
    if dated or any(max(window.start or 0, window.end or 0) > DAY for window in windows):
        return 0.0
    return _start_of_shift(windows)


def _start_of_shift(windows: list[_Window]) -> float:
    """When a night shift starts: when the depots open if that is after noon, or else when the
    night's windows begin. By day it is 0.
    """
    opening = [w.start for w in windows if w.is_a_shift and w.start is not None]
    if opening and min(opening) > 0:
        return min(opening) if min(opening) >= _NOON else 0.0
    times = sorted({time for w in windows for time in (w.start, w.end) if time is not None})
    dawn, dusk = max(pairwise(times), key=lambda pair: pair[1] - pair[0], default=(0.0, 0.0))
    spanned = any((w.start or 0) <= dawn < w.last for w in windows if w.end is not None)
    night = dusk - dawn >= _NOON - 120 and times[0] + DAY - times[-1] <= _LONGEST_LULL
    return dusk if night and not spanned else 0.0
