"""What the dispatcher reports of the vehicles, and which of them the input has lost."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.model.display import counted
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.past import FleetChange
from gpu_gafwa.model.replanning.driven import Driven


def type_of(day: Driven) -> str:
    return day.vehicle_type or day.start_depot


def as_named_today(instance: Instance, day: Driven) -> Driven:
    """The route with its type named as the scorer would. A type that has gone keeps its name."""
    if day.vehicle_type is None or day.vehicle_type in instance.type_index:
        name = instance.vehicle(day.route).id if instance.vehicle_types else None
        return replace(day, vehicle_type=name)
    return day


def check_depots(instance: Instance, day: Driven) -> None:
    """A route that has begun cannot lose them."""
    depots = [day.start_depot, *(stop.id for stop in day.stops if stop.call.reload)]
    if gone := [id for id in depots if id not in instance.depot_index]:
        raise InputError(f"It is under way, and uses depot {gone[0]}, which the input has lost.")
    kind = instance.type_index.get(type_of(day))
    if kind is not None and (home := instance.fleet[kind].depot) != day.start_depot:
        raise InputError(f"It has left {day.start_depot}, and its vehicle is now listed at {home}.")


def vehicle_named(instance: Instance, days: Sequence[Driven], name: str) -> int | str:
    """The index of the route that the name stands for, or else the type of a vehicle with none."""
    types = [*instance.type_index, *map(type_of, days)]
    alike = (id for id in types if id.casefold() == name.casefold())
    if kind := name if name in types else next(alike, None):
        routes = [index for index, day in enumerate(days) if type_of(day) == kind]
        if len(routes) > 1:
            numbers = some(f"route {index + 1}" for index in routes)
            raise InputError(f"{kind} has several vehicles out; name one of {numbers}.")
        return routes[0] if routes else kind
    number = re.fullmatch(r"(?:(?:route|vehicle) ?)?([0-9]{1,9})", name, re.IGNORECASE)
    if number and 1 <= int(number[1]) <= len(days):
        return int(number[1]) - 1
    known = some(dict.fromkeys(map(type_of, days)))
    raise InputError(f"{name!r} is no vehicle of {known}, and no route from 1 to {len(days)}.")


def beyond_the_fleet(
    instance: Instance, begun: dict[int, Driven], stopped: set[int], now: float
) -> set[int]:
    """The begun routes whose vehicles the input has lost, other than those `stopped` already."""
    lost: set[int] = set()
    for kind, sent in Counter(map(type_of, begun.values())).items():
        index = instance.type_index.get(kind)
        vehicles = 0 if index is None else instance.fleet[index].vehicles
        own = [k for k, day in begun.items() if type_of(day) == kind and k not in stopped]
        over = [k for k in own if begun[k].stops[-1].left <= now] if vehicles else own
        surplus = int(max(len(own) - vehicles, 0))
        if surplus > len(over):
            with located(kind):
                raise InputError(
                    f"It has {counted(vehicles, 'vehicle')}, and {sent} have set out; say which "
                    f"has stopped with `out_of_service`, such as route {own[0] + 1}."
                )
        lost.update(over[:surplus])
    return lost


def with_prices(change: FleetChange, day: Driven) -> FleetChange:
    """The prices of a type that the input has lost, from what its route was to cost."""
    cost, duration = Counter(day.cost), day.end - day.departure
    prices = {
        "fixed_cost": cost["fixed"],
        "distance_cost": cost["travel"] / (day.distance or 1),
        "duration_cost": cost["duration"] / (duration or 1),
    }
    return replace(change, prices=change.prices or (prices if day.cost else {}))
