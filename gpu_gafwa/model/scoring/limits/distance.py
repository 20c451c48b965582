"""A route may be only so long."""

from collections.abc import Iterator

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import ScheduledRoute, Violation
from gpu_gafwa.model.scoring.limits.excess import exceeds, over


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    limit = instance.vehicle(route).max_distance
    if exceeds(route.distance, limit):
        yield over("max_distance", f"{label} covers", route.distance, limit)
