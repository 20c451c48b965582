"""A problem in VROOM's JSON. Times are seconds and lengths metres. No key is ever ignored."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple

import msgspec
from msgspec import Meta, Struct, field

from gpu_gafwa.errors import InputError, some

Whole = Annotated[int, Meta(ge=0)]
Figure = Annotated[int, Meta(ge=0, le=2**53)]
Window = tuple[Figure, Figure]
Windows = Annotated[list[Window], Meta(min_length=1)]
Priority = Annotated[int, Meta(ge=0, le=100)]
Matrix = list[list[Figure]]

PER_HOUR = 3600


class _Object(Struct, forbid_unknown_fields=True, kw_only=True):
    pass


class Place(NamedTuple):
    location_index: int | None
    location: tuple[float, float] | None


class Visit(_Object):
    id: Whole
    description: str | None = None
    location: tuple[float, float] | None = None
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


class Shipment(_Object):
    pickup: Visit
    delivery: Visit
    amount: list[Figure] | None = None
    skills: list[Whole] = []
    priority: Priority = 0


class Costs(_Object):
    fixed: Figure = 0
    per_hour: Figure = PER_HOUR
    per_task_hour: Figure = 0
    per_km: Figure = 0


class Break(_Object):
    id: Whole
    description: str | None = None
    time_windows: Windows | None = None
    service: Figure = 0


class Step(_Object):
    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Whole | None = None


class Vehicle(_Object):
    id: Whole
    description: str | None = None
    profile: str = "car"
    type: str | None = None
    start: tuple[float, float] | None = None
    start_index: Whole | None = None
    end: tuple[float, float] | None = None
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

    @property
    def ends(self) -> tuple[Place | None, Place | None]:
        start, end = Place(self.start_index, self.start), Place(self.end_index, self.end)
        return (None if start == (None, None) else start), (None if end == (None, None) else end)


class Matrices(_Object):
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
        return Place(self.visit.location_index, self.visit.location)


class Problem(_Object):
    vehicles: Annotated[list[Vehicle], Meta(min_length=1)]
    jobs: list[Job] = []
    shipments: list[Shipment] = []
    matrices: dict[str, Matrices] = {}
    matrix: Matrix | None = None
    options: dict[Literal["c", "g", "l", "t", "x"], Any] = {}
    """vroom-express leaves these in the file, and also passes them as flags."""

    @property
    def profile(self) -> str:
        return self.vehicles[0].profile

    @property
    def given_matrices(self) -> Matrices:
        old = self.matrix if self.profile == "car" else None
        return self.matrices.get(self.profile) or Matrices(durations=old)

    def tasks(self) -> Iterator[Task]:
        for job in self.jobs:
            is_old = job.delivery is None and job.pickup is None
            yield Task("job", job, job, job.amount if is_old else job.delivery, job.pickup)
        for shipment in self.shipments:
            yield Task("pickup", shipment.pickup, shipment, None, shipment.amount)
            yield Task("delivery", shipment.delivery, shipment, shipment.amount, None)


def is_vroom(document: dict[str, Any]) -> bool:
    keys = document.keys()
    is_foreign = keys & {"sites", "depots", "services", "routes"}
    return "vehicles" in keys and bool(keys & {"jobs", "shipments"}) and not is_foreign


def problem_in(document: dict[str, Any]) -> Problem:
    try:
        problem = msgspec.convert(document, Problem)
    except msgspec.ValidationError as error:
        raise InputError(_reworded(str(error))) from None
    if len(profiles := dict.fromkeys(vehicle.profile for vehicle in problem.vehicles)) > 1:
        raise InputError(
            f"gpu-gafwa lacks a second profile, and the vehicles have {some(profiles)}."
        )
    if not (tasks := list(problem.tasks())):
        raise InputError("There are no jobs and no shipments.")
    names = [*(task.name for task in tasks), *(f"vehicle {v.id}" for v in problem.vehicles)]
    names += [f"break {rest.id} of vehicle {v.id}" for v in problem.vehicles for rest in v.breaks]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"The id of {repeated[0]} is used twice.")
    _check_loads(problem, tasks)
    return problem


def _reworded(message: str) -> str:
    """In our messages backticks mean an option."""
    fault, _, path = message.replace("`", "").partition(" - at ")
    fault = re.sub("Object contains unknown field (.*)", r"gpu-gafwa lacks the key \1", fault)
    return f"{path.removeprefix('$.')}: {fault}." if path else f"{fault}."


def _check_loads(problem: Problem, tasks: list[Task]) -> None:
    loads = {f"vehicle {vehicle.id}": [vehicle.capacity] for vehicle in problem.vehicles}
    loads |= {task.name: [load for load in (task.unloaded, task.loaded) if load] for task in tasks}
    kinds = len(problem.vehicles[0].capacity)
    for name, own in loads.items():
        if wrong := [load for load in own if len(load) != kinds]:
            raise InputError(
                f"A load of {name} has {len(wrong[0])} figures, and the first capacity {kinds}."
            )
    for job in problem.jobs:
        if job.amount is not None and (job.delivery is not None or job.pickup is not None):
            raise InputError(f"job {job.id} has an amount beside a delivery or a pickup.")
