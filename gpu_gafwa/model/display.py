"""Amounts and times as people read them."""

import math


def amount(value: float) -> str:
    """Two decimals at most, unless that would hide a small value."""
    if 0 < abs(value) < 0.1:
        return f"{value:.3g}"
    return f"{value:.2f}".rstrip("0").removesuffix(".")


def moment(minutes: float, clock: bool) -> str:
    """A time as the input wrote its times. Hours go past 24 on the days after the first."""
    if not clock or not math.isfinite(minutes):
        return amount(minutes)
    hours, seconds = divmod(round(minutes * 60), 3600)
    text = f"{hours:02}:{seconds // 60:02}"
    return f"{text}:{seconds % 60:02}" if seconds % 60 else text


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"
