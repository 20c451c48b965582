"""A vehicle holds no more than its capacity, when it sets out and after every stop."""

from collections.abc import Iterator
from dataclasses import replace

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import beginning_of
from gpu_gafwa.model.parts.records import amounts_in
from gpu_gafwa.model.route import ScheduledRoute, Violation
from gpu_gafwa.model.scoring.limits.excess import exceeds, over


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    limits = instance.cargo.capacities[:, instance.type_of(route)].tolist()
    done = len(begun.stops) if (begun := beginning_of(instance, route)) else 0
    loads = [route.load, *(stop.load for stop in route.stops)][done:]
    aboard = zip(*map(amounts_in, loads), strict=True)
    for kind, (load, limit) in enumerate(zip(map(max, aboard), limits, strict=True)):
        if exceeds(load, limit):
            found = over("capacity", f"{label} carries", load, limit, instance.cargo.of(kind))
            yield replace(found, remedy=f"{found.remedy} or `reloads`")
