"""What sites, depots and types of vehicle share: an id, and fields that check themselves."""

import datetime
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cache
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.parts.rules import LARGEST, MAX_WINDOWS
from gpu_gafwa.model.parts.single_precision import fraction_meant
from gpu_gafwa.model.parts.windows import Window, merged

NO_LIMIT = math.inf
_COUNTS = ("vehicles", "parking", "max_stops", "reloads")
SPANS = ("max_duration", "max_driving", "overtime_after")
"""The limits on how long a part of a route may take."""

_TIMES = (
    *SPANS,
    "service",
    "earliest",
    "latest",
    "release",
    "opens",
    "closes",
    "reload_time",
    "setup",
    "duration",
)
MINUTE = np.timedelta64(60, "s")
_NAMES = ("at_depot", "depot", "end_depot", "source", "shipment", "profile", "group")
PER_TYPE = ("service_per_type", "setup_per_type")

Load = float | Mapping[str, float]
"""A number, or one for each kind of load, by name."""


class FieldError(InputError):
    """A wrong value in a record. A reader uses `field` to name the column."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field


class Loads(dict[str, float]):
    """Amounts by name, such as by kind of load.

    They are never changed, and can be hashed so that their record can.
    """

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


NO_AMOUNTS = Loads()


def amounts_in(load: Load) -> list[float]:
    return list(load.values()) if isinstance(load, Mapping) else [load]


@dataclass(frozen=True)
class Record:
    """A limit takes None for no limit, and a field in `_optional` may stay None."""

    id: str

    _noun: ClassVar[str]
    _optional: ClassVar[tuple[str, ...]] = ()
    _loads: ClassVar[tuple[str, ...]] = ()
    _window: ClassVar[tuple[str, str]]

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", str(self.id))
        if not self.id.strip():
            raise FieldError(f"A {self._noun} has an empty id.", "id")
        for name, value in vars(self).items():
            if type(value) is float and 0 <= value <= LARGEST and name not in _UNUSUAL:
                continue
            is_empty = value is NO_AMOUNTS or (
                name in _LISTS and type(value) is tuple and not value
            )
            if name != "id" and not is_empty and not (value is None and name in self._optional):
                object.__setattr__(self, name, self._checked(name, value))
        start, end = self._window
        if getattr(self, end) < getattr(self, start):
            times = f"{getattr(self, end):g} against {getattr(self, start):g}"
            raise self._wrong(end, f"ends the window before {start} starts it ({times})")

    @classmethod
    @cache
    def limits(cls) -> tuple[str, ...]:
        """The fields that may be endless. Only `reloads` is not so by default."""
        return tuple(f.name for f in fields(cls) if f.default == NO_LIMIT or f.name == "reloads")

    def _checked(self, name: str, value: Any) -> Any:
        if name == "skills":
            return self._skills(value)
        if name == "time_windows":
            return self._windows(value)
        if name in _NAMES:
            return "" if value is None else str(value)
        if name in PER_TYPE:
            return self._per_type(name, value)
        if name in self._loads and isinstance(value, Mapping):
            return Loads({str(kind): self._amount(name, each) for kind, each in value.items()})
        return self._amount(name, value)

    def _skills(self, value: Any) -> tuple[str, ...]:
        if value is None:
            return ()
        listed = isinstance(value, Iterable) and not isinstance(value, str)
        names = list(value) if listed else [value]
        if not all(isinstance(name, str) or type(name) is int for name in names):
            raise self._wrong("skills", f"must be names, not {value!r}")
        parts = re.split("[,;|]", ",".join(map(str, names)))
        return tuple(sorted({part.strip() for part in parts} - {""}))

    def _per_type(self, name: str, value: Any) -> Loads:
        if not isinstance(value, Mapping | None):
            raise self._wrong(name, f"must be a dict of a time for each name, not {value!r}")
        time = name.removesuffix("_per_type")
        return Loads({str(key): self._amount(time, each) for key, each in (value or {}).items()})

    def _windows(self, value: Any) -> tuple[Window, ...]:
        """Set `earliest` and `latest` to span the windows. Just one window needs no list."""
        try:
            pairs = [(start, end) for start, end in (() if value is None else value)]
        except (TypeError, ValueError):
            raise self._wrong("time_windows", f"must be pairs of times, not {value!r}") from None
        windows = [(self._amount("earliest", a or 0), self._amount("latest", b)) for a, b in pairs]
        for start, end in windows:
            if end < start:
                raise self._wrong("time_windows", f"has one from {start:g} back to {end:g}")
        if not (joined := merged(windows)):
            return ()
        if len(joined) > MAX_WINDOWS:
            raise self._wrong("time_windows", f"are {len(joined)}, and the limit is {MAX_WINDOWS}")
        ends = (("earliest", 0, joined[0][0]), ("latest", NO_LIMIT, joined[-1][1]))
        for name, default, moment in ends:
            if getattr(self, name) not in (default, moment):
                raise self._wrong("time_windows", f"cannot be given beside another {name}")
            object.__setattr__(self, name, moment)
        return joined if len(joined) > 1 else ()

    def _amount(self, name: str, value: Any) -> float:
        if value is None and name == "reloads":
            return 0
        if value is None and name in self.limits():
            return NO_LIMIT
        number = self._number(name, value)
        if name in self._loads and isinstance(number, np.float32):
            number = fraction_meant(float(number))
        if number < 0 and name not in ("x", "y"):
            raise self._wrong(name, f"must not be negative, but is {number}")
        if name in self.limits() and number > LARGEST:
            return NO_LIMIT
        if not -LARGEST <= number <= LARGEST:
            raise self._wrong(name, f"must be smaller than {LARGEST:.0e}")
        if name not in _COUNTS:
            return float(number)
        if number % 1:
            raise self._wrong(name, f"must be a whole number, not {number}")
        return int(float(number))

    def _number(self, name: str, value: Any) -> Any:
        """The value if it is a real number, and the minutes if it is a length of time."""
        if type(value) in (float, int) and value == value:
            return value
        if isinstance(value, datetime.timedelta | np.timedelta64) and name in _TIMES:
            value = float(value / (MINUTE if isinstance(value, np.timedelta64) else MINUTE.item()))
        is_time = isinstance(value, datetime.date | datetime.time | np.datetime64 | np.timedelta64)
        if isinstance(value, Real) and not (is_time or isinstance(value, bool) or value != value):
            return value
        wanted = "a number"
        if is_time and name in _TIMES:
            wanted = "minutes or a timedelta, such as the time since midnight"
        elif name in self._loads and isinstance(value, list | tuple):
            wanted = "a number, or one for each kind of load by name"
        raise self._wrong(name, f"must be {wanted}, not {value!r}")

    def _wrong(self, name: str, fault: str) -> FieldError:
        return FieldError(f"{name} of {self._noun} {self.id} {fault}.", name)


_LISTS = ("skills", "time_windows", "breaks")
_UNUSUAL = frozenset((*_COUNTS, *_NAMES, *_LISTS, *PER_TYPE))
