"""A route reloads only so often, at depots that are open, and if it is closed, at its own."""

from collections.abc import Iterator

from gpu_gafwa.model.display import counted
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import ScheduledRoute, Violation
from gpu_gafwa.model.scoring.limits.excess import exceeds


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    if (count := len(route.reloads)) > (limit := instance.vehicle(route).reloads):
        message = f"{label} has {counted(count, 'reload')}, and its vehicle may have {limit:g}."
        yield Violation("reloads", message, "raise `reloads`")
    for stop in (stop for stop in route.stops if stop.reload):
        if instance.rules.closed and stop.id != route.start_depot:
            message = f"{label} reloads at depot {stop.id}, not its own, and routes are closed."
            yield Violation("closed_route", message, "set `routes` to semi-open")
        if exceeds(stop.arrival, instance.depot(stop.id).closes):
            message = (
                f"{label} reloads at depot {stop.id} at {instance.moment(stop.arrival)}, "
                "after it closes."
            )
            yield Violation("closing", message, "keep the depots open longer")
