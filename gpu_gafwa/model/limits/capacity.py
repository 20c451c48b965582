"""A vehicle holds only so much."""

from collections.abc import Iterator

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.limits.excess import exceeds, over
from gpu_gafwa.model.loads import amounts_in
from gpu_gafwa.model.plan import ScheduledRoute, Violation


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    limits = instance.cargo.capacities[:, instance.type_of(route)].tolist()
    for kind, (load, limit) in enumerate(zip(amounts_in(route.load), limits, strict=True)):
        if exceeds(load, limit):
            yield over("capacity", f"{label} carries", load, limit, instance.cargo.of(kind))
