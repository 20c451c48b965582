"""Types of vehicle, and the fleet that they make up with the depots' own."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.model.parts.breaks import Break, checked_breaks, in_shift
from gpu_gafwa.model.parts.places import Depot
from gpu_gafwa.model.parts.records import NO_LIMIT, Load, Record
from gpu_gafwa.model.parts.rules import Rules

_SLOWEST, _FASTEST = 0.001, 1000


@dataclass(frozen=True)
class VehicleType(Record):
    """Alike `vehicles` that start at one depot, and work from `opens` to `closes`.

    A limit or a price that is left out is the depot's. `duration_cost` is paid from departure to
    end, waiting included. With no `end_depot` a route ends as the rules say. A route may have
    its `reloads`, which each take the `reload_time`.

    Its driver takes these `breaks`, and `speed_factor` divides its travel times. The part of a
    route's duration beyond `overtime_after` also costs `overtime_cost`. Time at the wheel alone
    costs `driving_cost` and is limited by `max_driving`, and time at sites costs `service_cost`.

    It travels by the instance's `profile` of that name. Sites that have times per type know it by
    its `group`, or by its id if it has none.
    """

    depot: str | None = None
    vehicles: float = NO_LIMIT
    capacity: Load = NO_LIMIT
    max_duration: float = NO_LIMIT
    max_distance: float = NO_LIMIT
    max_stops: float = NO_LIMIT
    opens: float = 0.0
    closes: float = NO_LIMIT
    fixed_cost: float | None = None
    distance_cost: float | None = None
    duration_cost: float = 0.0
    skills: Sequence[str] = ()
    end_depot: str | None = None
    reloads: float = 0
    reload_time: float = 0.0
    breaks: Sequence[Break] = ()
    speed_factor: float = 1.0
    overtime_after: float = NO_LIMIT
    overtime_cost: float = 0.0
    driving_cost: float = 0.0
    service_cost: float = 0.0
    max_driving: float = NO_LIMIT
    profile: str = ""
    group: str = ""

    _noun = "vehicle type"
    _loads = ("capacity",)
    _optional = ("depot", "fixed_cost", "distance_cost", "end_depot")
    _window = ("opens", "closes")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not _SLOWEST <= self.speed_factor <= _FASTEST:
            fault = f"must lie between {_SLOWEST} and {_FASTEST}, but is {self.speed_factor:g}"
            raise self._wrong("speed_factor", fault)
        if self.overtime_cost and self.overtime_after == NO_LIMIT:
            raise self._wrong("overtime_cost", "needs an overtime_after, from which it is paid")

    @property
    def group_name(self) -> str:
        return self.group or self.id

    def _checked(self, name: str, value: Any) -> Any:
        if name != "breaks":
            return super()._checked(name, value)
        with located(f"Vehicle type {self.id}"):
            return checked_breaks(() if value is None else value)


@dataclass(frozen=True)
class Vehicle(VehicleType):
    """A type of vehicle with every field filled in. Its `end_depot` is None if it may end at any
    depot, or if routes are open. Its `breaks` are cut to its shift.
    """

    depot: str = ""
    fixed_cost: float = 0.0
    distance_cost: float = 0.0

    def __post_init__(self) -> None:
        """Nothing is checked, as the type and the depot have been. A shift outside the depot's
        hours is left to diagnosis.
        """


_FROM_DEPOT = ("capacity", "max_duration", "max_distance", "fixed_cost", "distance_cost")


def fleet_of(
    depots: Sequence[Depot], types: Sequence[VehicleType], rules: Rules
) -> tuple[Vehicle, ...]:
    """The listed types, and then one for each other depot that has vehicles of its own.

    Beside listed types, a depot has its own vehicles only if it gives their count or their
    capacity.
    """
    by_id = {depot.id: depot for depot in depots}
    listed = [_completed(kind, _home(kind, by_id), rules) for kind in types]
    sent: dict[str, float] = {}
    for vehicle in listed:
        sent[vehicle.depot] = sent.get(vehicle.depot, 0) + vehicle.vehicles
    for id, count in sent.items():
        if by_id[id].vehicles not in (0, count, NO_LIMIT):
            raise InputError(
                f"Depot {id} has {by_id[id].vehicles:g} vehicles, and its vehicle types have "
                f"{count:g}; leave the depot's number out, or list those as a type too."
            )
    own = [
        _completed(VehicleType(depot.id, vehicles=depot.vehicles), depot, rules)
        for depot in depots
        if not types or (depot.id not in sent and min(depot.vehicles, depot.capacity) < NO_LIMIT)
    ]
    return (*listed, *own)


def _home(kind: VehicleType, depots: dict[str, Depot]) -> Depot:
    for verb, id in (("starts", kind.depot), ("ends", kind.end_depot)):
        if id is not None and id not in depots:
            raise InputError(f"Vehicle type {kind.id} {verb} at depot {id}, which does not exist.")
    if kind.depot is None and len(depots) > 1:
        raise InputError(f"Vehicle type {kind.id} needs a depot, one of {some(depots)}.")
    return depots[kind.depot or next(iter(depots))]


def _completed(kind: VehicleType, depot: Depot, rules: Rules) -> Vehicle:
    values = {entry.name: getattr(kind, entry.name) for entry in fields(kind)}
    values |= {k: getattr(depot, k) for k in _FROM_DEPOT if values[k] in (None, NO_LIMIT)}
    values |= {"depot": depot.id, "opens": max(kind.opens, depot.opens)}
    values |= {k: values[k] or getattr(depot, k) for k in ("reloads", "reload_time")}
    if kind.end_depot is None and rules.closed:
        values["end_depot"] = depot.id
    if kind.end_depot is None and rules.routes == "open":
        # No depot's closing ends such a route, so its own depot's hours bound the shift.
        values["closes"] = min(kind.closes, depot.closes)
    if kind.breaks:
        with located(f"Vehicle type {kind.id}"):
            values["breaks"] = in_shift(kind.breaks, values["opens"], values["closes"])
    return Vehicle(**values)
