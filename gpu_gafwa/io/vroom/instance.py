"""A VROOM problem as an instance. Each vehicle is a type of its own, and each task has a prize."""

import datetime
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_gafwa.errors import located
from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.roads.tables import cached_legs
from gpu_gafwa.io.vroom.problem import (
    PER_HOUR,
    Job,
    Place,
    Problem,
    Task,
    Vehicle,
    problem_in,
    windows_of,
)
from gpu_gafwa.io.vroom.routes import Assignment
from gpu_gafwa.io.vroom.travel import Legs, Network, Router, is_on_globe
from gpu_gafwa.model.display import ClockFormat
from gpu_gafwa.model.instance import Instance, check_size
from gpu_gafwa.model.parts.breaks import Break
from gpu_gafwa.model.parts.cargo import PLAIN
from gpu_gafwa.model.parts.places import Depot, Site
from gpu_gafwa.model.parts.profiles import Profile, as_fields
from gpu_gafwa.model.parts.records import NO_LIMIT, Load
from gpu_gafwa.model.parts.rules import MAX_BREAK_WINDOWS, Rules
from gpu_gafwa.model.parts.travel import NO_ROAD_FROM, AddressMatrix, Floats, Matrix
from gpu_gafwa.model.parts.vehicles import VehicleType
from gpu_gafwa.model.route import Route

_LEGS_FOR_TASK = 8
_AN_INSTANT = 2**-10
"""A site's setup is spent after any leg that takes time. So a leg between two places takes at least
this long, which no answer in whole seconds shows.
"""

_FEW_PLACES = 1000
"""Up to this many get a plain matrix, even if they share addresses."""

_UNIX = range(10**9, 2**32)


def read_vroom(document: dict[str, Any], diagnostics: Diagnostics) -> Instance:
    problem, urls = problem_in(document), diagnostics.reading.by_profile("osrm")
    if any(vehicle.steps for vehicle in problem.vehicles):
        diagnostics.mention("Only gafwa vroom starts from the vehicles' steps; see `warm_start`.")

    def fetch(key: str, positions: Floats, names: Sequence[str]) -> tuple[Floats, Floats, str]:
        name = key if len(problem.profiles) > 1 else ""
        return cached_legs(positions, names, urls[key], name, diagnostics)

    network = Network(problem, Router(urls, fetch))
    instance = Translation(problem, network, bool(diagnostics.read_as)).instance
    if instance.clock.day:
        diagnostics.mention("The times are read as Unix times, and shown in UTC.")
    return replace(instance, offline=diagnostics.stored_maps is not None)


