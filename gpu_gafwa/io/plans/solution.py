"""VRPLIB's `.sol`. Places are numbered from 0, depots first, and route k is vehicle k.
A depot's number inside a route is a reload.

That cannot say where a semi-open route ends, so two more lines list each route's depots.
Format 2 adds one for their types, where the fleet is too large to list.
"""

import re
from collections.abc import Sequence

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.benchmarks.lines import Line, lines_of
from gpu_gafwa.io.documents import check_format
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.vehicles import Vehicle
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.route import Call, Route

FORMAT = 2
_ROUTE = re.compile(r"route\s*#?\s*([0-9]{1,9})\s*:(.*)", re.IGNORECASE)
_MOST_LISTED = 10_000


def parse(text: str, instance: Instance) -> list[Route]:
    from vrplib.parse import parse_solution

    lines = lines_of(text)
    listed = [line for line in lines if line.text.lower().startswith("route")]
    if not listed:
        raise InputError(
            "This is neither a JSON plan, a schedule with the columns vehicle and id, nor a "
            "solution with Route lines."
        )
    # vrplib drops the route numbers, which name the vehicles, and so parses only the rest.
    notes = parse_solution("\n".join(line.text.lower() for line in lines if line not in listed))
    check_format(notes, FORMAT)
    stops = [stop for stop in (_stops(line, instance) for line in listed) if stop[1]]
    types = _numbers(notes, "vehicle types", len(instance.fleet), len(stops))
    starts, ends = (
        _numbers(notes, f"{key} depots", len(instance.depots), len(stops))
        for key in ("start", "end")
    )
    if not types and (instance.vehicle_types or not starts):
        owners = _owners(instance)
        types = [_type_of(instance, owners, vehicle) for vehicle, _ in stops]
    routes = []
    for index, (_, calls) in enumerate(stops):
        vehicle = instance.fleet[(types or starts)[index]]
        start = instance.depots[starts[index]].id if starts else vehicle.depot
        end = instance.depots[ends[index]].id if ends else vehicle.end_depot or start
        routes.append(_empty_route(instance, vehicle, start, end).calling(calls))
    return routes


def _empty_route(instance: Instance, vehicle: Vehicle, start: str, end: str) -> Route:
    name = vehicle.id if instance.vehicle_types else None
    return Route(start, [], None if instance.ends_open(vehicle) else end, vehicle_type=name)


def _stops(line: Line, instance: Instance) -> tuple[int, list[Call]]:
    match, depots = _ROUTE.fullmatch(line.text), len(instance.depots)
    if not match:
        raise InputError(f"{line}: A route must begin like 'Route #1:'.")
    numbers = Line(line.number, match[2]).numbers()
    last = depots + len(instance.sites) - 1
    first = 0 if any(vehicle.reloads for vehicle in instance.fleet) else depots
    for number in numbers:
        if number % 1 or not first <= number <= last:
            raise InputError(f"{line}: {number:g} is no site; they run from {depots} to {last}.")
    return int(match[1]), [Call(instance.places[int(n)].id, reload=n < depots) for n in numbers]


def _numbers(notes: dict[str, object], key: str, below: int, count: int) -> list[int]:
    if key not in notes:
        return []
    words = str(notes[key]).split()
    with located(key.capitalize()):
        if len(words) != count or not set(map(str, range(below))) >= set(words):
            raise InputError(f"There must be {count} numbers, each from 0 to {below - 1}.")
    return list(map(int, words))


def _owners(instance: Instance) -> Sequence[str]:
    """Each vehicle's type, if the fleet is small enough to list."""
    if sum(kind.vehicles for kind in instance.fleet) > _MOST_LISTED:
        return ()
    in_turn = [kind.id for kind in instance.fleet for _ in range(int(kind.vehicles))]
    return (
        instance.vehicle_depots if sorted(instance.vehicle_depots) == sorted(in_turn) else in_turn
    )


def _type_of(instance: Instance, owners: Sequence[str], vehicle: int) -> int:
    if len(instance.fleet) == 1:
        return 0
    if not 1 <= vehicle <= len(owners):
        unknown = "type" if instance.vehicle_types else "depot"
        raise InputError(
            f"Route #{vehicle} is no vehicle of the fleet, so its {unknown} is not known."
        )
    return instance.type_index[owners[vehicle - 1]]


def as_text(instance: Instance, plan: Plan) -> str:
    listed, unlisted = _by_vehicle(instance, plan)
    vehicles = [*listed, *unlisted]
    lines = [
        _line(f"Route #{number}", _places_of(instance, route) if route else [])
        for number, route in enumerate(vehicles or [None], 1)
    ]
    lines.append(f"Cost: {round(plan.cost.total, 6):.15g}")
    routes, index = [route for route in vehicles if route], instance.depot_index
    if routes and len(instance.depots) > 1:
        lines.append(_line("Start depots", [index[route.start_depot] for route in routes]))
        lines.append(_line("End depots", [index[r.end_depot or r.start_depot] for r in routes]))
    if unlisted and instance.vehicle_types:
        lines.append(_line("Vehicle types", list(map(instance.type_of, routes))))
    return "\n".join([*lines, f"Format: {FORMAT}", ""])


def _by_vehicle(instance: Instance, plan: Plan) -> tuple[list[Route | None], list[Route]]:
    """The route or None of each vehicle that can be listed, and the routes that are left over."""
    listed: list[Route | None] = []
    left: list[Route] = list(plan.routes)
    if len(instance.fleet) > 1:
        for owner in _owners(instance):
            index = next((k for k, r in enumerate(left) if instance.vehicle(r).id == owner), None)
            listed.append(None if index is None else left.pop(index))
    return listed, left


def _places_of(instance: Instance, route: Route) -> list[int]:
    return [
        instance.depot_index[id] if reload else len(instance.depots) + instance.site_index[id]
        for id, reload in route.calls()
    ]


def _line(key: str, numbers: Sequence[int]) -> str:
    return " ".join([f"{key}:", *map(str, numbers)])
