"""No arrival is after a site stops accepting goods, the shift ends or the end depot closes."""

from collections.abc import Iterator

from gpu_gafwa.model.display import amount
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import is_past
from gpu_gafwa.model.route import ScheduledRoute, Violation
from gpu_gafwa.model.scoring.limits.excess import exceeds


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    for stop in (stop for stop in route.stops if not (stop.reload or is_past(instance, stop.id))):
        deadline = instance.site(stop.id).latest + instance.rules.tolerances[1]
        if exceeds(stop.arrival, deadline):
            when = f"at {instance.moment(stop.arrival)}, {amount(stop.arrival - deadline)} after"
            message = f"{label} reaches site {stop.id} {when} it stops accepting goods."
            yield Violation("window", message, "widen the time windows or soften `windows`")
    if exceeds(route.end, shift := instance.vehicle(route).closes):
        when = f"at {instance.moment(route.end)}, {amount(route.end - shift)} after its shift"
        yield Violation("shift", f"{label} ends {when}.", "lengthen the shifts")
    if route.end_depot and exceeds(route.end, (end := instance.depot(route.end_depot)).closes):
        when = f"at {instance.moment(route.end)}, {amount(route.end - end.closes)} after it closes"
        message = f"{label} ends at depot {end.id} {when}."
        yield Violation("closing", message, "keep the depots open longer")
