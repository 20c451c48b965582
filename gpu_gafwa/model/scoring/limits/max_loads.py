"""During a break, a vehicle carries no more than the break's `max_load`."""

from collections.abc import Iterator

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import beginning_of, from_moment
from gpu_gafwa.model.parts.breaks import Break
from gpu_gafwa.model.parts.records import Load
from gpu_gafwa.model.parts.vehicles import Vehicle
from gpu_gafwa.model.route import ScheduledRoute, Violation
from gpu_gafwa.model.scoring.limits.excess import exceeds


def broken_by(instance: Instance, vehicle: Vehicle, load: Load) -> frozenset[Load]:
    """Each `max_load` of the vehicle's breaks that this load exceeds."""
    cargo, amounts = instance.cargo, instance.cargo.amounts(load).tolist()
    limits = (rest.max_load for rest in vehicle.breaks)
    return frozenset(each for each in limits if any(map(exceeds, amounts, cargo.limits(each))))


def violations(instance: Instance, route: ScheduledRoute, label: str) -> Iterator[Violation]:
    if "max_load" not in instance.day_rules:
        return
    vehicle, begun = instance.vehicle(route), beginning_of(instance, route)
    if past := instance.past:
        vehicle = from_moment(vehicle, begun.free_from(past.now) if begun else past.now, begun)
    loads = [route.load, *(stop.load for stop in route.stops)]
    taken = list(route.breaks[len(begun.breaks) if begun else 0 :])

    def allows(rest: Break, leg: int) -> bool:
        return rest.max_load not in broken_by(instance, vehicle, loads[leg])

    for rest in vehicle.breaks:
        if taken and _is_taken_as(rest, taken[0].id, taken[0].start):
            is_allowed = allows(rest, taken.pop(0).after)
        else:
            before = not exceeds(rest.earliest + rest.duration, route.departure) and allows(rest, 0)
            is_allowed = before or (not exceeds(route.end, rest.latest) and allows(rest, -1))
        if not is_allowed:
            message = f"{label} carries more than the max_load of break {rest.id} while it is due."
            yield Violation("max_load", message, "widen the break's window")


def _is_taken_as(rest: Break, id: str, start: float) -> bool:
    return rest.id == id and not (exceeds(rest.earliest, start) or exceeds(start, rest.latest))
