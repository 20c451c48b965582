"""Dates in a table, which all have their parts in one order."""

import datetime
import re
from collections.abc import Collection
from contextlib import suppress

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.diagnostics import Diagnostics, flag

Written = datetime.date | str

_WITH_MONTH_NAMES = ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y", "%b %d %Y")
_ISO = "%Y-%m-%d"


def read_dates(
    places: dict[Written, str], diagnostics: Diagnostics
) -> tuple[dict[Written, datetime.date], str]:
    """Each date as a day, and the pattern to write dates back in. `places` says where each first
    stands, for messages.
    """
    orders = [diagnostics.reading.date_order] if diagnostics.reading.date_order else ["dmy", "mdy"]
    readings = {order: {written: _date(written, order) for written in places} for order in orders}
    whole = {
        order: {written: date[0] for written, date in dates.items() if date}
        for order, dates in readings.items()
        if all(dates.values())
    }
    if not whole:
        wrong = next(written for written, date in readings[orders[0]].items() if not date)
        raise InputError(f"{places[wrong]}: {wrong} is no date in the order of the others.")
    order, *others = sorted(whole, key=lambda order: _span(whole[order].values()))
    for other in (other for other in others if whole[other] != whole[order]):
        written = next(w for w in places if whole[order][w] != whole[other][w])
        one, another = (f"{whole[each][written]:%d %B}" for each in (order, other))
        # One day's work does not spread over months.
        if _span(whole[order].values()) < 7 < _span(whole[other].values()):
            diagnostics.mention(f"{places[written]}: {written} is read as {one}, near the others.")
        else:
            diagnostics.doubt(
                f"{places[written]}: {written} could be {one} or {another}; give "
                f"{flag('date_order', order)} or {flag('date_order', other)}."
            )
    return whole[order], next(date[1] for date in readings[order].values() if date)


def date_of(written: Written, pattern: str) -> datetime.date:
    """One more date, which is written as the table's are or else as 2026-12-31."""
    if not (
        date := _date(written, "mdy" if pattern.startswith("%m") else "dmy")
        or _date(written, "mdy")
    ):
        raise InputError(f"{written} is no date.")
    return date[0]


def _span(dates: Collection[datetime.date]) -> int:
    return (max(dates) - min(dates)).days


def _date(written: Written, order: str) -> tuple[datetime.date, str] | None:
    if isinstance(written, datetime.date):
        return written, _ISO
    patterns: tuple[str, ...] = _WITH_MONTH_NAMES
    if parts := re.fullmatch(r"(\d+)(\D)\d+(\D)(\d+)(日?)", written):
        day_first = order == "dmy" or parts[2] == "."
        year = "Y" if len(parts[4]) > 2 else "y"
        a, b, c = list("Ymd" if len(parts[1]) > 2 else ("dm" if day_first else "md") + year)
        patterns = (f"%{a}{parts[2]}%{b}{parts[3]}%{c}{parts[5]}",)
    for pattern in patterns:
        with suppress(ValueError):
            return datetime.datetime.strptime(written, pattern).date(), pattern
    return None
