"""Routes as they are chosen, and plans as the scorer returns them."""

import operator
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import InitVar, dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.records import Load

if TYPE_CHECKING:
    from gpu_gafwa.model.instance import Instance


class Reload(NamedTuple):
    """A call at a depot, `after` so many of a route's sites."""

    after: int
    depot: str


class Call(NamedTuple):
    """At a site, or at a depot to `reload`."""

    id: str
    reload: bool = False


@dataclass(frozen=True)
class Route:
    """One vehicle's day, by the ids of its depots and sites. An open route has no end depot."""

    start_depot: str
    sites: Sequence[str]
    end_depot: str | None
    vehicle_type: str | None = field(default=None, kw_only=True)
    reloads: Sequence[Reload] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "start_depot", str(self.start_depot))
        if not isinstance(self.sites, Iterable):
            raise InputError(f"A route's sites must be a list of ids, not {self.sites!r}.")
        object.__setattr__(self, "sites", tuple(map(str, self.sites)))
        for name in ("end_depot", "vehicle_type"):
            if (id := getattr(self, name)) is not None:
                object.__setattr__(self, name, str(id))
        try:
            reloads = [Reload(operator.index(after), str(depot)) for after, depot in self.reloads]
        except (TypeError, ValueError):
            raise InputError(
                "A route's reloads must be pairs of a count of sites and a depot."
            ) from None
        for after, depot in (r for r in reloads if not 0 <= r.after <= len(self.sites)):
            raise InputError(
                f"A route reloads at {depot} after {after} of its {len(self.sites)} sites."
            )
        object.__setattr__(self, "reloads", tuple(sorted(reloads, key=lambda reload: reload.after)))

    def calls(self) -> list[Call]:
        """Its sites and reloads, in order."""
        calls = list(map(Call, self.sites))
        for after, depot in reversed(self.reloads):
            calls.insert(after, Call(depot, reload=True))
        return calls

    def calling(self, calls: Iterable[Call]) -> "Route":
        """The same vehicle between the same depots, with these calls and no schedule."""
        sites: list[str] = []
        reloads = []
        for call in calls:
            if call.reload:
                reloads.append(Reload(len(sites), call.id))
            else:
                sites.append(call.id)
        return Route(
            self.start_depot, sites, self.end_depot, vehicle_type=self.vehicle_type, reloads=reloads
        )

    def bare(self) -> "Route":
        return self.calling(self.calls())


@dataclass(frozen=True)
class Stop:
    """A visit to a site. `load` is what is on the vehicle after it."""

    id: str
    arrival: float
    start: float
    early: float
    late: float
    load: Load

    reload: ClassVar[bool] = False


@dataclass(frozen=True)
class ReloadStop(Stop):
    """A stop at a depot, where the next trip `leaves`."""

    leaves: float

    reload = True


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
    """A route with its times, amounts and cost. `load` is what it sets out with."""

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
    made_for: InitVar["Instance | None"] = None

    def __post_init__(self, made_for: "Instance | None") -> None:
        # As a field, the instance would be compared, printed and copied by `asdict`.
        object.__setattr__(self, "_instance", made_for)

    @property
    def instance(self) -> "Instance | None":
        return vars(self).get("_instance")

    @property
    def feasible(self) -> bool:
        return not self.violations

    def __iter__(self) -> Iterator[ScheduledRoute]:
        return iter(self.routes)

    def to_frame(self, library: str | None = None) -> Any:
        """The schedule, a row for each stop, as a data frame of pandas or else of polars."""
        from gpu_gafwa.io.plans.notebook import frame_of

        return frame_of(self, library)

    def _repr_html_(self) -> str:
        from gpu_gafwa.io.plans.notebook import small_table

        return small_table(self)
