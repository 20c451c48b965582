"""A shipment is picked up and then delivered within one trip."""

from collections.abc import Iterator

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.route import ScheduledRoute, Violation


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    if not instance.shipments:
        return
    aboard: list[str] = []
    for stop in route.stops:
        if stop.reload:
            yield from _undelivered(aboard, label)
            aboard = []
        elif (name := instance.site(stop.id).shipment) is None:
            continue
        elif not instance.is_delivery_of_shipment[instance.site_index[stop.id]]:
            aboard.append(name)
        elif name in aboard:
            aboard.remove(name)
        else:
            yield Violation("shipment", f"{label} delivers shipment {name}, which is not aboard.")
    yield from _undelivered(aboard, label)


def _undelivered(aboard: list[str], label: str) -> Iterator[Violation]:
    for name in aboard:
        yield Violation("shipment", f"{label} ends a trip with shipment {name} still aboard.")
