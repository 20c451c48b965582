"""Loads that were stored as float32 or less, in which ten loads of 0.1 are more than 1."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_gafwa.model.parts.tensors import on_host

Floats = NDArray[np.float64]

_DENOMINATORS = np.arange(1.0, 2001.0)[:, None]
_MOST_DISTINCT = 200

_SLACK = 1 + 1e-6
"""This covers the error of float32, and that of the search, which rounds each load up."""


_BITS_OF_HALVES = {"float16": 11, "bfloat16": 8}


def loads_on_host(given: Any) -> Any:
    """As `on_host`, but loads in half precision become the float32 of their fractions."""
    bits = _BITS_OF_HALVES.get(str(getattr(given, "dtype", "")).removeprefix("torch."))
    if not bits or np.ma.isMaskedArray(given):
        return on_host(given)
    loads = np.asarray(on_host(given), np.float32)
    distinct = np.unique(loads[np.isfinite(loads)])
    errors = abs(np.rint(distinct * _DENOMINATORS[: 2**bits]) / _DENOMINATORS[: 2**bits] - distinct)
    fitting = np.flatnonzero((errors <= distinct / 2**bits).all(axis=1)) + 1
    return (np.rint(loads * fitting[0]) / fitting[0]).astype(np.float32) if len(fitting) else loads


def were_single(loads: ArrayLike) -> bool:
    """Whether these were cast up from float32: that holds them all, and some fraction fills it."""
    values = np.asarray(loads, float)
    values = values[abs(values) < 2**24]
    is_long = (np.frexp(values)[0] * 2**16 % 1 != 0) & (values % 1 != 0)
    return bool(is_long.any() and (values.astype(np.float32) == values).all())


def as_meant(loads: Floats, capacities: Floats) -> tuple[Floats, Floats]:
    """The loads and the capacities, such that loads which should just fill a vehicle do.

    If all are the nearest float32 to fractions with one small denominator, they become those
    fractions. Otherwise the capacities grow by a millionth.
    """
    values = np.append(loads, capacities)
    distinct = np.unique(values[np.isfinite(values)].astype(np.float32))
    if len(distinct) <= _MOST_DISTINCT and (parts := _denominator(distinct.tobytes())):
        return np.rint(loads * parts) / parts, np.rint(capacities * parts) / parts
    return loads, capacities * _SLACK


def fraction_meant(load: float) -> float:
    """The fraction with a small denominator that one float32 was rounded from, if there is one."""
    parts = np.isfinite(load) and _denominator(np.float32(load).tobytes())
    return round(float(load) * parts) / parts if parts else float(load)


@lru_cache(maxsize=1024)
def _denominator(values: bytes) -> float | None:
    """The instances of a set have much the same few loads, so the answers are cached."""
    single = np.frombuffer(values, np.float32)
    fractions = np.rint(single * _DENOMINATORS) / _DENOMINATORS
    fitting = _DENOMINATORS[(fractions.astype(np.float32) == single).all(axis=1), 0]
    return float(fitting[0]) if len(fitting) else None
