"""What has happened by `now` or on the days before, which no plan can change."""

from dataclasses import dataclass
from functools import cached_property

from gpu_gafwa.model.route import Call, Route, ScheduledRoute, TakenBreak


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


@dataclass(frozen=True)
class Moved:
    """The `vehicles` of a type that stand at this depot beyond the input's count, or short of it.

    The type of a depot's own vehicles has that depot's id.
    """

    vehicle_type: str
    depot: str
    vehicles: int
