"""What has happened by `now`, which no plan for the rest of the day can change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from typing import TYPE_CHECKING

from gpu_gafwa.model.breaks import Break, in_shift
from gpu_gafwa.model.records import amounts_in
from gpu_gafwa.model.route import Call, Route, ScheduledRoute, TakenBreak
from gpu_gafwa.model.vehicles import Vehicle

if TYPE_CHECKING:
    from gpu_gafwa.model.instance import Instance

_NOISE = 1e-6


@dataclass(frozen=True)
class PastStop:
    """A stop with the times that it had. Only a reload says when it `leaves`."""

    id: str
    arrival: float
    start: float
    early: float
    late: float
    leaves: float | None = None

    @property
    def call(self) -> Call:
        return Call(self.id, reload=self.leaves is not None)


@dataclass(frozen=True)
class Begun:
    """A route up to the site that it has reached or is driving to.

    Once it has left that site for a depot, it is `bound_for` that. Otherwise it still has goods
    `aboard` for these sites. Its `tight` sites were planned for the very end of a window.
    """

    vehicle_type: str | None
    start_depot: str
    departure: float
    stops: tuple[PastStop, ...]
    breaks: tuple[TakenBreak, ...] = ()
    bound_for: str | None = None
    aboard: tuple[str, ...] = ()
    tight: tuple[str, ...] = ()

    @classmethod
    def whole(cls, route: ScheduledRoute) -> "Begun":
        """The route as it stands once it is over."""
        stops = tuple(
            PastStop(s.id, s.arrival, s.start, s.early, s.late, getattr(s, "leaves", None))
            for s in route.stops
        )
        heading = route.vehicle_type, route.start_depot, route.departure
        return cls(*heading, stops, route.breaks, route.end_depot)

    @cached_property
    def route(self) -> Route:
        empty = Route(self.start_depot, [], self.bound_for, vehicle_type=self.vehicle_type)
        return empty.calling(stop.call for stop in self.stops)

    def leaves(self, instance: "Instance", count: int | None = None) -> float:
        """When it leaves the last of its first `count` stops, or the last of all."""
        *earlier, stop = self.stops[:count]
        if stop.leaves is not None:
            return stop.leaves
        origin = earlier[-1].call if earlier else Call(self.start_depot, reload=True)
        _, [travel] = instance.legs([place_of(instance, origin)], [place_of(instance, stop.call)])
        site = instance.site(stop.id)
        return float(stop.start + site.service + site.setup * (travel > 0))


@dataclass(frozen=True)
class Past:
    now: float
    begun: tuple[Begun, ...]

    @cached_property
    def _by_first_site(self) -> dict[str, Begun]:
        return {begun.route.sites[0]: begun for begun in self.begun}

    def beginning_of(self, route: Route) -> Begun | None:
        """The begun route that this one goes on from."""
        begun = self._by_first_site.get(route.sites[0]) if route.sites else None
        if not begun or route.calls()[: len(begun.stops)] != begun.route.calls():
            return None
        own = route.start_depot, route.vehicle_type
        return begun if own == (begun.start_depot, begun.vehicle_type) else None

    def free_from(self, instance: "Instance", begun: Begun) -> float:
        """When the vehicle can drive on. One that has ended an open route waits where it is."""
        leaves = begun.leaves(instance)
        return leaves if begun.bound_for else max(leaves, self.now)


def place_of(instance: "Instance", call: Call) -> int:
    if call.reload:
        return instance.depot_index[call.id]
    return len(instance.depots) + instance.site_index[call.id]


def is_loaded_at_depot(instance: "Instance", id: str) -> bool:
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


def past_at(instance: "Instance", days: Sequence[Begun], now: float) -> Past:
    """`days` are whole routes with their times. Stops that the instance has lost are dropped."""
    begun = (
        _cut(instance, _still_known(instance, day), now) for day in days if day.departure < now
    )
    return Past(now, tuple(filter(None, begun)))


def _still_known(instance: "Instance", day: Begun) -> Begun:
    def is_known(stop: PastStop) -> bool:
        return stop.id in (instance.depot_index if stop.call.reload else instance.site_index)

    breaks = [replace(b, after=sum(map(is_known, day.stops[: b.after]))) for b in day.breaks]
    return replace(day, stops=tuple(filter(is_known, day.stops)), breaks=tuple(breaks))


def _cut(instance: "Instance", day: Begun, now: float) -> Begun | None:
    if not (sites := [count for count, s in enumerate(day.stops, 1) if not s.call.reload]):
        return None
    reached = sum(stop.start <= now for stop in day.stops)
    fixed = reached + (not reached or day.leaves(instance, reached) < now)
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


def _is_tight(instance: "Instance", stop: PastStop) -> bool:
    windows = () if stop.call.reload else instance.site(stop.id).windows
    return any(abs(stop.arrival - end) <= _NOISE for _, end in windows)
