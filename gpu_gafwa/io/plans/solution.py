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
from gpu_gafwa.model.plan import Plan
from gpu_gafwa.model.route import Call, Route

FORMAT = 2
_ROUTE = re.compile(r"route\s*#?\s*([0-9]{1,9})\s*:(.*)", re.IGNORECASE)
_MOST_LISTED = 10_000


def parse(text: str, instance: Instance) -> list[Route]:
    from vrplib.parse import parse_solution

    lines = lines_of(text)
    listed = [line for line in lines if line.text.lower().startswith("route")]
    if not listed:
        raise InputError("This is neither a JSON plan nor a solution with Route lines.")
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
        end = (
            None
            if instance.ends_open(vehicle)
            else instance.depots[ends[index]].id
            if ends
            else vehicle.end_depot or start
        )
        routes.append(
            Route(
                start, [], end, vehicle_type=vehicle.id if instance.vehicle_types else None
            ).calling(calls)
        )
    return routes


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
    owners, waiting = _owners(instance) if len(instance.fleet) > 1 else (), list(plan.routes)
    vehicles: list[Route | None] = []
    for owner in owners:
        index = next((k for k, r in enumerate(waiting) if instance.vehicle(r).id == owner), None)
        vehicles.append(None if index is None else waiting.pop(index))
    vehicles += waiting
    lines = []
    for number, route in enumerate(vehicles or [None], 1):
        stops = [
            instance.depot_index[id] if reload else len(instance.depots) + instance.site_index[id]
            for id, reload in (route.calls() if route else ())
        ]
        lines.append(" ".join(map(str, [f"Route #{number}:", *stops])))
    lines.append(f"Cost: {round(plan.cost.total, 6):.15g}")
    routes, index_of, notes = [route for route in vehicles if route], instance.depot_index, {}
    if len(instance.depots) > 1:
        notes["Start depots"] = [index_of[route.start_depot] for route in routes]
        notes["End depots"] = [index_of[route.end_depot or route.start_depot] for route in routes]
    if waiting and instance.vehicle_types:
        notes["Vehicle types"] = list(map(instance.type_of, routes))
    lines += [
        " ".join(map(str, [f"{key}:", *numbers])) for key, numbers in notes.items() if numbers
    ]
    return "\n".join(
        [
            *lines,
            "Format: "
            f"{FORMAT if 'Vehicle types' in notes or any(r.reloads for r in routes) else 1}",
            "",
        ]
    )
