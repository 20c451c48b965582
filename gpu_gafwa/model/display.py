"""Amounts and times as people read them."""

import datetime
from typing import NamedTuple

DAY = 24 * 60


def amount(value: float) -> str:
    """Two decimals at most, unless that would hide a small value."""
    if 0 < abs(value) < 0.1:
        return f"{value:.3g}"
    return f"{value:.2f}".rstrip("0").removesuffix(".")


class Clock(NamedTuple):
    """How the input wrote its times of day: with a `style` of ":", "h", ".", "" or "am".

    Minutes count from the start of `day`, if it gave dates. If it `wraps`, 01:00 follows 23:00.
    """

    style: str = ":"
    day: datetime.date | None = None
    date_pattern: str = "%Y-%m-%d"
    wraps: bool = False

    def shown(self, minutes: float) -> str:
        step = 1 if self.style in (":", "am") else 60
        days, seconds = divmod(round(minutes * 60 / step) * step, 60 * DAY)
        dated = self.day is not None and days < (datetime.date.max - self.day).days
        hours = seconds // 3600 + (0 if dated or (self.wraps and days < 2) else 24 * days)
        rest = f"{seconds // 60 % 60:02}" + f":{seconds % 60:02}" * bool(seconds % 60)
        if self.style != "am":
            text = f"{hours:0{1 if self.style in ('h', '.') else 2}}{self.style}{rest}"
        else:
            text = f"{hours % 12 or 12}:{rest} {'AP'[hours % 24 // 12]}M" + f" +{days}" * (
                hours > 23
            )
        if self.day and dated:
            return f"{(self.day + datetime.timedelta(days)).strftime(self.date_pattern)} {text}"
        return text

    @property
    def standard(self) -> "Clock":
        """For programs."""
        return Clock(day=self.day, wraps=self.wraps)


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"
