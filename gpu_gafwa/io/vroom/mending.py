"""A search that was cut short can leave a route that breaks a rule, or an order that an idle
vehicle could serve. Both are mended here.
"""

from collections.abc import Sequence
from itertools import compress

import msgspec
import numpy as np

from gpu_gafwa.io.vroom.itinerary import TICKS, fits_into
from gpu_gafwa.io.vroom.problem import Problem, Task, Vehicle, windows_of
from gpu_gafwa.io.vroom.routes import Assignment
from gpu_gafwa.io.vroom.travel import Network
from gpu_gafwa.io.vroom.violations import first_fault

Order = list[Task]
"""A job, or a shipment's two tasks."""


def mended(problem: Problem, network: Network, found: Assignment) -> Assignment:
    assignment = [_sound(network, *pair) for pair in zip(problem.vehicles, found, strict=True)]
    served = {task.name for tasks in assignment for task in tasks}
    orders = _orders_in([task for task in problem.tasks() if task.name not in served])
    if not orders:
        return assignment
    idle = _idle_vehicles(problem, assignment)
    in_time = _in_time(network, [problem.vehicles[alike[0]] for alike in idle], orders)
    for order, kinds in zip(orders, in_time, strict=True):
        for alike in filter(None, compress(idle, kinds)):
            vehicle = problem.vehicles[alike[0]]
            if _may_carry(vehicle, order[0]) and not first_fault(network, vehicle, order):
                assignment[alike.pop(0)] = order
                break
    return assignment


def _sound(network: Network, vehicle: Vehicle, tasks: list[Task]) -> list[Task]:
    """The route with as many of its orders as fit, those of the highest priority first."""
    if not tasks or not first_fault(network, vehicle, tasks):
        return tasks
    kept: list[Task] = []
    for order in _orders_in(tasks):
        longer = [task for task in tasks if task in kept or task in order]
        kept = kept if first_fault(network, vehicle, longer) else longer
    return kept


def _idle_vehicles(problem: Problem, assignment: Assignment) -> list[list[int]]:
    """Their indices, with those that are alike together, and the cheapest first."""
    idle: dict[bytes, list[int]] = {}
    cheapest_first = sorted(enumerate(problem.vehicles), key=lambda pair: pair[1].costs.fixed)
    for index, vehicle in (pair for pair in cheapest_first if not assignment[pair[0]]):
        unnamed = msgspec.structs.replace(vehicle, id=0, description=None, steps=[])
        idle.setdefault(msgspec.json.encode(unnamed), []).append(index)
    return list(idle.values())


def _in_time(network: Network, vehicles: list[Vehicle], orders: list[Order]) -> list[list[bool]]:
    """For each order and each vehicle, whether its windows and the shift leave any hope. This
    spares most pairs the exact test.
    """
    firsts, lasts = ([network.address(order[k].place) for order in orders] for k in (0, -1))
    latest = np.array([windows_of(order[0].visit)[-1][1] for order in orders])
    earliest = np.array([windows_of(order[-1].visit)[0][0] for order in orders])
    hopes = np.zeros((len(orders), len(vehicles)), bool)
    for column, vehicle in enumerate(vehicles):
        (start, end), (opens, closes) = map(network.address, vehicle.ends), vehicle.shift
        seconds, pace = network.legs[vehicle.profile].seconds, vehicle.pace
        hopes[:, column] = pace * seconds[start, firsts] <= TICKS * (latest - opens)
        hopes[:, column] &= pace * seconds[lasts, end] <= TICKS * (closes - earliest)
    return list(hopes.tolist())


def _may_carry(vehicle: Vehicle, task: Task) -> bool:
    loads = (load for load in (task.unloaded, task.loaded) if load)
    has_skills = all(skill in vehicle.skills for skill in task.order.skills)
    return has_skills and all(fits_into(load, vehicle.capacity) for load in loads)


def _orders_in(tasks: Sequence[Task]) -> list[Order]:
    """By falling priority."""
    orders: dict[int, Order] = {}
    for task in sorted(tasks, key=lambda task: -task.order.priority):
        orders.setdefault(id(task.order), []).append(task)
    return list(orders.values())
