"""Amounts and times as people read them."""

import datetime
import re
from typing import NamedTuple

DAY = 24 * 60
_EPOCH = datetime.date(1970, 1, 1)


def amount(value: float) -> str:
    """Two decimals at most, unless that would hide a small value."""
    if 0 < abs(value) < 0.1:
        return f"{value:.3g}"
    return f"{value:.2f}".rstrip("0").removesuffix(".")


class ClockFormat(NamedTuple):
    """How the input wrote its times of day: with a `style` of ":", "h", ".", "" or "am".

    Minutes count from the start of `day`, if it gave dates. If it `wraps`, 01:00 follows 23:00.
    Times that are `in_seconds` stay so in files, and are Unix times if there is a `day`.
    """

    style: str = ":"
    day: datetime.date | None = None
    date_pattern: str = "%Y-%m-%d"
    wraps: bool = False
    in_seconds: bool = False

    def minutes(self, time: float) -> float:
        """An instance's time as the minutes since the first midnight."""
        if not self.in_seconds:
            return time
        return time / 60 - DAY * ((self.day or _EPOCH) - _EPOCH).days

    def shown(self, minutes: float) -> str:
        step = 1 if self.style in (":", "am") else 60
        days, seconds = divmod(round(minutes * 60 / step) * step, 60 * DAY)
        if self.day is not None and days < (datetime.date.max - self.day).days:
            return f"{self.written(self.day + datetime.timedelta(days))} {self._time(0, seconds)}"
        return self._time(0 if self.wraps and days < 2 else days, seconds)

    def written(self, day: datetime.date) -> str:
        # On Windows `strftime` refuses a pattern with characters outside the local code page.
        return re.sub("%.", lambda field: day.strftime(field[0]), self.date_pattern)

    def _time(self, days: int, seconds: int) -> str:
        hours, rest = 24 * days + seconds // 3600, f"{seconds // 60 % 60:02}"
        if seconds % 60:
            rest += f":{seconds % 60:02}"
        if self.style != "am":
            digits = 1 if self.style in ("h", ".") else 2
            return f"{hours:0{digits}}{self.style}{rest}"
        text = f"{hours % 12 or 12}:{rest} {'AM' if hours % 24 < 12 else 'PM'}"
        return f"{text} +{days}" if days > 0 else text

    @property
    def standard(self) -> "ClockFormat":
        """The same times in the form that programs expect, such as 08:30."""
        return ClockFormat(day=self.day, wraps=self.wraps)


def plural(noun: str, count: float) -> str:
    return noun if count == 1 else f"{noun}s"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {plural(noun, count)}"
