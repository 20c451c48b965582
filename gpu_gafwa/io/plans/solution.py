"""VRPLIB's `.sol`. Places are numbered from 0, depots first, and route k is vehicle k.

That cannot say where a semi-open route ends, so two more lines list each route's depots.
"""

import re
from collections.abc import Sequence

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.benchmarks.lines import Line, lines_of
from gpu_gafwa.io.documents import check_format
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Plan, Route

FORMAT = 1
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
    starts = _depots(notes, "start depots", instance, len(stops)) or [
        _home(instance, vehicle) for vehicle, _ in stops
    ]
    ends = _depots(notes, "end depots", instance, len(stops)) or starts
    return [Route(a, sites, b) for a, (_, sites), b in zip(starts, stops, ends, strict=True)]


def _stops(line: Line, instance: Instance) -> tuple[int, list[str]]:
    match, depots = _ROUTE.fullmatch(line.text), len(instance.depots)
    if not match:
        raise InputError(f"{line}: A route must begin like 'Route #1:'.")
    numbers = Line(line.number, match[2]).numbers()
    last = depots + len(instance.sites) - 1
    for number in numbers:
        if number % 1 or not depots <= number <= last:
            raise InputError(f"{line}: {number:g} is no site; they run from {depots} to {last}.")
    return int(match[1]), [instance.sites[int(number) - depots].id for number in numbers]


def _depots(notes: dict[str, object], key: str, instance: Instance, count: int) -> list[str]:
    if key not in notes:
        return []
    ids = {str(index): depot.id for index, depot in enumerate(instance.depots)}
    words = str(notes[key]).split()
    with located(key.capitalize()):
        if len(words) != count or not ids.keys() >= set(words):
            raise InputError(f"There must be {count} numbers, each from 0 to {len(ids) - 1}.")
    return [ids[word] for word in words]


def _vehicle_depots(instance: Instance) -> Sequence[str]:
    """Each vehicle's depot, if the fleet is small enough to list."""
    if sum(depot.vehicles for depot in instance.depots) > _MOST_LISTED:
        return ()
    in_turn = [depot.id for depot in instance.depots for _ in range(int(depot.vehicles))]
    return (
        instance.vehicle_depots if sorted(instance.vehicle_depots) == sorted(in_turn) else in_turn
    )


def _home(instance: Instance, vehicle: int) -> str:
    if len(instance.depots) == 1:
        return instance.depots[0].id
    homes = _vehicle_depots(instance)
    if not 1 <= vehicle <= len(homes):
        raise InputError(f"Route #{vehicle} is no vehicle of the fleet, so its depot is not known.")
    return homes[vehicle - 1]


def as_text(instance: Instance, plan: Plan) -> str:
    several, waiting = len(instance.depots) > 1, list(plan.routes)
    vehicles: list[Route | None] = []
    for home in _vehicle_depots(instance) if several else ():
        index = next((k for k, route in enumerate(waiting) if route.start_depot == home), None)
        vehicles.append(None if index is None else waiting.pop(index))
    vehicles += waiting
    lines = []
    for number, route in enumerate(vehicles, 1):
        ids = route.sites if route else ()
        stops = [len(instance.depots) + instance.site_index[id] for id in ids]
        lines.append(" ".join(map(str, [f"Route #{number}:", *stops])))
    lines.append(f"Cost: {round(plan.cost.total, 6):.15g}")
    if several:
        for key in ("start", "end"):
            ids = [getattr(route, f"{key}_depot") for route in vehicles if route]
            numbers = " ".join(str(instance.depot_index[id]) for id in ids)
            lines.append(f"{key.capitalize()} depots: {numbers}")
    return "\n".join([*lines, f"Format: {FORMAT}", ""])
