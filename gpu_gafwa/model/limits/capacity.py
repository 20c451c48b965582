"""A vehicle holds only so much."""

from collections.abc import Iterator

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.limits.excess import exceeds, over
from gpu_gafwa.model.plan import ScheduledRoute, Violation


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    limit = instance.depot(route.start_depot).capacity
    if exceeds(route.load, limit):
        yield over("capacity", f"{label} carries", route.load, limit)
