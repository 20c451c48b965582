"""Routes as VROOM's answer."""

import math
from collections.abc import Iterable, Mapping, Sequence

import polyline

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.roads.courses import Courses
from gpu_gafwa.io.vroom.itinerary import total
from gpu_gafwa.io.vroom.problem import PER_HOUR, Problem, Task
from gpu_gafwa.io.vroom.routes import TimedRoute
from gpu_gafwa.io.vroom.steps import Entry, place_entry, steps_of
from gpu_gafwa.io.vroom.travel import Legs, Network

_OF_STEPS = ("setup", "service", "waiting_time")


def answer_for(
    problem: Problem,
    network: Network,
    timed: Sequence[TimedRoute],
    courses: Mapping[str, Courses],
    prices_exactly: bool,
) -> Entry:
    """A route has its geometry if there are `courses` for its profile.

    Travel is priced by the duration that the answer shows, unless VROOM `prices_exactly`.
    """
    routes = [_route(route, network.legs[route.vehicle.profile], prices_exactly) for route in timed]
    for entry, route in zip(routes, timed, strict=True):
        if route.vehicle.profile in courses:
            entry["geometry"] = _geometry(route, courses[route.vehicle.profile])
    served = {task.name: task for route in timed for task in _tasks(route)}
    left_out = [_unassigned(task) for task in problem.tasks() if task.name not in served]
    keys = ["cost", *_OF_STEPS, "duration", "priority"]
    keys += ["distance"] * any(legs.metres is not None for legs in network.legs.values())
    summary = {key: sum(route.get(key, 0) for route in routes) for key in keys}
    summary |= {"routes": len(routes), "unassigned": len(left_out), "violations": _summed(routes)}
    summary |= _amounts(len(problem.vehicles[0].capacity), list(served.values()))
    return {"code": 0, "summary": summary, "unassigned": left_out, "routes": routes}


def _tasks(route: TimedRoute) -> list[Task]:
    return [stop.owner for stop in route.stops if isinstance(stop.owner, Task)]


def _unassigned(task: Task) -> Entry:
    described = {"description": task.visit.description} if task.visit.description else {}
    return {"id": task.visit.id, "type": task.type, **place_entry(task.place), **described}


def _amounts(kinds: int, tasks: list[Task]) -> Entry:
    if not kinds:
        return {}
    delivered = list(total([[0] * kinds, *(task.unloaded for task in tasks)]))
    collected = list(total([[0] * kinds, *(task.loaded for task in tasks)]))
    # Older clients read the delivery as "amount".
    return {"delivery": delivered, "amount": delivered, "pickup": collected}


def _route(route: TimedRoute, legs: Legs, prices_exactly: bool) -> Entry:
    vehicle, tasks, steps = route.vehicle, _tasks(route), steps_of(route, legs.metres is not None)
    exact = sum(stop.onward.cost for stop in route.stops) / vehicle.speed_factor
    cost = _cost(route, legs, exact if prices_exactly else steps[-1]["duration"])
    entry: Entry = {"vehicle": vehicle.id, "cost": cost}
    entry |= {"description": vehicle.description} if vehicle.description else {}
    entry |= _amounts(len(vehicle.capacity), tasks)
    entry |= {key: sum(step[key] for step in steps) for key in _OF_STEPS}
    entry |= {key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]}
    taken = {step["id"] for step in steps if step["type"] == "break"}
    missing = [{"cause": "missing_break"}] * any(rest.id not in taken for rest in vehicle.breaks)
    entry |= {"priority": sum(task.order.priority for task in tasks), "steps": steps}
    return entry | {"violations": _summed(steps) + missing}


def _cost(route: TimedRoute, legs: Legs, seconds: float) -> int:
    prices = route.vehicle.costs
    travel = sum(stop.onward.cost for stop in route.stops)
    if legs.costs is None:
        travel = prices.per_hour * seconds / PER_HOUR
        travel += prices.per_km * sum(stop.onward.metres for stop in route.stops) / 1000
    at_stops = prices.per_task_hour * sum(stop.setup + stop.service for stop in route.stops)
    return prices.fixed + math.floor(travel + 0.5) + math.floor(at_stops / PER_HOUR + 0.5)


def _summed(parts: Iterable[Entry]) -> list[Entry]:
    """Each cause of the parts' violations once, with the total of any durations."""
    causes: dict[str, Entry] = {}
    for violation in (violation for part in parts for violation in part["violations"]):
        entry = causes.setdefault(violation["cause"], {"cause": violation["cause"]})
        if "duration" in violation:
            entry["duration"] = entry.get("duration", 0) + violation["duration"]
    return list(causes.values())


def _geometry(route: TimedRoute, courses: Courses) -> str:
    places = [stop.place for stop in route.stops if stop.place]
    positions = [place.location for place in places if place.location]
    if len(positions) < len(places):
        raise InputError("A geometry needs the location of every place.")
    legs = courses.through(positions) if len(positions) > 1 else [positions]
    return str(polyline.encode([point for leg in legs for point in leg], 5, geojson=True))
