"""A whole route as its plan recorded it, which needs none of the input that it was made for."""

import re
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import place_of
from gpu_gafwa.model.parts.past import Begun, PastStop
from gpu_gafwa.model.plans.document import orders_of
from gpu_gafwa.model.route import Call, ScheduledRoute

Day = TypeVar("Day", bound=Begun)
_OF_A_PART = re.compile(r" \((rest|again)( \d+)?\)$")


@dataclass(frozen=True)
class Driven(Begun):
    """It is `bound_for` its end depot. The dispatcher may have reported `actual` arrivals, by the
    stops' places in the route.
    """

    end: float = 0.0
    distance: float = 0.0
    driving: float = 0.0
    cost: dict[str, float] = field(default_factory=dict)
    actual: dict[int, float] = field(default_factory=dict)

    @classmethod
    def of(cls, instance: Instance, route: ScheduledRoute) -> "Driven":
        orders = zip(route.stops, orders_of(instance, route), strict=True)
        stops = tuple(PastStop(**vars(stop), **order) for stop, order in orders)
        heading = route.vehicle_type, route.start_depot, route.departure
        totals = {name: getattr(route, name) for name in ("load", "end", "distance", "driving")}
        return cls(*heading, stops, route.breaks, route.end_depot, cost=vars(route.cost), **totals)

    def with_way_home(self) -> "Driven":
        """The same route, with its last leg as one more stop."""
        if not self.bound_for:
            return self
        distance = max(self.distance - sum(stop.distance for stop in self.stops), 0)
        driving = max(self.driving - sum(stop.driving for stop in self.stops), 0)
        home = PastStop(self.bound_for, self.end, self.end, leaves=self.end)
        return replace(self, stops=(*self.stops, replace(home, distance=distance, driving=driving)))


def order_of(instance: Instance, id: str) -> str | None:
    """The input's site that a stop serves all or a part of, unless the input has lost it."""
    names = id, _OF_A_PART.sub("", id)
    return next((name for name in names if name in instance.site_index), None)


def _place(instance: Instance, call: Call) -> int | None:
    id = call.id if call.reload else order_of(instance, call.id)
    return place_of(instance, call._replace(id=id)) if id else None


def with_legs(instance: Instance, day: Driven) -> Driven:
    """Fill in the legs and the stays of a route that has only times, as a schedule has.

    The legs to and from sites that the input has lost share what is left of its distance.
    """
    kind = instance.type_index.get(day.vehicle_type or day.start_depot)
    vehicle = None if kind is None else instance.fleet[kind]
    pace, group = (1 / vehicle.speed_factor, vehicle.group_name) if vehicle else (1, "")
    origin, left, stops = Call(day.start_depot, reload=True), day.departure, []
    for stop in day.with_way_home().stops:
        distance, driving = np.nan, max(stop.arrival - left, 0)
        if None not in (ends := (_place(instance, origin), _place(instance, stop.call))):
            legs = instance.legs([ends[0]], [ends[1]], vehicle.profile if vehicle else None)
            distance, driving = (np.nan_to_num(legs, posinf=0)[:, 0] * (1, pace)).tolist()
        done = stop.start
        if stop.call.reload:
            done = stop.left
        elif order := order_of(instance, stop.id):
            done += instance.site(order).stay(group, driving)
        stops.append(replace(stop, distance=distance, driving=driving, done=done))
        origin, left = stop.call, stops[-1].left
    distances = np.array([stop.distance for stop in stops])
    unknown = np.isnan(distances)
    distances[unknown] = max(day.distance - np.nansum(distances), 0) / max(unknown.sum(), 1)
    stops = [replace(s, distance=d) for s, d in zip(stops, distances.tolist(), strict=True)]
    totals = float(distances.sum()), sum(stop.driving for stop in stops)
    return replace(day, stops=tuple(stops[: len(day.stops)]), distance=totals[0], driving=totals[1])


def with_loads(instance: Instance, day: Day) -> Day:
    """Fill in what is aboard, from what each stop unloads and collects."""
    cargo, stops = instance.cargo, list(day.stops)
    starts = [-1, *(index for index, stop in enumerate(stops) if stop.call.reload)]
    for start, end in zip(starts, [*starts[1:], len(stops)], strict=True):
        from_depot = (stop.unload for stop in stops[start + 1 : end] if stop.shipment is None)
        aboard = sum(map(cargo.amounts, from_depot), cargo.amounts(0.0))
        if start < 0:
            day = replace(day, load=cargo.load(aboard.tolist()))
        for index in range(max(start, 0), end):
            aboard = (
                aboard - cargo.amounts(stops[index].unload) + cargo.amounts(stops[index].collect)
            )
            stops[index] = replace(stops[index], load=cargo.load(aboard.round(9).clip(0).tolist()))
    return replace(day, stops=tuple(stops))


def as_ordered(instance: Instance, stop: PastStop) -> PastStop:
    """The stop with the goods that the input gives its site."""
    if stop.call.reload or stop.id not in instance.site_index:
        return stop
    cargo, index = instance.cargo, instance.site_index[stop.id]
    unload, collect = (
        cargo.load(a.tolist()) for a in (cargo.unloaded(index), cargo.collected(index))
    )
    return replace(stop, unload=unload, collect=collect, shipment=instance.sites[index].shipment)
