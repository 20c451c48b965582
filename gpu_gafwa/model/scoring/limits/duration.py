"""A route may last up to `max_duration`, with up to `max_driving` at the wheel."""

from collections.abc import Iterator

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import ScheduledRoute, Violation
from gpu_gafwa.model.scoring.limits.excess import exceeds, over


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    limit = instance.vehicle(route).max_duration
    # A duration is a difference of clock readings, and carries their noise.
    if exceeds(route.end, route.departure + limit):
        yield over("max_duration", f"{label} lasts", route.end - route.departure, limit)
    if exceeds(route.driving, most := instance.vehicle(route).max_driving):
        yield over("max_driving", f"{label} drives for", route.driving, most)
