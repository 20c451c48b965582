"""A plan as VROOM's answer."""

from collections.abc import Iterable

import polyline

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.roads.courses import Courses
from gpu_gafwa.io.vroom.instance import Translation
from gpu_gafwa.io.vroom.problem import Place, Task
from gpu_gafwa.io.vroom.steps import Entry, place_entry, steps_of
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.route import ScheduledRoute

_OF_STEPS = ("setup", "service", "waiting_time")


def answer_for(translation: Translation, plan: Plan, courses: Courses | None) -> Entry:
    """With `courses`, each route has its geometry."""
    order = translation.instance.type_of
    routes = [_route(translation, route, courses) for route in sorted(plan.routes, key=order)]
    served = {id for route in plan.routes for id in route.sites}
    left_out = [task for name, task in translation.tasks.items() if name not in served]
    keys = ["cost", *_OF_STEPS, "duration", "priority"]
    keys += ["distance"] if translation.travel.metres is not None else []
    summary = {key: sum(route[key] for route in routes) for key in keys}
    summary |= {"routes": len(routes), "unassigned": len(left_out), "violations": []}
    summary |= _amounts(translation, [translation.tasks[name] for name in served])
    unassigned = list(map(_unassigned, left_out))
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


def _unassigned(task: Task) -> Entry:
    described = {"description": task.visit.description} if task.visit.description else {}
    return {"id": task.visit.id, "type": task.type, **place_entry(task.place), **described}


def _amounts(translation: Translation, tasks: list[Task]) -> Entry:
    if not (kinds := len(translation.problem.vehicles[0].capacity)):
        return {}

    def total(loads: Iterable[list[int] | None]) -> list[int]:
        return [sum(kind) for kind in zip([0] * kinds, *filter(None, loads), strict=True)]

    delivered = total(task.unloaded for task in tasks)
    # Older clients read the delivery as "amount".
    return {"delivery": delivered, "amount": delivered, "pickup": total(t.loaded for t in tasks)}


def _route(translation: Translation, route: ScheduledRoute, courses: Courses | None) -> Entry:
    vehicle, steps = translation.vehicles[route.vehicle_type or ""], steps_of(translation, route)
    tasks = [translation.tasks[id] for id in route.sites]
    entry = {"vehicle": vehicle.id, "cost": round(route.cost.total), **_amounts(translation, tasks)}
    entry |= {"description": vehicle.description} if vehicle.description else {}
    entry |= {key: sum(step[key] for step in steps) for key in _OF_STEPS}
    entry |= {key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]}
    entry |= {"priority": sum(task.order.priority for task in tasks), "steps": steps}
    start, end = vehicle.ends
    places = list(filter(None, [start, *(task.place for task in tasks), end]))
    return (
        entry | {"violations": []} | ({"geometry": _geometry(places, courses)} if courses else {})
    )


def _geometry(places: list[Place], courses: Courses) -> str:
    positions = [place.location for place in places if place.location]
    if len(positions) < len(places):
        raise InputError("A geometry needs the location of every place.")
    legs = courses.through(positions) if len(positions) > 1 else [positions]
    return str(polyline.encode([point for leg in legs for point in leg], 5, geojson=True))
