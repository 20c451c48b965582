"""Which vehicle serves which tasks: as the problem's `steps` say, and once a search is done."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import msgspec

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


def completed(problem: Problem, network: Network, found: Assignment) -> Iterator[TimedRoute]:
    """A search that was cut short can leave a route that breaks a rule, or an order that an idle
    vehicle could serve. Both are mended here.
    """
    assignment = [_sound(network, *pair) for pair in zip(problem.vehicles, found, strict=True)]
    _use_idle_vehicles(problem, network, assignment)
    for vehicle, tasks in zip(problem.vehicles, assignment, strict=True):
        if tasks and (stops := with_breaks(stops_of(network, vehicle, tasks), vehicle.breaks)):
            yield TimedRoute(vehicle, stops, starts_of(stops))


def _sound(network: Network, vehicle: Vehicle, tasks: list[Task]) -> list[Task]:
    """The route with as many of its orders as fit, those of the highest priority first."""
    if not tasks or not first_fault(network, vehicle, tasks):
        return tasks
    kept: list[Task] = []
    for order in _orders_in(tasks):
        longer = [task for task in tasks if task in kept or task in order]
        kept = kept if first_fault(network, vehicle, longer) else longer
    return kept


def _use_idle_vehicles(problem: Problem, network: Network, assignment: Assignment) -> None:
    idle: dict[bytes, list[int]] = {}
    cheapest_first = sorted(enumerate(problem.vehicles), key=lambda pair: pair[1].costs.fixed)
    for index, vehicle in (pair for pair in cheapest_first if not assignment[pair[0]]):
        unnamed = msgspec.structs.replace(vehicle, id=0, description=None, steps=[])
        idle.setdefault(msgspec.json.encode(unnamed), []).append(index)
    served = {task.name for tasks in assignment for task in tasks}
    for order in _orders_in([task for task in problem.tasks() if task.name not in served]):
        for alike in filter(None, idle.values()):
            if not first_fault(network, problem.vehicles[alike[0]], order):
                assignment[alike.pop(0)] = order
                break


def _orders_in(tasks: Sequence[Task]) -> list[list[Task]]:
    """Each job, and each shipment's two tasks, by falling priority."""
    orders: dict[int, list[Task]] = {}
    for task in sorted(tasks, key=lambda task: -task.order.priority):
        orders.setdefault(id(task.order), []).append(task)
    return list(orders.values())
