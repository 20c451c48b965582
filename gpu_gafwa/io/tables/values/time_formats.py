"""Whether a table's plain numbers are times of day, such as 830 or 8.30."""

import math
import re
import statistics
from collections.abc import Iterable
from typing import NamedTuple

from gpu_gafwa.io.tables.parsing.times import DOTTED, HHMM, SERIAL, UNIX
from gpu_gafwa.io.tables.parsing.units import DAYS, HOURS, Unit

_SUSPECT, _CONVINCING = math.log(20), math.log(1000)


class Guess(NamedTuple):
    """A format that the windows may be in. `name` is how the option `unit` names it, and `example`
    a value that shows it.
    """

    time_format: Unit
    name: str
    example: float
    convincing: bool


def guess_format(
    values: Iterable[float], texts: Iterable[str], short_for_minutes: bool
) -> Guess | None:
    """The format that the range of the numbers suggests, or None if they look like minutes.

    `short_for_minutes` says that something else in the table does not fit a day of 24 minutes.
    """
    found = sorted({value for value in values if 0 < value < math.inf})
    if not found:
        return None
    least, most = found[0], found[-1]
    if most <= 2:
        return _fractions_of_a_day(found)
    if most <= 30:
        in_hours = short_for_minutes and most <= 24
        return _dotted(found) or (Guess(HOURS, "h", least, False) if in_hours else None)
    if least > 40_000 and most < min(least + 60, 70_000):
        return _serial_dates(found)
    if least > 1e9 and most < min(least + 1e7, 4e9):
        return Guess(UNIX, "unix", least, False)
    return _hhmm(found, texts)


def _serial_dates(values: list[float]) -> Guess | None:
    """A spreadsheet's dates are days since 1900, with the time as a fraction."""
    guess = _fractions_of_a_day(values)
    return guess and guess._replace(time_format=SERIAL, name="serial")


def _hhmm(values: list[float], texts: Iterable[str]) -> Guess | None:
    """Numbers such as 830. A leading zero settles it, and otherwise their last two digits do."""
    if values[-1] > 3600 or any(value % 1 or value % 100 >= 60 for value in values):
        return None
    if padded := [text for text in texts if re.fullmatch(r"0\d{3}", text) and int(text)]:
        return Guess(HHMM, "hhmm", float(padded[0]), True)
    # This is the log of how much likelier the numbers are as clock times than as minutes.
    odds = sum(math.log(_usualness(v % 100) / _usualness(v % 60)) + (v > 1440) for v in values)
    # Round hundreds are also what made-up numbers look like.
    made_up = all(value % 50 == 0 for value in values)
    if odds < _SUSPECT or (made_up and values[0] < 500) or statistics.median(values) < 400:
        return None
    example = next((value for value in values if value >= 100), values[0])
    return Guess(HHMM, "hhmm", example, odds > _CONVINCING and not made_up)


def _usualness(minute: float) -> float:
    """How often a window's end is each number of minutes past the hour."""
    usual = {0: 0.4, 30: 0.25, 15: 0.1, 45: 0.1}
    return usual.get(int(minute), 0.0006 if minute % 5 else 0.015)


def _dotted(values: list[float]) -> Guess | None:
    minutes = {value: round(100 * value % 100, 6) for value in values}
    telling = [value for value, past in minutes.items() if past in (15, 30, 45)]
    if not telling or any(past % 5 or past >= 60 for past in minutes.values()):
        return None
    return Guess(DOTTED, "h.mm", telling[0], statistics.median(values) >= 5)


def _fractions_of_a_day(values: list[float]) -> Guess | None:
    """A spreadsheet's times that were saved without their format are fractions of a day."""
    telling = [value for value in values if round(value, 4) != value]
    if not telling or any(abs(288 * value - round(288 * value)) > 0.005 for value in values):
        return None
    return Guess(DAYS, "days", telling[0], True)
