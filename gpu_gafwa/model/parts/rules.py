"""The rules that hold across an instance, and the options that change them."""

from dataclasses import dataclass

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.parts.speed import speed_in
from gpu_gafwa.options import Options, option

WINDOW_MODES = ("soft", "wait", "mixed", "hard")
ROUTE_KINDS = ("semi-open", "closed", "open")
ROUNDINGS = ("none", "round", "trunc", "ceil", "dimacs", "thousandths", "att")
MEASURES_OF_WORK = ("duration", "load", "stops")
MAX_SITES = 1_000_000
MAX_TABLED_SITES = 20_000
"""The most sites with a matrix, or in a search that keeps a table of all pairs."""

MAX_TIMED_STOPS = 400
"""In a search by regions, the most stops of a route that has windows or a limit on its time or
distance.
"""

MAX_DEPOTS = 500
MAX_TYPES = 2000
MAX_LOADS = 16
MAX_WINDOWS = 32
MAX_COLUMNS, MAX_CELL_TEXT = 1000, 10_000
MAX_GROUPS = 16
MAX_BREAKS, MAX_BREAK_WINDOWS = 16, 4
MAX_SOFT_BREAKS = 4
"""The price of earliness depends on where each break was taken, which is kept for this many."""
LARGEST = 10**15
"""No amount may pass this, so that sums and products of amounts stay finite."""

CLASSIC_PRICES = {"fixed_cost": 0.0, "distance_cost": 1.0}


@dataclass(frozen=True)
class Rules(Options):
    """How windows, route ends and travel are treated. The defaults are the paper's."""

    heading = "Rules and prices"

    windows: str = option("soft", str, "How time windows bind.", choices=WINDOW_MODES)
    routes: str = option(
        "semi-open",
        str,
        "End at any depot, at the first, or at the last site.",
        choices=ROUTE_KINDS,
    )
    early_price: float = option(0.5, float, "Price of a unit of time early.", most=LARGEST)
    late_price: float = option(2.0, float, "Price of a unit of time late.", most=LARGEST)
    early_tolerance: float = option(
        10.0, float, "How early a site accepts goods (mixed windows).", endless=True
    )
    late_tolerance: float = option(
        30.0, float, "How late a site accepts goods (mixed windows).", endless=True
    )
    speed: float = option(
        1.0,
        float,
        "Distance per unit of time, or with a unit, as in 30km/h.",
        least=1e-9,
        most=LARGEST,
        parse=speed_in,
    )
    rounding: str = option("none", str, "How straight lines are rounded.", choices=ROUNDINGS)
    backhauls: bool | None = option(
        None, bool, "A trip makes all its deliveries, one at least, before any pickup."
    )
    pickups_alone: bool | None = option(
        None, bool, "As --backhauls, but a trip may also have pickups and no delivery."
    )
    balance: str | None = option(
        None, str, "Even routes out, by charging for the square of this.", choices=MEASURES_OF_WORK
    )
    balance_price: float | None = option(
        None, float, "Price of that square. [default: by the instance]", most=LARGEST
    )
    balance_above: float | None = option(
        None,
        float,
        "Square only what a route has above this. [default: by the instance, and 0 with a price]",
        most=LARGEST,
    )
    use_all_vehicles: bool | None = option(None, bool, "Leave no vehicle at home.")
    fewest_vehicles: bool | None = option(
        None, bool, "Use as few vehicles as possible, and only then lower the cost."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("use_all_vehicles", "fewest_vehicles", "pickups_alone"):
            object.__setattr__(self, name, getattr(self, name) or None)
        for name in ("use_all_vehicles", "balance"):
            if self.fewest_vehicles and getattr(self, name):
                raise InputError(f"`fewest_vehicles` cannot be combined with `{name}`.")
        object.__setattr__(self, "backhauls", self.backhauls or self.pickups_alone)

    @property
    def closed(self) -> bool:
        return self.routes == "closed"

    @property
    def window_prices(self) -> tuple[float, float]:
        """The prices of a unit of time early and late. Under hard windows waiting is free and
        lateness is a violation, so both are 0.
        """
        return (0.0, 0.0) if self.windows == "hard" else (self.early_price, self.late_price)

    @property
    def grace(self) -> float:
        """How late for one of a site's windows a vehicle may be, before it waits for the next."""
        return 0.0 if self.windows == "wait" else self.tolerances[1]

    @property
    def tolerances(self) -> tuple[float, float]:
        """How long before and after its preferred window a site accepts goods."""
        endless = float("inf")
        return {
            "soft": (endless, endless),
            "wait": (0.0, endless),
            "mixed": (self.early_tolerance, self.late_tolerance),
            "hard": (0.0, 0.0),
        }[self.windows]


@dataclass(frozen=True)
class Fleet(Options):
    """Values that replace those of every depot and type of vehicle, and changes to the sites."""

    heading = "Vehicles and depots"

    vehicles: int | None = option(
        None, int, "Vehicles at each depot, or of each type.", most=LARGEST
    )
    parking: int | None = option(None, int, "Parking spaces at each depot.", most=LARGEST)
    capacity: float | None = option(None, float, "Load that a vehicle holds.", endless=True)
    max_duration: float | None = option(None, float, "Longest time on a route.", endless=True)
    max_distance: float | None = option(None, float, "Longest length of a route.", endless=True)
    fixed_cost: float | None = option(None, float, "Price of using a vehicle.", most=LARGEST)
    distance_cost: float | None = option(None, float, "Price of a unit of distance.", most=LARGEST)
    reloads: float | None = option(None, float, "Most reloads in a route.", endless=True)
    reload_time: float | None = option(None, float, "Time that a reload takes.", most=LARGEST)
    prize: float | None = option(
        None, float, "Price of leaving out a site that has no prize.", most=LARGEST
    )
    split_loads: bool | None = option(
        None, bool, "Cut an order that fits no vehicle into full loads and a rest."
    )
