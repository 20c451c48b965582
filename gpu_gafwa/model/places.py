"""Sites and depots."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.rules import LARGEST

NO_LIMIT = math.inf
_COUNTS = ("vehicles", "parking")


class FieldError(InputError):
    """A wrong value in a site or depot. A reader uses `field` to name the column."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field


@dataclass(frozen=True)
class Place:
    """Somewhere that a vehicle stops. The position may be left out if there is a matrix."""

    id: str
    x: float | None = None
    y: float | None = None

    _limits: ClassVar[tuple[str, ...]] = ()
    _window: ClassVar[tuple[str, str]]

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", str(self.id))
        if not self.id.strip():
            raise FieldError(f"A {type(self).__name__.lower()} has an empty id.", "id")
        for name, value in vars(self).items():
            usual = type(value) is float and 0 <= value <= LARGEST and name not in _COUNTS
            if not usual and name not in ("id", "at_depot"):
                object.__setattr__(self, name, self._amount(name))
        if (self.x is None) != (self.y is None):
            raise self._wrong("x" if self.x is None else "y", "is missing")
        start, end = self._window
        if getattr(self, end) < getattr(self, start):
            times = f"{getattr(self, end):g} against {getattr(self, start):g}"
            raise self._wrong(end, f"ends the window before {start} starts it ({times})")

    def _amount(self, name: str) -> float | None:
        value: Any = getattr(self, name)
        if value is None and name in ("x", "y"):
            return None
        if name in self._limits and (value is None or value == NO_LIMIT):
            return NO_LIMIT
        if isinstance(value, bool) or not issubclass(type(value), Real) or value != value:
            raise self._wrong(name, f"must be a number, not {value!r}")
        if value < 0 and name not in ("x", "y"):
            raise self._wrong(name, f"must not be negative, but is {value}")
        if name in self._limits and value > LARGEST:
            return NO_LIMIT
        if not -LARGEST <= value <= LARGEST:
            raise self._wrong(name, f"must be smaller than {LARGEST:.0e}")
        if name in _COUNTS:
            if value % 1:
                raise self._wrong(name, f"must be a whole number, not {value}")
            return int(float(value))
        return float(value)

    def _wrong(self, name: str, fault: str) -> FieldError:
        return FieldError(f"{name} of {type(self).__name__.lower()} {self.id} {fault}.", name)


@dataclass(frozen=True)
class Site(Place):
    """A place that needs goods, best between `earliest` and `latest`.

    `at_depot` names the depot whose own need this is. Another depot must then serve it.
    """

    demand: float = 0.0
    service: float = 0.0
    earliest: float = 0.0
    latest: float = NO_LIMIT
    at_depot: str | None = None

    _limits = ("latest",)
    _window = ("earliest", "latest")


@dataclass(frozen=True)
class Depot(Place):
    """A place where routes start and end, with the limits and prices of its vehicles."""

    vehicles: float = NO_LIMIT
    parking: float = NO_LIMIT
    capacity: float = NO_LIMIT
    max_duration: float = NO_LIMIT
    max_distance: float = NO_LIMIT
    opens: float = 0.0
    closes: float = NO_LIMIT
    fixed_cost: float = 1000.0
    distance_cost: float = 10.0

    _limits = ("vehicles", "parking", "capacity", "max_duration", "max_distance", "closes")
    _window = ("opens", "closes")
