"""A speed that was written with its unit."""

import re

from gpu_gafwa.errors import InputError

KMH = 1 / 60
UNITS = {
    r"km ?/ ?h(?:r|our)?|kmh|kph": KMH,
    "mph": 1.609344 * KMH,
    r"(?<![a-z])m/s\b": 0.06,
    "km/min": 1,
}
"""How each is written, and its size in kilometres a minute."""


class Speed(float):
    """In kilometres a minute. A reader converts it to the instance's own units."""


def speed_in(text: str) -> float:
    """A plain number, or a `Speed` if the text is like 30km/h."""
    for unit, size in UNITS.items():
        if found := re.fullmatch(rf"\s*(\d+\.?\d*) ?(?:{unit})\s*", text, re.IGNORECASE):
            return Speed(round(float(found[1]) * size, 14))
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f"`speed` must be a number, or have a unit as in 30km/h or 20mph, not {text!r}."
        ) from None


def as_written(value: object) -> object:
    """An option's value as a file should hold it, so that a speed keeps its unit."""
    return f"{value / KMH:.12g}km/h" if isinstance(value, Speed) else value
