"""One cell as a time of day, a date, a duration or a window."""

import datetime
import re
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.tables.parsing.cells import Cell, number, plain
from gpu_gafwa.io.tables.parsing.units import (
    CLOCK,
    DAYS,
    MINUTES,
    TIME,
    Amount,
    Unit,
    amount,
    converted,
    unit_named,
)

HHMM, DOTTED = Unit("clock times such as 0830", TIME), Unit("clock times such as 8.30", TIME)
SERIAL, UNIX = Unit("a spreadsheet's dates", TIME), Unit("Unix times", TIME)
TIME_FORMATS = {"hhmm": HHMM, "h.mm": DOTTED, "days": DAYS, "serial": SERIAL, "unix": UNIX}
"""The ways to write a time of day as a plain number, by the names that `unit` takes."""

_EPOCHS = {
    SERIAL: (datetime.datetime(1899, 12, 30), 86400),
    UNIX: (datetime.datetime(1970, 1, 1), 1),
}
"""For the formats that count from a date: that date, and the seconds in one unit."""

_CLOCK = re.compile(
    r"(?P<hours>\d{1,6})(?:\s?(?P<mark>[:h.时点])\s?"
    r"(?:(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?)?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?|(?P<word>uhr|uur|h|hrs?|hs|分))?"
    r"\s*(?:\(?\+(?P<days>\d)\s?d?\)?)?",
    re.IGNORECASE | re.ASCII,
)
_NAMED = {"noon": "12:00", "midday": "12:00", "midnight": "0:00"}
_DATED = re.compile(
    r"(?:[^\W\d]{2,9}\.?,? )?(?P<date>\d{1,4}[-./年]\d{1,2}[-./月]\d{1,4}日?"
    r"|\d{1,2}[ -][A-Za-z]{3,9}[ -]\d{4}|[A-Za-z]{3,9} \d{1,2},? \d{4})"
    r"(?:(?:T|,? +)(?P<time>.+?)\s?(?P<zone>Z|UTC|[-+](?:0\d|1[0-4]):?[034][05])?)?"
)
_BETWEEN = re.compile(r"\s*(?:[-\u2013\u2014~/,;]|\.\.|\b(?:to|until|bis|à|a|tot|and)\b|至|到)\s*")
_UNTIL = re.compile(r"(?:before|by|until|till|bis|vor|avant|hasta|<=?|-)\s*(.+)", re.IGNORECASE)
_FROM = re.compile(r"(?:after|from|ab|nach|après|desde|>=?)\s*(.+)|(.+?)\s*-", re.IGNORECASE)
_AMONG_WINDOWS = ("[;|&\n\u3001\uff0c\uff1b]|, | and | or | und | et ", ",", "/", r"\+", r"\s+")
"""What may stand between two windows. Those that can also be part of one are tried last."""

Ends = tuple[str | None, str | None]


class Moment(NamedTuple):
    """A time of day. `minutes` is None for a bare date, `style` is as in `ClockFormat`, and `zone`
    is in minutes.
    """

    minutes: float | None
    style: str = ":"
    date: datetime.date | str | None = None
    zone: int | None = None


def moment_of(cell: Cell) -> Moment | None:
    """The cell as a clock time or a date, or None if it is neither."""
    if isinstance(cell, datetime.datetime) and cell.year > 1900:
        return Moment(_minutes(cell.time()), date=cell.date())
    if type(cell) is datetime.date and cell.year > 1900:
        return Moment(None, date=cell)
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        return Moment(_minutes(cell))
    return _written(plain(cell)) if isinstance(cell, str) and len(cell) < 80 else None


def _minutes(cell: datetime.date | datetime.time | datetime.timedelta) -> float:
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, datetime.date):
        # A workbook shows a time past 24:00 as a day in its first year.
        cell = datetime.datetime(*cell.timetuple()[:6]) - datetime.datetime(1899, 12, 31)
    return round(cell.total_seconds(), 2) / 60


@lru_cache(8192)
def _written(text: str) -> Moment | None:
    if not (match := _DATED.fullmatch(text)):
        return _clock(_NAMED.get(text.lower(), text))
    if not match["time"]:
        return Moment(None, date=match["date"])
    if not (clock := _clock(match["time"]) or _clock(f"{match['time']} Uhr")):
        return None
    digits = re.sub(r"[^-+\d]", "", match["zone"] or "") or "+0000"
    zone = int(digits[:3]) * 60 + int(digits[0] + digits[3:])
    return clock._replace(date=match["date"], zone=zone if match["zone"] else None)


