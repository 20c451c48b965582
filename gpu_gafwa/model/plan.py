"""Routes as they are chosen, and plans as the scorer returns them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Route:
    """One vehicle's trip, by the ids of its depots and sites."""

    start_depot: str
    sites: Sequence[str]
    end_depot: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "start_depot", str(self.start_depot))
        object.__setattr__(self, "sites", tuple(map(str, self.sites)))
        object.__setattr__(self, "end_depot", str(self.end_depot))


@dataclass(frozen=True)
class Stop:
    """A delivery. `load` is what stays on the vehicle after it."""

    id: str
    arrival: float
    start: float
    early: float
    late: float
    load: float


@dataclass(frozen=True)
class Cost:
    """A cost by part."""

    fixed: float
    travel: float
    early: float
    late: float

    @property
    def total(self) -> float:
        return self.fixed + self.travel + self.early + self.late


@dataclass(frozen=True)
class ScheduledRoute(Route):
    """A route with its times, amounts and cost."""

    departure: float
    end: float
    distance: float
    load: float
    stops: tuple[Stop, ...]
    cost: Cost


@dataclass(frozen=True)
class Violation:
    """A broken rule: its name, a sentence about it, and what would lift it."""

    rule: str
    message: str
    remedy: str = ""


@dataclass(frozen=True)
class Plan:
    """Scored routes. Iterating over a plan gives its routes."""

    routes: tuple[ScheduledRoute, ...]
    cost: Cost
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations

    def __iter__(self) -> Iterator[ScheduledRoute]:
        return iter(self.routes)
