"""A problem in VROOM's JSON. Times are seconds and lengths metres."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple

import msgspec
import msgspec.inspect
from msgspec import Meta, Struct, field

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.vroom.keys import check_keys
from gpu_gafwa.model.parts.rules import MAX_TABLED_SITES

Whole = Annotated[int, Meta(ge=0)]
Figure = Annotated[int, Meta(ge=0, le=2**53)]
Window = Annotated[list[Figure], Meta(min_length=2)]
Windows = Annotated[list[Window], Meta(min_length=1)]
Location = Annotated[list[float], Meta(min_length=2)]
Priority = Annotated[int, Meta(ge=0, le=100)]
Matrix = list[list[Figure]]

PER_HOUR = 3600
ALWAYS = 0, math.inf


class Place(NamedTuple):
    location_index: int | None
    location: tuple[float, float] | None

    @classmethod
    def of(cls, index: int | None, location: Location | None) -> "Place":
        """A location's height is not used."""
        return cls(index, (location[0], location[1]) if location else None)


class Visit(Struct, kw_only=True):
    id: Whole
    description: str | None = None
    location: Location | None = None
    location_index: Whole | None = None
    setup: Figure = 0
    service: Figure = 0
    setup_per_type: dict[str, Figure] = {}
    service_per_type: dict[str, Figure] = {}
    time_windows: Windows | None = None


class Job(Visit):
    delivery: list[Figure] | None = None
    amount: list[Figure] | None = None
    pickup: list[Figure] | None = None
    skills: list[Whole] = []
    priority: Priority = 0


class Shipment(Struct, kw_only=True):
    pickup: Visit
    delivery: Visit
    amount: list[Figure] | None = None
    skills: list[Whole] = []
    priority: Priority = 0


class Costs(Struct, kw_only=True):
    fixed: Figure = 0
    per_hour: Figure = PER_HOUR
    per_task_hour: Figure = 0
    per_km: Figure = 0


class Break(Struct, kw_only=True):
    id: Whole
    description: str | None = None
    time_windows: Windows | None = None
    service: Figure = 0
    max_load: list[Figure] | None = None


class Step(Struct, kw_only=True):
    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Whole | None = None
    service_at: Figure | None = None
    service_after: Figure | None = None
    service_before: Figure | None = None


class Vehicle(Struct, kw_only=True):
    id: Whole
    description: str | None = None
    profile: str = "car"
    type: str | None = None
    start: Location | None = None
    start_index: Whole | None = None
    end: Location | None = None
    end_index: Whole | None = None
    capacity: list[Figure] = []
    skills: list[Whole] = []
    time_window: Window | None = None
    breaks: list[Break] = []
    speed_factor: Annotated[float, Meta(ge=0.001, le=5)] = 1.0
    max_tasks: Figure | None = None
    max_travel_time: Figure | None = None
    max_distance: Figure | None = None
    costs: Costs = field(default_factory=Costs)
    steps: list[Step] = []

    def __post_init__(self) -> None:
        self.profile = self.profile or "car"
        self.breaks.sort(key=lambda rest: windows_of(rest)[0])

    @property
    def pace(self) -> int:
        """The hundredths of a second that it takes for each second of a matrix."""
        return math.floor(100 / self.speed_factor + 0.5)

    @property
    def shift(self) -> tuple[float, float]:
        return (self.time_window[0], self.time_window[1]) if self.time_window else ALWAYS

    @property
    def ends(self) -> tuple[Place | None, Place | None]:
        start, end = Place.of(self.start_index, self.start), Place.of(self.end_index, self.end)
        return (None if start == (None, None) else start), (None if end == (None, None) else end)


class Matrices(Struct, kw_only=True):
    durations: Matrix | None = None
    distances: Matrix | None = None
    costs: Matrix | None = None


class Task(NamedTuple):
    """A job, or one half of a shipment. Its goods are `unloaded` and `loaded` there."""

    type: str
    visit: Visit
    order: Job | Shipment
    unloaded: list[int] | None
    loaded: list[int] | None

    @property
    def name(self) -> str:
        """Ids are unique only among tasks of one type."""
        return f"{self.type} {self.visit.id}"

    @property
    def place(self) -> Place:
        return Place.of(self.visit.location_index, self.visit.location)

    def times_for(self, vehicle: Vehicle) -> tuple[int, int]:
        """Its setup and its service."""
        visit, kind = self.visit, vehicle.type or ""
        setup = visit.setup_per_type.get(kind, visit.setup)
        return setup, visit.service_per_type.get(kind, visit.service)


