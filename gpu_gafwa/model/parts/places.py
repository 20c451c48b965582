"""Sites and depots."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gpu_gafwa.model.parts.records import NO_AMOUNTS, NO_LIMIT, Load, Record
from gpu_gafwa.model.parts.windows import Window


@dataclass(frozen=True)
class Place(Record):
    """Somewhere that a vehicle stops. The position may be left out if there is a matrix."""

    x: float | None = None
    y: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.x is None) != (self.y is None):
            raise self._wrong("x" if self.x is None else "y", "is missing")


@dataclass(frozen=True)
class Site(Place):
    """A place that needs goods, best between `earliest` and `latest`.

    `at_depot` names the depot whose own need this is. Another depot must then serve it.
    Its vehicle must have all its `skills`, and start at its `depot` if it names one. With a
    `prize` it may be left out, which costs that much. Its `pickup` rides on to the next depot,
    and its trip leaves no earlier than its `release`.

    With several `time_windows`, service begins in any one of them. Its own `early_price` and
    `late_price` replace those of the rules. `setup` adds to its service, unless the vehicle had no
    way to drive to it. Two sites that name one `shipment` are served in one trip: the goods are the
    `pickup` of the first, and the `demand` of the second.

    `service_per_type` and `setup_per_type` replace those times for some vehicles. Their keys are
    the `group` of a type of vehicle, or its id if it has none.
    """

    demand: Load = 0.0
    service: float = 0.0
    earliest: float = 0.0
    latest: float = NO_LIMIT
    at_depot: str | None = None
    skills: Sequence[str] = ()
    depot: str | None = None
    prize: float | None = None
    pickup: Load = 0.0
    release: float = 0.0
    shipment: str | None = None
    time_windows: Sequence[Window] = ()
    early_price: float | None = None
    late_price: float | None = None
    setup: float = 0.0
    service_per_type: Mapping[str, float] = NO_AMOUNTS
    setup_per_type: Mapping[str, float] = NO_AMOUNTS

    _noun = "site"
    _loads = ("demand", "pickup")
    _optional = ("x", "y", "at_depot", "depot", "prize", "shipment", "early_price", "late_price")
    _window = ("earliest", "latest")

    @property
    def windows(self) -> Sequence[Window]:
        """Its one window, or its several."""
        return self.time_windows or ((self.earliest, self.latest),)

    def times_for(self, group: str) -> tuple[float, float]:
        """Its service and its setup, for the vehicles of this group."""
        service = self.service_per_type.get(group, self.service)
        return service, self.setup_per_type.get(group, self.setup)

    def stay(self, group: str, travel: float) -> float:
        """How long such a vehicle is busy here, after a leg of this time."""
        service, setup = self.times_for(group)
        return service + setup * (travel > 0)


@dataclass(frozen=True)
class ReloadNode(Site):
    """One reload at the depot `source`, as the search sees it: a site that can be left out for
    nothing.
    """

    source: str = ""


@dataclass(frozen=True)
class PastNode(Site):
    """All that a begun route has done, as the search sees it: one site that only its vehicle can
    serve, and only first. It adds its `work` to the route's measure. The sites `aboard` must be
    served before a reload. Backhauls ask whether its trip `has_collected` anything.
    """

    work: float = 0.0
    aboard: tuple[str, ...] = ()
    has_collected: bool = False

    def _checked(self, name: str, value: Any) -> Any:
        return value if name in ("aboard", "has_collected") else super()._checked(name, value)


@dataclass(frozen=True)
class Depot(Place):
    """A place where routes start and end, with the limits and prices of its vehicles.

    Its `stock` limits what all vehicles load there in a day, reloads included.
    """

    vehicles: float = NO_LIMIT
    parking: float = NO_LIMIT
    capacity: float = NO_LIMIT
    max_duration: float = NO_LIMIT
    max_distance: float = NO_LIMIT
    opens: float = 0.0
    closes: float = NO_LIMIT
    fixed_cost: float = 1000.0
    distance_cost: float = 10.0
    reloads: float = 0
    reload_time: float = 0.0
    stock: Load = NO_LIMIT

    _noun = "depot"
    _loads = ("stock",)
    _optional = ("x", "y")
    _window = ("opens", "closes")
