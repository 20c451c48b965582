"""Under this rule a trip begins with a delivery, and makes none after a pickup.

With `pickups_alone` it may also begin with a pickup. A site that has no pickup counts as a
delivery, even of nothing, and so does either site of a shipment.
"""

from collections.abc import Iterator

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import is_past
from gpu_gafwa.model.parts.records import amounts_in
from gpu_gafwa.model.route import ScheduledRoute, Violation


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    if not instance.rules.backhauls:
        return
    first, collected = True, False
    for stop in route.stops:
        if stop.reload:
            first, collected = True, False
            continue
        site = instance.site(stop.id)
        collects = any(amounts_in(site.pickup)) and site.shipment is None
        delivers = any(amounts_in(site.demand)) or not collects
        begins_wrongly = first and not delivers and not instance.rules.pickups_alone
        if ((delivers and collected) or begins_wrongly) and not is_past(instance, stop.id):
            fault = "delivers after a pickup" if delivers else "begins a trip with a pickup"
            yield Violation(
                "backhauls", f"{label} {fault}, at site {site.id}.", "do without `backhauls`"
            )
        first, collected = False, collects
