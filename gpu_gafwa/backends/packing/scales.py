"""Choosing the tick in which an amount is counted.

Ticks come from the instance's own values, never from powers of ten, so a change of units leaves
the integers as they were. Values that share a common measure stay exact: 0.1 + 0.2 fills 0.3.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_gafwa.backends.packing.layout import NEVER
from gpu_gafwa.model.parts.travel import Floats

Gaps = tuple[tuple[float, float], ...]

_NOISE = 1e-14
"""Relative float64 error that does not count as a difference. The scorer forgives more."""

_FINEST_LEG = 1000
"""Legs may be rounded to thousandths. Looking for finer measures would find them by chance."""


@dataclass(frozen=True)
class Scale:
    """Counts ticks from `origin`, and not within the `gaps`, which each have a start and a length.
    Whatever lies beyond any route's reach becomes NEVER.
    """

    tick: float
    origin: float = 0.0
    gaps: Gaps = ()

    def up(self, values: ArrayLike) -> NDArray[np.int32]:
        return self._counted(values, self.tick / (1 - _NOISE), np.ceil)

    def down(self, values: ArrayLike) -> NDArray[np.int32]:
        return self._counted(values, self.tick / (1 + _NOISE), np.floor)

    def nearest(self, values: ArrayLike) -> NDArray[np.int32]:
        return self._counted(values, self.tick / (1 + _NOISE), np.rint)

    def starting_at(self, moment: float, gaps: Gaps = ()) -> "Scale":
        return Scale(self.tick, math.floor(moment / self.tick * (1 + _NOISE)), gaps)

    def _counted(self, values: ArrayLike, tick: float, rounded: np.ufunc) -> NDArray[np.int32]:
        # Every region's legs come this way, so the work is done in place.
        ticks = np.asarray(np.divide(without(self.gaps, values) if self.gaps else values, tick))
        rounded(ticks, out=ticks)
        if self.origin:
            ticks -= self.origin
        return ticks.clip(0, NEVER, out=ticks).astype(np.int32)[()]


def without(gaps: Gaps, moments: ArrayLike) -> Floats:
    """The moments on a clock that stands still in the gaps."""
    given = np.asarray(moments, float)
    return given - sum(np.clip(given - start, 0, length) for start, length in gaps)


def whole_scale(values: Floats, span: float, most: float) -> Scale:
    """The coarsest scale that holds the values exactly, or else `most` ticks to the span."""
    finest = (span or 1.0) / most
    return Scale(_common_measure(values, finest) or finest)


def fine_scale(values: Floats, legs: Floats, span: float, most: float) -> Scale:
    """A scale of nearly `most` ticks to the span, exact for the values and for round legs."""
    finest = (span or 1.0) / most
    measure = _common_measure(values, finest)
    if measure is None:
        return Scale(finest)
    for leg in _distinct(legs):
        parts = _parts(leg / measure, min(_FINEST_LEG, measure / finest))
        measure /= parts or 1
    return Scale(measure / 2 ** math.floor(math.log2(measure / finest) + 1e-9))


def _common_measure(values: Floats, finest: float) -> float | None:
    values = _distinct(values)
    if not values.size or values[0] < finest:
        return None
    measure = float(values[0])
    while (stray := values[~_whole(values / measure)]).size:
        parts = _parts(stray[0] / measure, measure / finest)
        if parts is None or parts == 1:
            return None
        measure /= parts
    return measure


def _parts(ratio: float, most: float) -> int | None:
    """The fewest parts into which 1 must be cut to measure the ratio."""
    if _whole(np.array(ratio)):
        return 1
    for limit in (min(most, 1000), min(most, 100_000), most):
        parts = Fraction(ratio).limit_denominator(max(1, int(limit))).denominator
        if _whole(np.array(ratio * parts)):
            return parts
    return None


def _whole(ratios: Floats) -> NDArray[np.bool_]:
    return np.abs(ratios - np.rint(ratios)) <= _NOISE / 2 * ratios


def _distinct(values: Floats) -> Floats:
    ordered = np.sort(values[np.isfinite(values) & (values > 0)])
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] > ordered[:-1]]])
