"""A route may last only so long, and have only so much time at the wheel."""

from collections.abc import Iterator

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.limits.excess import exceeds, over
from gpu_gafwa.model.plan import Violation
from gpu_gafwa.model.route import ScheduledRoute


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    limit = instance.vehicle(route).max_duration
    # A duration is a difference of clock readings, and carries their noise.
    if exceeds(route.end, route.departure + limit):
        yield over("max_duration", f"{label} lasts", route.end - route.departure, limit)
    if exceeds(route.driving, most := instance.vehicle(route).max_driving):
        yield over("max_driving", f"{label} drives for", route.driving, most)
