"""What has happened by `now` or on the days before, which no plan can change."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from gpu_gafwa.model.parts.records import Load
from gpu_gafwa.model.route import Call, Route, TakenBreak


def _detail(default: Any = None) -> Any:
    """A field that is left out of the fingerprint, as stored plans may lack it."""
    return field(default=default, repr=False, compare=False)


@dataclass(frozen=True)
class PastStop:
    """A `Stop` as it was made, with the goods that it handled. Only a reload says when it `leaves`.

    A `failed` one handled none, and its order is still to be served.
    """

    id: str
    arrival: float
    start: float
    early: float = 0.0
    late: float = 0.0
    leaves: float | None = None
    done: float = _detail(0.0)
    distance: float = _detail(0.0)
    driving: float = _detail(0.0)
    load: Load = _detail(0.0)
    unload: Load = _detail(0.0)
    collect: Load = _detail(0.0)
    x: float | None = _detail()
    y: float | None = _detail()
    shipment: str | None = _detail()
    failed: bool = _detail(False)

    @property
    def call(self) -> Call:
        return Call(self.id, reload=self.leaves is not None)

    @property
    def left(self) -> float:
        return self.done if self.leaves is None else self.leaves


@dataclass(frozen=True)
class Begun:
    """A route up to the site that it has reached or is driving to. It set out with its `load`.

    Once it has left that site for a depot, it is `bound_for` that. Otherwise it still has goods
    `aboard` for these sites. Its `tight` sites were planned for the very end of a window.

    Its next leg goes `via` the place where it waits, or to which it is on its way. One that has
    `stopped` gets no more work, and stays where it is unless it is bound for a depot.
    """

    vehicle_type: str | None
    start_depot: str
    departure: float
    stops: tuple[PastStop, ...]
    breaks: tuple[TakenBreak, ...] = ()
    bound_for: str | None = None
    aboard: tuple[str, ...] = ()
    tight: tuple[str, ...] = ()
    load: Load = _detail(0.0)
    via: PastStop | None = _detail()
    stopped: bool = _detail(False)

    @cached_property
    def route(self) -> Route:
        empty = Route(self.start_depot, [], self.bound_for, vehicle_type=self.vehicle_type)
        return empty.calling(stop.call for stop in self.stops)

    @property
    def loadings(self) -> Iterator[tuple[str, Load]]:
        """Each depot where it has loaded, and what."""
        yield self.start_depot, self.load
        yield from ((stop.id, stop.load) for stop in self.stops if stop.call.reload)

    @property
    def leaves(self) -> float:
        """When its next leg begins."""
        return self.via.arrival - self.via.driving if self.via else self.stops[-1].left

    def free_from(self, now: float) -> float:
        """The same if it is to go anywhere new, which it cannot learn of before now."""
        if self.bound_for or self.stopped:
            return self.leaves
        return max(self.leaves, now - (self.via.driving if self.via else 0))


@dataclass(frozen=True)
class Part:
    """A site that differs from the input's: a past stop, goods aboard, or the rest of an order.

    It is a part of the input's `order`. If the input has lost that, it lies at `x` and `y`.
    """

    id: str
    order: str | None
    demand: Load
    pickup: Load
    shipment: str | None = None
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class FleetChange:
    """How a type of vehicle differs from the input's.

    It has lost the vehicles that are `withdrawn`, keeps those that have begun, and `opens` later.
    If the input has lost it, it has the `prices` that its routes were planned with.
    """

    vehicle_type: str
    withdrawn: int = 0
    opens: float = 0.0
    prices: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Past:
    """The day until `now`, and how the instance differs from its input because of it.

    Sites are `renamed` to the ids that they had, and the deliveries of `stranded` shipments are
    left out. Vehicles that stopped before any site have `lost` the goods of these depots. `former`
    are the routes that were being driven, and `news` has a sentence for each event.
    """

    now: float
    begun: tuple[Begun, ...]
    parts: tuple[Part, ...] = _detail(())
    fleet: tuple[FleetChange, ...] = _detail(())
    renamed: tuple[tuple[str, str], ...] = _detail(())
    stranded: tuple[str, ...] = _detail(())
    lost: tuple[tuple[str, Load], ...] = _detail(())
    former: tuple[Route, ...] = _detail(())
    news: tuple[str, ...] = _detail(())

    @cached_property
    def _by_first_site(self) -> dict[str, Begun]:
        return {begun.route.sites[0]: begun for begun in self.begun}

    @cached_property
    def stops(self) -> dict[str, PastStop]:
        """Those at sites, by id."""
        return {s.id: s for begun in self.begun for s in begun.stops if not s.call.reload}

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


@dataclass(frozen=True)
class Carried:
    """A depot has this `stock` left, for as long as the input has `listed` the same."""

    depot: str
    listed: Load
    stock: Load
