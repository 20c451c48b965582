"""Cutting a plan at `now`, and what its vehicles can do from then on."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.breaks import Break, in_shift
from gpu_gafwa.model.parts.past import Begun, Past, PastStop
from gpu_gafwa.model.parts.records import amounts_in
from gpu_gafwa.model.parts.vehicles import Vehicle
from gpu_gafwa.model.route import Call, TakenBreak

_NOISE = 1e-6


def leaving_time(instance: Instance, begun: Begun, count: int | None = None) -> float:
    """When the route leaves the last of its first `count` stops, or the last of all."""
    *earlier, stop = begun.stops[:count]
    if stop.leaves is not None:
        return stop.leaves
    origin = earlier[-1].call if earlier else Call(begun.start_depot, reload=True)
    _, [travel] = instance.legs([place_of(instance, origin)], [place_of(instance, stop.call)])
    site = instance.site(stop.id)
    return float(stop.start + site.service + site.setup * (travel > 0))


def free_from(instance: Instance, begun: Begun, now: float) -> float:
    """When the vehicle can drive on. One that has ended an open route waits where it is."""
    leaves = leaving_time(instance, begun)
    return leaves if begun.bound_for else max(leaves, now)


def place_of(instance: Instance, call: Call) -> int:
    if call.reload:
        return instance.depot_index[call.id]
    return len(instance.depots) + instance.site_index[call.id]


def is_loaded_at_depot(instance: Instance, id: str) -> bool:
    """Whether the site can be served only by a trip that is planned before it leaves."""
    site = instance.site(id)
    return bool(site.release or (site.shipment is None and any(amounts_in(site.demand))))


def from_moment(vehicle: Vehicle, moment: float, begun: Begun | None = None) -> Vehicle:
    """The vehicle for the rest of its day, with only the breaks that it has yet to take."""
    opens = max(vehicle.opens, moment)
    departure = begun.departure if begun else opens
    breaks = [rest for rest in vehicle.breaks if rest.earliest + rest.duration > departure]
    for taken in begun.breaks if begun else ():
        breaks = _without(breaks, taken)
    return replace(vehicle, opens=opens, breaks=in_shift(breaks, opens, vehicle.closes))


def _without(breaks: list[Break], taken: TakenBreak) -> list[Break]:
    fitting = (b for b in breaks if b.earliest - _NOISE <= taken.start <= b.latest + _NOISE)
    first = next(fitting, None)
    return [rest for rest in breaks if rest is not first]


def past_at(instance: Instance, days: Sequence[Begun], now: float) -> Past:
    """`days` are whole routes with their times. Stops that the instance has lost are dropped."""
    begun = (
        _cut(instance, _still_known(instance, day), now) for day in days if day.departure < now
    )
    return Past(now, tuple(filter(None, begun)))


def _still_known(instance: Instance, day: Begun) -> Begun:
    def is_known(stop: PastStop) -> bool:
        return stop.id in (instance.depot_index if stop.call.reload else instance.site_index)

    breaks = [replace(b, after=sum(map(is_known, day.stops[: b.after]))) for b in day.breaks]
    return replace(day, stops=tuple(filter(is_known, day.stops)), breaks=tuple(breaks))


def _cut(instance: Instance, day: Begun, now: float) -> Begun | None:
    if not (sites := [count for count, s in enumerate(day.stops, 1) if not s.call.reload]):
        return None
    reached = sum(stop.start <= now for stop in day.stops)
    fixed = reached + (not reached or leaving_time(instance, day, reached) < now)
    count = max((count for count in sites if count <= fixed), default=sites[0])
    later = [stop.call for stop in day.stops[count:]]
    tight = tuple(stop.id for stop in day.stops[count:] if _is_tight(instance, stop))
    breaks = tuple(rest for rest in day.breaks if rest.after < count)
    begun = replace(day, stops=day.stops[:count], breaks=breaks, bound_for=None, tight=tight)
    if fixed > count:
        return replace(begun, bound_for=later[0].id if later else day.bound_for)
    shipped = {instance.site(id).shipment for id in begun.route.sites} - {None}
    trip = (call.id for call in takewhile(lambda call: not call.reload, later))
    aboard = (
        id
        for id in trip
        if is_loaded_at_depot(instance, id) or instance.site(id).shipment in shipped
    )
    return replace(begun, aboard=tuple(aboard))


def _is_tight(instance: Instance, stop: PastStop) -> bool:
    windows = () if stop.call.reload else instance.site(stop.id).windows
    return any(abs(stop.arrival - end) <= _NOISE for _, end in windows)
