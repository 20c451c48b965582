"""A closed route ends where it began."""

from collections.abc import Iterator

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import ScheduledRoute, Violation


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    start, end = route.start_depot, route.end_depot
    if instance.rules.closed and end != start:
        message = f"{label} starts at depot {start} but ends at {end}, and routes are closed."
        yield Violation("closed_route", message, "set `routes` to semi-open")
