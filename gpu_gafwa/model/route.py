"""One route: as it is chosen, and with the schedule and cost that the scorer gives it."""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.parts.records import Load

_NO_RELOADS = ()


class Reload(NamedTuple):
    """A call at a depot, `after` this number of a route's sites."""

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
    reloads: Sequence[Reload] = field(default=_NO_RELOADS, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "start_depot", str(self.start_depot))
        if not isinstance(self.sites, Iterable):
            raise InputError(f"A route's sites must be a list of ids, not {self.sites!r}.")
        object.__setattr__(self, "sites", tuple(map(str, self.sites)))
        for name in ("end_depot", "vehicle_type"):
            if (id := getattr(self, name)) is not None:
                object.__setattr__(self, name, str(id))
        if self.reloads is not _NO_RELOADS:
            self._check_reloads()

    def _check_reloads(self) -> None:
        try:
            reloads = [Reload(operator.index(after), str(depot)) for after, depot in self.reloads]
        except (TypeError, ValueError):
            raise InputError(
                "A route's reloads must be pairs of a count of sites and a depot."
            ) from None
        for after, depot in reloads:
            if not 0 <= after <= len(self.sites):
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
    """A visit to a site. `load` is what is on the vehicle after it.

    `distance` and `driving` are those of the leg to it, and the vehicle is `done` there then.
    """

    id: str
    arrival: float
    start: float
    early: float
    late: float
    load: Load
    distance: float = field(default=0.0, kw_only=True)
    driving: float = field(default=0.0, kw_only=True)
    done: float = field(default=0.0, kw_only=True)

    reload: ClassVar[bool] = False


@dataclass(frozen=True)
class ReloadStop(Stop):
    """A stop at a depot, where the next trip `leaves`."""

    leaves: float

    reload = True


@dataclass(frozen=True)
class TakenBreak:
    """A break, `after` this number of a route's stops."""

    id: str
    after: int
    start: float
    end: float


@dataclass(frozen=True)
class Cost:
    """A cost by part. `prizes` are those of the sites left out."""

    fixed: float
    travel: float
    early: float
    late: float
    duration: float = 0.0
    prizes: float = 0.0
    overtime: float = 0.0
    balance: float = 0.0

    @property
    def total(self) -> float:
        of_the_paper = self.fixed + self.travel + self.early + self.late
        return of_the_paper + self.duration + self.prizes + self.overtime + self.balance

    def parts(self) -> dict[str, float]:
        """The paper's four, and any other that costs something."""
        return {
            k: v for k, v in vars(self).items() if v or k in ("fixed", "travel", "early", "late")
        }


@dataclass(frozen=True)
class ScheduledRoute(Route):
    """A route with its times, amounts and cost. `load` is what it sets out with.

    `driving` is its time at the wheel. Its `breaks` are those between its departure and its end.
    """

    departure: float
    end: float
    distance: float
    load: Load
    stops: tuple[Stop, ...]
    cost: Cost
    driving: float = 0.0
    breaks: tuple[TakenBreak, ...] = ()


@dataclass(frozen=True)
class Violation:
    """A broken rule: its name, a sentence about it, and what would lift it."""

    rule: str
    message: str
    remedy: str = ""


@dataclass(frozen=True)
class ScoredRoutes:
    """What the scorer makes of some routes."""

    routes: tuple[ScheduledRoute, ...]
    cost: Cost
    violations: tuple[Violation, ...]
    left_out: tuple[str, ...] = ()
    """The optional sites that no route visits."""

    @property
    def feasible(self) -> bool:
        return not self.violations
