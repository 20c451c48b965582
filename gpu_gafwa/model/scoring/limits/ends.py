"""A route starts at its vehicle's depot, and ends where the vehicle or the rules say."""

from collections.abc import Iterator

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import ScheduledRoute, Violation


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    start, end, vehicle = route.start_depot, route.end_depot, instance.vehicle(route)
    if start != vehicle.depot:
        message = f"{label} starts at depot {start}, but its vehicle is at {vehicle.depot}."
        yield Violation("start_depot", message)
    if end is None and not instance.ends_open(vehicle):
        yield Violation("open_route", f"{label} ends at no depot.", "set `routes` to open")
    elif vehicle.end_depot in (None, end):
        return
    elif instance.rules.closed and vehicle.end_depot == vehicle.depot:
        message = f"{label} starts at depot {start} but ends at {end}, and routes are closed."
        yield Violation("closed_route", message, "set `routes` to semi-open")
    else:
        message = f"{label} ends at depot {end}, but its vehicle must end at {vehicle.end_depot}."
        yield Violation("end_depot", message, "raise `parking`")
