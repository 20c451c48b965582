"""A VROOM problem as an instance. Each vehicle is a type of its own, and each task has a prize."""

import math
from collections import Counter
from typing import Any

import numpy as np

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.vroom.problem import PER_HOUR, Job, Place, Problem, Task, Vehicle, problem_in
from gpu_gafwa.io.vroom.travel import Travel, travel_of
from gpu_gafwa.model.instance import Instance, check_size
from gpu_gafwa.model.parts.breaks import Break
from gpu_gafwa.model.parts.cargo import PLAIN
from gpu_gafwa.model.parts.places import Depot, Site
from gpu_gafwa.model.parts.records import NO_LIMIT, Load
from gpu_gafwa.model.parts.rules import MAX_TABLED_SITES, Rules
from gpu_gafwa.model.parts.travel import Floats, check_table_fits
from gpu_gafwa.model.parts.vehicles import VehicleType
from gpu_gafwa.model.route import Route

_LEGS_FOR_TASK = 8
_AN_INSTANT = 2**-10
"""A site's setup is spent after any leg that takes time. So a leg between two places takes at least
this long, which no answer in whole seconds shows.
"""


def read_vroom(document: dict[str, Any], diagnostics: Diagnostics) -> Instance:
    problem = problem_in(document)
    if any(vehicle.steps for vehicle in problem.vehicles):
        diagnostics.mention("Only gafwa vroom starts from the vehicles' steps; see `warm_start`.")
    return Translation(problem, diagnostics).instance


class Translation:
    """`tasks` and `vehicles` are by their ids in the `instance`."""

    def __init__(self, problem: Problem, diagnostics: Diagnostics) -> None:
        self.problem = problem
        self.tasks = {task.name: task for task in problem.tasks()}
        self.vehicles = {str(vehicle.id): vehicle for vehicle in problem.vehicles}
        self._homes = _homes(problem)
        check_size(len(self.tasks), len(self._homes))
        if len(self.tasks) > MAX_TABLED_SITES:
            raise InputError(
                f"There are {len(self.tasks):,} tasks, and the limit is {MAX_TABLED_SITES:,}."
            )
        check_table_fits(len(self.tasks) + len(self._homes), 40)
        places = {name: place for place, name in self._homes.items()}
        places |= {name: task.place for name, task in self.tasks.items()}
        self.travel = travel = travel_of(problem, places, diagnostics)
        self._geographic = all(_is_on_globe(place) for place in places.values() if place)
        self._sharing = Counter(map(self._key, places.values()))
        types = list(map(self._type, problem.vehicles))
        prizes = _prizes(problem, types, travel)
        sites = [self._site(task, prizes[task.name]) for task in self.tasks.values()]
        self.instance = Instance(
            [Depot(name, *self._position(place)) for place, name in self._homes.items()],
            sites,
            Rules("hard", "open"),
            travel.distances,
            self._times(list(places.values()), sites),
            geographic=self._geographic,
            details=_details(self.tasks),
            vehicle_types=types,
            osrm=diagnostics.reading.osrm,
            road_map=travel.road_map,
            offline=diagnostics.stored_map is not None,
        )

    def given_routes(self) -> list[Route]:
        """The plan to start from, which the vehicles' steps make up."""
        routes = []
        for kind, vehicle in enumerate(self.problem.vehicles):
            steps = [s for s in vehicle.steps if s.type not in ("start", "break", "end")]
            names = [f"{step.type} {step.id}" for step in steps]
            if unknown := [name for name in names if name not in self.tasks]:
                raise InputError(f"The steps of vehicle {vehicle.id} have an unknown {unknown[0]}.")
            own = self.instance.fleet[kind]
            routes += [Route(own.depot, names, own.end_depot, vehicle_type=own.id)] if names else []
        return routes

    def time_at(self, task: Task, key: str) -> int:
        """The task's setup or service, which must be the same for every vehicle."""
        usual, by_type = getattr(task.visit, key), getattr(task.visit, f"{key}_per_type")
        if not by_type:
            return int(usual)
        able = [v for v in self.problem.vehicles if set(task.order.skills) <= set(v.skills)]
        if len(times := {by_type.get(vehicle.type, usual) for vehicle in able}) > 1:
            raise InputError(f"{task.name}: gpu-gafwa lacks a {key}_per_type that differs.")
        return int(times.pop() if times else usual)

    def same_place(self, one: Place | None, other: Place | None) -> bool:
        return self._key(one) == self._key(other)

    def _key(self, place: Place | None) -> object:
        by_index = self.problem.given_matrices.durations is not None
        return place and (place.location_index if by_index else place.location)

    def _position(self, place: Place | None) -> tuple[float | None, float | None]:
        return place.location if self._geographic and place and place.location else (None, None)

    def _site(self, task: Task, prize: float) -> Site:
        setup, service = self.time_at(task, "setup"), self.time_at(task, "service")
        # A setup that is always spent needs no rule of its own.
        if self._sharing[self._key(task.place)] == 1:
            setup, service = 0, setup + service
        order = task.order
        with located(task.name):
            return Site(
                task.name,
                *self._position(task.place),
                _load(task.unloaded),
                service,
                skills=list(map(str, order.skills)),
                prize=prize,
                pickup=_load(task.loaded),
                shipment=None if isinstance(order, Job) else str(order.pickup.id),
                time_windows=task.visit.time_windows or (),
                setup=setup,
            )

    def _type(self, vehicle: Vehicle) -> VehicleType:
        (start, end), costs = vehicle.ends, vehicle.costs
        opens, closes = vehicle.time_window or (0, NO_LIMIT)
        breaks = [
            Break(b.service, time_windows=b.time_windows or (), id=str(b.id))
            for b in vehicle.breaks
        ]
        if not all(rest.within(opens, closes - rest.duration) for rest in breaks):
            raise InputError(f"A break of vehicle {vehicle.id} does not fit into its time_window.")
        by_matrix, at_tasks = self.travel.costs is not None, costs.per_task_hour / PER_HOUR
        return VehicleType(
            str(vehicle.id),
            self._homes[start],
            1,
            _load(vehicle.capacity) if vehicle.capacity else NO_LIMIT,
            max_distance=_limit(vehicle.max_distance),
            max_stops=_limit(vehicle.max_tasks),
            opens=opens,
            closes=closes,
            # VROOM takes every break of a vehicle in use, and pays it as a task.
            fixed_cost=costs.fixed + at_tasks * sum(rest.duration for rest in breaks),
            distance_cost=1 if by_matrix else costs.per_km / 1000,
            skills=list(map(str, vehicle.skills)),
            end_depot=self._homes[end] if end else None,
            breaks=breaks,
            # VROOM rounds the factor of travel times to hundredths.
            speed_factor=100 / math.floor(100 / vehicle.speed_factor + 0.5),
            driving_cost=0 if by_matrix else costs.per_hour / PER_HOUR,
            service_cost=at_tasks,
            max_driving=_limit(vehicle.max_travel_time),
        )

    def _times(self, places: list[Place | None], sites: list[Site]) -> Floats:
        times, numbers = self.travel.seconds.copy(), dict[object, int]()
        keys = np.array([numbers.setdefault(self._key(place), len(numbers)) for place in places])
        for column, site in enumerate(sites, len(self._homes)):
            if site.setup:
                times[(times[:, column] == 0) & (keys != keys[column]), column] = _AN_INSTANT
        return times


