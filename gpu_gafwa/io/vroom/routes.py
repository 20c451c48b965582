"""Which vehicle serves which tasks, and when."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.vroom.eta import chosen_starts
from gpu_gafwa.io.vroom.itinerary import Stop, break_after, stops_of
from gpu_gafwa.io.vroom.problem import Problem, Task, Vehicle
from gpu_gafwa.io.vroom.schedule import starts_of, with_breaks
from gpu_gafwa.io.vroom.travel import Network
from gpu_gafwa.io.vroom.violations import first_fault

Assignment = list[list[Task]]
"""The tasks of each of a problem's vehicles, in order."""


class TimedRoute(NamedTuple):
    """Each of the `stops` with its start, in ticks."""

    vehicle: Vehicle
    stops: list[Stop]
    starts: list[float]


def given_tasks(problem: Problem) -> Assignment:
    tasks, seen = {task.name: task for task in problem.tasks()}, set[str]()
    return [list(_tasks_in(vehicle, tasks, seen)) for vehicle in problem.vehicles]


def _tasks_in(vehicle: Vehicle, tasks: Mapping[str, Task], seen: set[str]) -> Iterator[Task]:
    known = {f"break {rest.id}" for rest in vehicle.breaks}
    for number, step in enumerate(vehicle.steps):
        name, owner = f"{step.type} {step.id}", f"The steps of vehicle {vehicle.id}"
        if step.type in ("start", "end"):
            if number != (0 if step.type == "start" else len(vehicle.steps) - 1):
                raise InputError(f"{owner} have their {step.type} in the wrong place.")
        elif name in seen:
            raise InputError(f"{owner} have {name}, which has been given already.")
        elif name in tasks:
            seen.add(name)
            yield tasks[name]
        elif name not in known:
            raise InputError(f"{owner} have an unknown {name}.")


def check_start(problem: Problem, network: Network, given: Assignment) -> None:
    """A plan to start from must keep every rule."""
    for vehicle, tasks in zip(problem.vehicles, given, strict=True):
        if tasks and (fault := first_fault(network, vehicle, tasks)):
            raise InputError(f"The steps of vehicle {vehicle.id} break the rule of {fault}.")


def as_given(problem: Problem, network: Network) -> Iterator[TimedRoute]:
    """Each vehicle's steps, whatever rules they break."""
    for vehicle, tasks in zip(problem.vehicles, given_tasks(problem), strict=True):
        if not vehicle.steps:
            continue
        start, *others, end = stops_of(network, vehicle, tasks)
        stops, later, breaks = [start], iter(others), {rest.id: rest for rest in vehicle.breaks}
        inner = [step for step in vehicle.steps if step.type not in ("start", "end")]
        for step in inner:
            is_break = step.type == "break"
            stops.append(break_after(stops[-1], breaks[step.id or 0]) if is_break else next(later))
        outer = {step.type: step for step in vehicle.steps}
        stops.append(end)
        starts = chosen_starts(stops, [outer.get("start"), *inner, outer.get("end")])
        if starts is None:
            raise InputError(f"The steps of vehicle {vehicle.id} cannot keep their forced times.")
        yield TimedRoute(vehicle, stops, starts)


def timed(problem: Problem, network: Network, assignment: Assignment) -> Iterator[TimedRoute]:
    """Routes that keep every rule, with their breaks and their times."""
    for vehicle, tasks in zip(problem.vehicles, assignment, strict=True):
        if tasks and (stops := with_breaks(stops_of(network, vehicle, tasks), vehicle.breaks)):
            yield TimedRoute(vehicle, stops, starts_of(stops))