def _clock(text: str) -> Moment | None:
    match = _CLOCK.fullmatch(text)
    if not match or (match["mark"] in (":", ".") and not match["minutes"]):
        return None
    mark, word = (match["mark"] or "").lower(), (match["word"] or "").lower()
    # 8.30 and 8.30 h may be decimal numbers.
    if mark in ("", ".") and not match["half"] and word not in ("uhr", "uur"):
        return None
    hours, style = int(match["hours"]), mark if mark in ("h", ".") else ":"
    if match["half"]:
        if hours > 12:
            return None
        hours, style = hours % 12 + 12 * (match["half"].lower() == "p"), "am"
    seconds = float((match["seconds"] or "0").replace(",", "."))
    hours += 24 * int(match["days"] or 0)
    return Moment(hours * 60 + int(match["minutes"] or 0) + seconds / 60, style)


def in_format(value: float, time_format: Unit) -> Moment:
    """A plain number as a time of day, in one of the `TIME_FORMATS`."""
    if time_format in _EPOCHS:
        start, seconds = _EPOCHS[time_format]
        if not 0 <= value * seconds < 1e10:
            raise InputError(f"{value:g} is none of {time_format.name}.")
        moment = start + datetime.timedelta(seconds=round(value * seconds))
        return Moment(_minutes(moment.time()), date=moment.date() if value else None)
    if time_format is DAYS:
        return Moment(round(value * 1440, 2))
    hours, minutes = divmod(round(value * 100, 6) if time_format is DOTTED else value, 100)
    if value < 0 or not minutes < 60 or minutes % 1:
        raise InputError(f"{value:g} is none of the {time_format.name}.")
    return Moment(hours * 60 + minutes, "." if time_format is DOTTED else "")


def duration(cell: Cell, decimal: str | None) -> Amount:
    """A length of time, such as 15, 15 min, 0:15, 1 h 30 min or PT15M."""
    if moment := moment_of(cell):
        if moment.date or moment.minutes is None:
            raise InputError(f"{cell} is a date, where a length of time belongs.")
        return Amount(moment.minutes, CLOCK)
    text = plain(cell).removeprefix("PT") if isinstance(cell, str) else ""
    parts = re.findall(r"([\d.,]+)\s*([^\W\d]+)\s*", text) if text[-1:].isalpha() else []
    units = [unit_named(word, TIME) for _, word in parts]
    if parts and all(units) and "".join(map("".join, parts)) == text.replace(" ", ""):
        amounts = [
            Amount(number(part[0], decimal), u) for part, u in zip(parts, units, strict=True)
        ]
        total = sum(converted(*one, MINUTES) for one in amounts)
        return amounts[0] if len(amounts) == 1 else Amount(total, MINUTES)
    return amount(cell, decimal, TIME)


@lru_cache(8192)
def windows_of(text: str) -> list[Ends]:
    """The windows in a cell such as 08:00-12:00, 14:00-17:00 or [[480, 720], [840, 1020]]."""
    if window := _window_of(text):
        return [window]
    bracketed = re.findall(r"[\[(]([^\[\]()]+)[\])]", re.sub("['\"]", "", text))
    lists = [[re.sub(r"^(\d+),(?=\d+$)", r"\1, ", pair) for pair in bracketed]]
    lists += [re.split(separator, text) for separator in _AMONG_WINDOWS]
    for parts in filter(None, lists):
        if len(windows := list(filter(None, map(_window_of, parts)))) == len(parts):
            return windows
    raise InputError(f"{text[:40]!r} is no window such as 08:30-09:00.")


def _window_of(text: str) -> Ends | None:
    """The two ends of a window such as 08:30-09:00, 9 to 11 am or before 10:00."""
    text = re.sub(
        r"^(?:[(\[]|(?:from|von|de|between)\s(?=.*\d\D+\s\d))|[)\]]$", "", plain(text)
    ).strip()
    for gap in _BETWEEN.finditer(text[:120]):
        ends = text[: gap.start()], text[gap.end() :]
        if all(map(_is_time, ends)) and not (gap[0] == "," and all(map(str.isdigit, ends))):
            return _completed(*ends)
    if (match := _UNTIL.fullmatch(text)) and _is_time(match[1]):
        return None, match[1]
    if (match := _FROM.fullmatch(text)) and _is_time(match[1] or match[2]):
        return match[1] or match[2], None
    return None


def _is_time(text: str) -> bool:
    with suppress(InputError):
        return bool(moment_of(text) or (text[:1].isdigit() and duration(text, "point")))
    return bool(re.fullmatch(r"\d+,\d\d?", text))


def _completed(start: str, end: str) -> tuple[str, str]:
    """Both ends of a window in full. A date at the start, and a word such as "pm" at the end, hold
    for both.
    """
    first, last, dated = moment_of(start), moment_of(end), _DATED.fullmatch(start)
    if dated and last and not last.date:
        return start, f"{dated['date']} {end}"
    if last and last.style == "am" and not (first and first.style == "am"):
        later = moment_of(f"{start} pm")
        afternoon = later and (later.minutes or 0) <= (last.minutes or 0)
        return f"{start} {'pm' if afternoon else 'am'}", end
    word = re.search(r"\s*[^\W\d]+$", end)
    return start + word[0] if word and not first and start[-1].isdigit() else start, end