def _homes(problem: Problem) -> dict[Place | None, str]:
    """The places where vehicles start or end, each named after its first. None is for no start."""
    homes: dict[Place | None, str] = {}
    for vehicle in problem.vehicles:
        start, end = vehicle.ends
        if not (start or end):
            raise InputError(f"vehicle {vehicle.id} needs a start or an end.")
        homes.setdefault(start, f"start {vehicle.id}" if start else "anywhere")
        if end:
            homes.setdefault(end, f"end {vehicle.id}")
    return homes


def _is_on_globe(place: Place) -> bool:
    return bool(place.location and abs(place.location[0]) <= 180 and abs(place.location[1]) <= 90)


def _limit(given: int | None) -> float:
    return NO_LIMIT if given is None else given


def _load(figures: list[int] | None) -> Load:
    if not figures or len(figures) == 1:
        return sum(figures or ())
    return {kind_named(index): figure for index, figure in enumerate(figures)}


def kind_named(index: int) -> str:
    return f"{PLAIN} {index + 1}"


def _details(tasks: dict[str, Task]) -> dict[str, dict[str, str]]:
    texts = {name: task.visit.description for name, task in tasks.items() if task.visit.description}
    return {"description": texts} if texts else {}


def _prizes(problem: Problem, types: list[VehicleType], travel: Travel) -> dict[str, float]:
    """A task outweighs what it can cost, and the least step of priority outweighs all tasks."""
    tasks = list(problem.tasks())
    step = math.gcd(*(task.order.priority for task in tasks)) or 1
    longest_stay = max(task.visit.setup + task.visit.service for task in tasks)
    seconds, distance = (
        np.max(matrix, where=np.isfinite(matrix), initial=0)
        for matrix in (travel.seconds, travel.distances)
    )

    def dearest(kind: VehicleType) -> float:
        """A vehicle of its own, and several of the longest legs for the changes that make room."""
        leg = (kind.distance_cost or 0) * distance + kind.driving_cost * seconds / kind.speed_factor
        return (kind.fixed_cost or 0) + _LEGS_FOR_TASK * leg + kind.service_cost * longest_stay

    one = math.ceil(max(map(dearest, types))) + 1
    return {
        task.name: one
        * (1 + (len(tasks) + 1) * task.order.priority // step)
        * (1 if task.type == "job" else 2)
        for task in tasks
    }
