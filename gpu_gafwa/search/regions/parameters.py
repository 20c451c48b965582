"""The numbers that a search by regions is tuned to."""

from dataclasses import dataclass, field

from gpu_gafwa.model.rules import MAX_SITES
from gpu_gafwa.search.guided.overrides import Overrides

_IN_REGION: Overrides = {
    "hard_limits": True,
    "crossover_from": 2,  # A region has one firework, so crossover never begins.
    "nearest_count": 48,
    "legs_to_depot": 500,
    "many_sites": MAX_SITES,
    "depot_arcs": 4,
    "end_temperature": 0.07,
    "final_temperature": 0.01,
}
_IN_UNTIMED_REGION: Overrides = {
    "start_temperature": 2.0,
    "end_temperature": 0.02,
    "final_temperature": 0.005,
    "ruin_factor": 1.6,
    "tail_exchange_share": 0.4,
    "depot_arcs": 2,
}
_WITH_LONG_ROUTES: Overrides = {
    "start_temperature": 2.5,
    "ruin_factor": 2.3,
    "split_string_share": 0.5,
    "many_sites": 0,
    "origin_segment": 20,
}


@dataclass(frozen=True)
class RegionParameters:
    """How a large instance is decomposed into regions."""

    from_sites: int = 500
    from_timed_sites: int = 1000
    """Above so many sites the search goes by regions.

    The first holds if only load limits a route.
    """

    size: int = 300
    """The stops in a region."""

    at_once: int = 12
    """The most regions in a generation."""

    depth: int = 22
    """The fewest sparks that a region fires for each of its stops."""

    crew: int = 32
    """A region has whole crews of this size, and the regions share the lanes."""

    longest_timed_route: int = 150
    """Routes that cannot be folded and are longer in the mean leave a region no second route to
    work with, so whole plans are searched instead."""

    short_route: int = 20
    """A route of up to so many sites goes into a region whole, with no segment folded."""

    whole_share: float = 0.8
    longest_whole_route: int = 100
    """This share of the regions takes routes of up to so many sites whole. Only there can a full
    route give up a site near the depot and take one far out."""

    stem_discount: float = 0.07
    """Where only load limits a route, its legs from and to the depot are this much cheaper at the
    start temperature. See `regions/stems.py`."""

    long_route: int = 30
    kicks: float = 0.002
    """A route of more than `long_route` sites gets Lin-Kernighan, with so many kicks for the square
    of its size."""

    inside: Overrides = field(default_factory=_IN_REGION.copy)
    untimed: Overrides = field(default_factory=_IN_UNTIMED_REGION.copy)
    long_routes: Overrides = field(default_factory=_WITH_LONG_ROUTES.copy)
    """Each adds to the one before: in any region, where time sets no limit, and where the usual
    route is also long."""


REGIONS = RegionParameters()