class Translation:
    """VROOM rounds the factor on travel times to hundredths. With no window at all, it prices
    them by the exact factor. Earlier versions never did, which `as_before` keeps.
    """

    def __init__(self, problem: Problem, network: Network, as_before: bool = False) -> None:
        self._problem, self._network = problem, network
        self._prices_exactly = not (as_before or problem.has_windows)
        self._tasks = {task.name: task for task in problem.tasks()}
        self._names = _names(problem.vehicles)
        self._homes = _homes(problem.vehicles, self._names)
        check_size(len(self._tasks), len(self._homes))
        places = [*self._homes, *(task.place for task in self._tasks.values())]
        self._geographic = all(map(is_on_globe, filter(None, places)))
        self._addresses = np.array(list(map(network.address, places)))
        self._sharing = Counter(self._addresses.tolist())
        self._times = {name: self._times_at(task) for name, task in self._tasks.items()}
        self._groups = {group for times in self._times.values() for group in times if group}
        types = list(map(self._type, problem.vehicles, self._names))
        prizes = self._prizes(types)
        sites = [self._site(task, prizes[task.name]) for task in self._tasks.values()]
        profiles = {
            self._profile_name(name): self._profile(legs, sites)
            for name, legs in network.legs.items()
        }
        described = zip(self._names, problem.vehicles, strict=True)
        self.instance = Instance(
            [Depot(name, *self._position(place)) for place, name in self._homes.items()],
            sites,
            Rules("hard", "open"),
            geographic=self._geographic,
            clock=_clock(problem),
            details=_details(self._tasks),
            vehicle_types=types,
            vehicle_names={name: own.description for name, own in described if own.description},
            **as_fields(profiles),
        )

    def routes(self, assignment: Assignment) -> tuple[Route, ...]:
        return tuple(
            Route(own.depot, [task.name for task in tasks], own.end_depot, vehicle_type=own.id)
            for own, tasks in zip(self.instance.fleet, assignment, strict=True)
            if tasks
        )

    def assignment(self, routes: Iterable[Route]) -> Assignment:
        sites = {route.vehicle_type: route.sites for route in routes}
        return [[self._tasks[id] for id in sites.get(name, ())] for name in self._names]

    def _profile_name(self, profile: str) -> str:
        return profile if len(self._network.legs) > 1 else ""

    def _position(self, place: Place | None) -> tuple[float | None, float | None]:
        return place.location if self._geographic and place and place.location else (None, None)

    def _times_at(self, task: Task) -> dict[str, tuple[int, int]]:
        """The setup and the service for each `type` whose own differ, and under "" for the rest."""
        visit = task.visit
        times = {"": (visit.setup, visit.service)}
        if visit.setup_per_type or visit.service_per_type:
            able = (v for v in self._problem.vehicles if set(task.order.skills) <= set(v.skills))
            own = {vehicle.type or "": task.times_for(vehicle) for vehicle in able}
            times = {"": own.popitem()[1]} if len(set(own.values())) == 1 else times | own
        # A setup that is always spent needs no rule of its own.
        if self._sharing[self._network.address(task.place)] == 1:
            return {group: (0, setup + service) for group, (setup, service) in times.items()}
        return times

    def _site(self, task: Task, prize: float) -> Site:
        order, times = task.order, self._times[task.name]
        setup, service = times[""]
        own = {f"type {group}": pair for group, pair in times.items() if pair != times[""]}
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
                time_windows=windows_of(task.visit),
                setup=setup,
                service_per_type={group: pair[1] for group, pair in own.items()},
                setup_per_type={group: pair[0] for group, pair in own.items()},
            )

    def _type(self, vehicle: Vehicle, name: str) -> VehicleType:
        (start, end), costs, legs = vehicle.ends, vehicle.costs, self._network.legs[vehicle.profile]
        by_matrix, at_tasks = legs.costs is not None, costs.per_task_hour / PER_HOUR
        speed = 100 / vehicle.pace
        rounding = speed / vehicle.speed_factor if self._prices_exactly else 1
        has_metres = legs.metres is not None and not by_matrix
        return VehicleType(
            name,
            self._homes[start],
            1,
            _load(vehicle.capacity) if vehicle.capacity else NO_LIMIT,
            max_distance=_limit(vehicle.max_distance if has_metres else None),
            max_stops=_limit(vehicle.max_tasks),
            opens=vehicle.shift[0],
            closes=vehicle.shift[1],
            # VROOM takes every break of a vehicle in use, and pays it as a task.
            fixed_cost=costs.fixed + at_tasks * sum(rest.service for rest in vehicle.breaks),
            distance_cost=1 if by_matrix else costs.per_km / 1000,
            skills=list(map(str, vehicle.skills)),
            end_depot=self._homes[end] if end else None,
            breaks=self._breaks(vehicle),
            speed_factor=speed,
            driving_cost=0 if by_matrix else rounding * costs.per_hour / PER_HOUR,
            service_cost=at_tasks,
            max_driving=_limit(vehicle.max_travel_time),
            profile=self._profile_name(vehicle.profile),
            group=f"type {vehicle.type}" if vehicle.type in self._groups else "",
        )

    def _breaks(self, vehicle: Vehicle) -> list[Break]:
        """Of a break's several windows, an instance takes only a few, and none that an earlier
        break can overrun. The answer's schedule has them all again.
        """
        breaks: list[Break] = []
        for rest in vehicle.breaks:
            free = max((other.latest + other.duration for other in breaks), default=0)
            windows = [w for w in windows_of(rest) if w[0] + rest.service <= vehicle.shift[1]]
            later = [window for window in windows if window[1] >= free] or windows[-1:]
            is_free = rest.max_load in (None, vehicle.capacity) or not self._carries_any()
            breaks.append(
                Break(
                    rest.service,
                    time_windows=later[:MAX_BREAK_WINDOWS],
                    max_load=NO_LIMIT if is_free else _load(rest.max_load),
                    id=str(rest.id),
                )
            )
        return breaks

    def _carries_any(self) -> bool:
        return any(task.unloaded or task.loaded for task in self._tasks.values())

    def _profile(self, legs: Legs, sites: list[Site]) -> Profile:
        setups = [bool(site.setup or any(site.setup_per_type.values())) for site in sites]
        # Sites with a setup get addresses of their own, whose legs in take an instant at least.
        keys = 2 * self._addresses + np.append(np.zeros(len(self._homes), int), setups)
        distinct, addresses = np.unique(keys, return_inverse=True)
        rows, has_setup = np.divmod(distinct, 2)
        distances, times = (each[np.ix_(rows, rows)] for each in (legs.distances, legs.seconds))
        times[(times == 0) & (rows[:, None] != rows) & (has_setup > 0)] = _AN_INSTANT
        matrices = _matrix(distances, addresses), _matrix(times, addresses)
        return Profile(*matrices, legs.osrm, legs.road_map)

    def _prizes(self, types: list[VehicleType]) -> dict[str, float]:
        """A task outweighs what it can cost, and the least step of priority outweighs all tasks."""
        tasks = self._tasks.values()
        step = math.gcd(*(task.order.priority for task in tasks)) or 1
        longest_stay = max(sum(pair) for own in self._times.values() for pair in own.values())
        longest = {
            self._profile_name(name): (_longest(legs.seconds), _longest(legs.distances))
            for name, legs in self._network.legs.items()
        }

        def dearest(kind: VehicleType) -> float:
            """Its vehicle, and several of the longest legs for the changes that make room."""
            seconds, distance = longest[kind.profile]
            leg = (kind.distance_cost or 0) * distance
            leg += kind.driving_cost * seconds / kind.speed_factor
            return (kind.fixed_cost or 0) + _LEGS_FOR_TASK * leg + kind.service_cost * longest_stay

        one = math.ceil(max(map(dearest, types))) + 1
        return {
            task.name: one
            * (1 + (len(tasks) + 1) * task.order.priority // step)
            * (1 if task.type == "job" else 2)
            for task in tasks
        }


def _names(vehicles: list[Vehicle]) -> list[str]:
    """VROOM lets vehicles share an id."""
    seen, names = Counter[int](), []
    for vehicle in vehicles:
        seen[vehicle.id] += 1
        names.append(
            f"{vehicle.id} ({seen[vehicle.id]})" if seen[vehicle.id] > 1 else f"{vehicle.id}"
        )
    return names


def _homes(vehicles: list[Vehicle], names: list[str]) -> dict[Place | None, str]:
    """The places where vehicles start or end, each named after its first. None is for no start."""
    homes: dict[Place | None, str] = {}
    for vehicle, name in zip(vehicles, names, strict=True):
        start, end = vehicle.ends
        homes.setdefault(start, f"start {name}" if start else "anywhere")
        if end:
            homes.setdefault(end, f"end {name}")
    return homes


def _matrix(table: Floats, addresses: Any) -> Matrix:
    if len(addresses) <= _FEW_PLACES:
        return table[np.ix_(addresses, addresses)]
    table[table >= NO_ROAD_FROM] = np.inf
    return AddressMatrix(table, addresses)


def _longest(table: Floats) -> float:
    return float(table.max(where=table < NO_ROAD_FROM, initial=0))


def _limit(given: int | None) -> float:
    return NO_LIMIT if given is None else given


def _load(figures: list[int] | None) -> Load:
    if not figures or len(figures) == 1:
        return sum(figures or ())
    return {f"{PLAIN} {number}": figure for number, figure in enumerate(figures, 1)}


def _details(tasks: dict[str, Task]) -> dict[str, dict[str, str]]:
    texts = {name: task.visit.description for name, task in tasks.items() if task.visit.description}
    return {"description": texts} if texts else {}


def _clock(problem: Problem) -> ClockFormat:
    """With no window at all, times are only lengths."""
    windows = [vehicle.shift for vehicle in problem.vehicles]
    windows += [window for task in problem.tasks() for window in windows_of(task.visit)]
    first = min((edge for window in windows for edge in window if 0 < edge < math.inf), default=0)
    day = datetime.datetime.fromtimestamp(first, datetime.UTC).date() if first in _UNIX else None
    return ClockFormat(day=day, in_seconds=0 < first < _UNIX.stop)
