"""The numbers that a repair is tuned to. Amounts of money are in the cost unit."""

from dataclasses import dataclass, field

from gpu_gafwa.model.rules import MAX_SITES
from gpu_gafwa.search.guided.overrides import Overrides

_IN_BREAKOUT: Overrides = {
    "focus_share": 0.8,
    "weight_rise": 56,
    "penalty_period": 900,
    "penalty_step": 1,
    "ruin_factor": 1.5,
    "longest_string": 0.75,
    "neighbour_count": 40,
    "positions": 48,
    "many_sites": MAX_SITES,
    "new_route_types": 3,
    "tail_exchange_share": 0.14,
    "vehicle_exchange_share": 0.12,
    "route_removal_share": 0.005,
    "trip_exchange_share": 0.05,
    "spanning_string_share": 0.04,
}
_WITH_SHIPMENTS: Overrides = {
    "focus_share": 0.95,
    "weight_rise": 6,
    "penalty_period": 50,
    "ruin_factor": 1,
    "longest_string": 0.4,
    "nearest_count": 200,
    "neighbour_count": 64,
    "positions": 128,
}
_IN_POOL: Overrides = {
    "optional_sites": 2,
    "new_trip_share": 0.3,
    "new_reload_share": 0.3,
    "spanning_string_share": 0.02,
}


@dataclass(frozen=True)
class BreakoutParameters:
    most_sites: int = 3000
    """A larger instance is left to the ejection pool."""

    shares: tuple[float, ...] = (0.01, 0.05, 0.19, 0.75)
    """The share of the sparks that each generation gets."""

    fewest_fireworks: int = 2
    crew: int = 16
    """Sparks are aimed at few routes, so those of a larger crew would mostly collide."""

    temperature: float = 5
    penalty: float = 6
    time_factor: int = 3
    rare_factor: int = 5
    """At a weight of 1, a usual overload costs the penalty. The factors multiply that for time, and
    for a rule that few sites have."""

    inside: Overrides = field(default_factory=_IN_BREAKOUT.copy)


def _breakout_with_shipments() -> BreakoutParameters:
    """The windows of a shipment leave few positions, so more of them are priced. Each generation
    resets the weights, and many short ones find tighter plans than a few long ones.
    """
    lengths = range(10, 40)
    return BreakoutParameters(
        shares=tuple(length / sum(lengths) for length in lengths),
        time_factor=15,
        inside=_IN_BREAKOUT | _WITH_SHIPMENTS,
    )


@dataclass(frozen=True)
class PoolParameters:
    size: int = 200
    sparks: int = 1000
    fewest_rounds: int = 100
    """A region has so many stops. It fires so many sparks before the absences are counted."""

    temperature: float = 0.5
    first_price: float = 10
    price_rise: float = 5
    highest_price: float = 1000
    """Leaving a site out costs the first price, and the rise for each time that it was absent. At
    the highest price all the counters are halved."""

    inside: Overrides = field(default_factory=_IN_POOL.copy)


@dataclass(frozen=True)
class RepairParameters:
    stages: tuple[int, ...] = (32, 80)
    """An attempt is due at each of these stages of cooling. Only the first one saves vehicles."""

    depth: int = 4000
    most_sparks: int = 4_000_000
    share_of_time: float = 0.5
    """An attempt gets so many sparks for each site, up to the most and to a share of the time."""

    saving_stages: tuple[int, ...] = tuple(range(8, 76, 4))
    saving_share: float = 0.2
    """With shipments, vehicles are saved at each of these stages instead, with this share of an
    attempt's sparks. A spark's time varies so much that only the clock can say how many fit."""

    quick_route: int = 4
    """With shipments, a spark's time grows with a route's stops. So an attempt gets that many fewer
    sparks where routes have more stops than this."""

    dear_vehicle: float = 8
    """Vehicles are saved if each costs more than so many ways to a usual site and back."""

    breakout: BreakoutParameters = field(default_factory=BreakoutParameters)
    with_shipments: BreakoutParameters = field(default_factory=_breakout_with_shipments)
    pool: PoolParameters = field(default_factory=PoolParameters)


REPAIR = RepairParameters()