def windows_of(owner: Visit | Break) -> list[tuple[float, float]]:
    return sorted((start, end) for start, end, *_ in owner.time_windows or ()) or [ALWAYS]


class Problem(Struct, kw_only=True):
    vehicles: Annotated[list[Vehicle], Meta(min_length=1)]
    jobs: list[Job] = []
    shipments: list[Shipment] = []
    matrices: dict[str, Matrices] = {}
    matrix: Matrix | None = None

    @property
    def profiles(self) -> list[str]:
        return list(dict.fromkeys(vehicle.profile for vehicle in self.vehicles))

    @property
    def has_windows(self) -> bool:
        of_vehicles = any(vehicle.time_window or vehicle.breaks for vehicle in self.vehicles)
        return of_vehicles or any(task.visit.time_windows for task in self.tasks())

    def matrices_of(self, profile: str) -> Matrices:
        old = self.matrix if profile == "car" else None
        return self.matrices.get(profile) or Matrices(durations=old)

    def tasks(self) -> Iterator[Task]:
        for job in self.jobs:
            is_old = job.delivery is None and job.pickup is None
            yield Task("job", job, job, job.amount if is_old else job.delivery, job.pickup)
        for shipment in self.shipments:
            yield Task("pickup", shipment.pickup, shipment, None, shipment.amount)
            yield Task("delivery", shipment.delivery, shipment, shipment.amount, None)


_SCHEMA = msgspec.inspect.type_info(Problem)


def is_vroom(document: dict[str, Any]) -> bool:
    keys = document.keys()
    is_foreign = keys & {"sites", "depots", "services", "routes"}
    return "vehicles" in keys and bool(keys & {"jobs", "shipments"}) and not is_foreign


def problem_in(document: dict[str, Any]) -> Problem:
    try:
        problem = msgspec.convert(document, Problem)
    except msgspec.ValidationError as error:
        raise InputError(_reworded(str(error))) from None
    check_keys(document, _SCHEMA)
    if not (tasks := list(problem.tasks())):
        raise InputError("There are no jobs and no shipments.")
    if len(tasks) > MAX_TABLED_SITES:
        raise InputError(f"There are {len(tasks):,} tasks, and the limit is {MAX_TABLED_SITES:,}.")
    _check_ids([task.name for task in tasks])
    kinds = len(problem.vehicles[0].capacity)
    for task in tasks:
        _check_loads(task.name, [task.unloaded, task.loaded], kinds)
        _check_windows(task.name, windows_of(task.visit))
    for vehicle in problem.vehicles:
        _check_vehicle(vehicle, kinds)
    return problem


def _reworded(message: str) -> str:
    """In our messages backticks mean an option."""
    fault, _, path = message.replace("`", "").partition(" - at ")
    return f"{path.removeprefix('$.')}: {fault}." if path else f"{fault}."


def _check_vehicle(vehicle: Vehicle, kinds: int) -> None:
    name = f"vehicle {vehicle.id}"
    if vehicle.ends == (None, None):
        raise InputError(f"{name} needs a start or an end.")
    _check_loads(name, [vehicle.capacity, *(rest.max_load for rest in vehicle.breaks)], kinds)
    _check_windows(name, [vehicle.shift])
    _check_ids([f"break {rest.id} of {name}" for rest in vehicle.breaks])
    free, closes = vehicle.shift
    for rest in vehicle.breaks:
        _check_windows(f"break {rest.id} of {name}", windows := windows_of(rest))
        start = soonest_start(windows, free)
        if start is None or (free := start + rest.service) > closes:
            raise InputError(f"Break {rest.id} of {name} does not fit into its day.")


def soonest_start(windows: list[tuple[float, float]], time: float) -> float | None:
    return next((max(opens, time) for opens, closes in windows if time <= closes), None)


def _check_ids(names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"The id of {repeated[0]} is used twice.")


def _check_loads(owner: str, loads: list[list[int] | None], kinds: int) -> None:
    if wrong := [load for load in loads if load is not None and len(load) != kinds]:
        raise InputError(
            f"A load of {owner} has {len(wrong[0])} figures, and the first capacity {kinds}."
        )


def _check_windows(owner: str, windows: list[tuple[float, float]]) -> None:
    if any(end < start for start, end in windows):
        raise InputError(f"A time window of {owner} ends before it starts.")
    if any(later[0] <= earlier[1] for earlier, later in pairwise(windows)):
        raise InputError(f"The time windows of {owner} overlap.")
