"""A route may have up to `max_stops`."""

from collections.abc import Iterator

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import ScheduledRoute, Violation


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    if (count := len(route.sites)) > (limit := instance.vehicle(route).max_stops):
        message = f"{label} has {count} stops, and its vehicle makes at most {limit:g}."
        yield Violation("max_stops", message, "raise max_stops")
