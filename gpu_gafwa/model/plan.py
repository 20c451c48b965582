"""Routes as they are chosen, and plans as the scorer returns them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from gpu_gafwa.model.records import Load


@dataclass(frozen=True)
class Route:
    """One vehicle's trip, by the ids of its depots and sites. An open route has no end depot."""

    start_depot: str
    sites: Sequence[str]
    end_depot: str | None
    vehicle_type: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "start_depot", str(self.start_depot))
        object.__setattr__(self, "sites", tuple(map(str, self.sites)))
        for name in ("end_depot", "vehicle_type"):
            if (id := getattr(self, name)) is not None:
                object.__setattr__(self, name, str(id))

    def bare(self) -> "Route":
        """Without any schedule."""
        return Route(self.start_depot, self.sites, self.end_depot, vehicle_type=self.vehicle_type)


@dataclass(frozen=True)
class Stop:
    """A delivery. `load` is what stays on the vehicle after it."""

    id: str
    arrival: float
    start: float
    early: float
    late: float
    load: Load


@dataclass(frozen=True)
class Cost:
    """A cost by part. `prizes` are those of the sites left out."""

    fixed: float
    travel: float
    early: float
    late: float
    duration: float = 0.0
    prizes: float = 0.0

    @property
    def total(self) -> float:
        return self.fixed + self.travel + self.early + self.late + self.duration + self.prizes

    def parts(self) -> dict[str, float]:
        """The paper's four, and any other that costs something."""
        return {k: v for k, v in vars(self).items() if v or k not in ("duration", "prizes")}


@dataclass(frozen=True)
class ScheduledRoute(Route):
    """A route with its times, amounts and cost."""

    departure: float
    end: float
    distance: float
    load: Load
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
    left_out: tuple[str, ...] = ()
    """The optional sites that no route visits."""

    @property
    def feasible(self) -> bool:
        return not self.violations

    def __iter__(self) -> Iterator[ScheduledRoute]:
        return iter(self.routes)
