"""The numbers that the guided search is tuned to.

The defaults are the newest edition, and `EDITIONS` lists each older one as its differences from the
next. A run records its edition, and so replays after the tuning has moved on. A released edition
must never change: whoever changes a default or adds a field gives the last released edition its old
value.

Temperatures and other amounts of money are multiples of the cost unit, which is the price of a
usual leg from a site to a good successor. So no user tunes a temperature or a penalty, and a change
of units changes no plan.
"""

import math
from dataclasses import dataclass, field, replace

from gpu_gafwa.model.rules import MAX_SITES
from gpu_gafwa.search.guided.overrides import Overrides
from gpu_gafwa.search.memetic.parameters import MemeticParameters
from gpu_gafwa.search.repair.parameters import RepairParameters

# A short run has no time to recover from heat or from a slow penalty, and gains more from a few
# thorough sparks and from early crossover than from keeping its fireworks apart.
_SHORT: Overrides = {
    "start_temperature": 0.68,
    "end_temperature": 0.03,
    "ruin_factor": 1.55,
    "longest_string": 0.37,
    "split_string_share": 0.85,
    "blink_factor": 0.4,
    "penalty_step": 0.04,
    "penalty_period": 11,
    "penalty_rise": 19,
    "penalty_fall": 50,
    "selection": 0.32,
    "crossover_from": 0.37,
    "crossover_period": 20,
    "crossover_routes": 2,
}
_CREWED: Overrides = {
    "common_numbers": True,
    # A round's sparks all make the same kind of move on whole routes, so more of those collide.
    "vehicle_exchange_share": 0.16,
    "route_removal_share": 0.03,
    "crew_period_exponent": 0,
    "crossover_from": 0.6,
    "crossover_max_pending": 24,
}
_MIXED_FLEET: Overrides = {
    "new_route_types": 3,
    "positions": 64,
    "vehicle_exchange_share": 0.12,
    "penalty_step": 0.04,
    "start_temperature": 2.0,
}
_WITH_SKILLS: Overrides = {
    "positions": 64,
    "vehicle_exchange_share": 0.06,
    "penalty_step": 0.2,
    "start_temperature": 2.5,
}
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
    """A region has whole crews of this size, and the regions share the lanes. With 0, each region
    has all the lanes."""

    longest_timed_route: int = 150
    """Routes that cannot be folded and are longer in the mean leave a region no second route to
    work with, so whole plans are searched instead."""

    careful_start: bool = True
    """Whether the first plan chooses types by cost, and plans a warm start's broken routes anew."""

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


@dataclass(frozen=True, eq=False)
class Edition:
    """One tuning of the guided search."""

    # Simulated annealing.
    start_temperature: float = 1.3
    warm_start_temperature: float = 0.3
    end_temperature: float = 0.08
    final_temperature: float = 0.02
    """Cooling is geometric from the start to the end, and the last few stages are
    at the final one.
    """

    crew_temperature_exponent: float = 0.08
    """The start temperature is multiplied by the crew to this power."""

    # Ruin.
    nearest_count: int = 96
    """A ruin may spread from its centre to so many nearest sites."""

    ruin_factor: float = 1
    """The option `removed` is multiplied by this."""

    longest_string: float = 0.7
    """The longest string, as a multiple of the mean number of sites removed."""

    split_string_share: float = 0.8
    """The share of strings that keep a segment in their middle."""

    focus_share: float = 0.3
    """The share of a child's or a repair's sparks that are aimed at a route that breaks a rule."""

    tail_exchange_share: float = 0.18
    vehicle_exchange_share: float = 0.06
    route_removal_share: float = 0.005
    route_opening_share: float = 0.01
    """The share of sparks that also make each of these moves on whole routes."""

    # Recreate.
    blink_factor: float = 1
    """The option `blink` is multiplied by this."""

    neighbour_count: int = 24
    """A site is priced after so many predecessors, and before as many successors."""

    new_route_types: int | None = 2
    """A site is priced as a new route for so many types of vehicle. None means all of them."""

    origin_segment: int = 12
    ruined_routes: int = 3
    """A site is also priced at so many positions around the one that it left, and at both ends of
    so many ruined routes."""

    positions: int = 32
    many_sites: int = 300
    """Neighbours are dropped to keep within so many positions, which a warp prices at once. An
    instance of more than `many_sites` gets twice as many."""

    depot_arcs: float = 20
    """The share of sparks that also price the depot arcs of all routes is about this over the
    number of sites."""

    random_walk: float = 200
    """The share of sparks that skip half of all positions and are accepted at any cost is this over
    the fourth power of the sites. The few feasible plans of a tiny instance may lie far apart."""

    grace: float = 0
    waiting_grace: float = 0.2
    """A spark may pass its acceptance threshold by so much for each site that is still pending,
    because an insertion can lower the cost. The second holds where waiting has a price."""

    ends_by_distance: bool = True
    """Whether the choice of a route's end depot heeds the vehicle's longest distance."""

    spare_vehicle: bool = False
    """Whether a plan's first route may take a type that has no vehicles, though
    another has some.
    """

    # Adaptive penalties.
    penalty_step: float = 0.2
    """Any excess counts as this share of a usual one more, or plans would rest just
    over a limit.
    """

    penalty_period: int = 32
    penalty_rise: int = 25
    penalty_fall: int = 30
    """After each period of rounds, a penalty rises or falls by one part in so many."""

    crew_period_exponent: float = 0.5
    """The period is divided by the crew to this power."""

    adaptations: float = 1
    """However short the run is, penalties adapt at least so many times in each stage of cooling."""

    weight_rise: int = 0
    """After each period, the weight of a route that breaks a rule rises by so many sixteenths."""

    hard_limits: bool = False
    """Whether penalties stay so high that no violation is ever worth its price."""

    # The population.
    selection: float = 0.6
    """A factor on how often the worst fireworks are replaced by copies of the best."""

    crossover_from: float = 0.8
    """The share of the run that passes before route crossover begins. Earlier crossover would make
    the fireworks alike too soon."""

    crossover_period: int = 15
    crossover_routes: int = 6
    """One spark in a period is a crossover, which takes up to so many routes."""

    crossover_max_pending: int = MAX_SITES
    """A crossover is given up once more sites than this are pending."""

    common_numbers: bool = False
    """Whether the sparks of a round share the random numbers that decide how long each takes.
    Crossovers then fill whole rounds."""

    # Optional sites and reloads.
    optional_sites: int = 12
    """A spark tries to serve up to so many left-out sites."""

    prize_slack: float = 0.5
    """An optional site may cost up to this over its prize, for each site that is still pending."""

    counts_trips: bool = True
    """Whether the reload nodes suffice for the trips of a quick plan, and for a small fleet."""

    spanning_string_share: float = 0.1
    """The share of strings that may reach across a reload."""

    trip_exchange_share: float = 0.1
    new_trip_share: float = 0.1
    new_reload_share: float = 0.1
    """The share of sparks that exchange trips, open a trip for one site, or price
    another reload.
    """

    # The option `improve` of the paper's algorithms.
    improving_temperature: float = 0.05
    improving_period: int = 4
    """A child's sparks keep one temperature, and its penalties adapt after each period of them."""

    # Defaults for what the user leaves open.
    legs_to_depot: int = 50
    """The cost unit is at least that of a usual leg to a depot over this."""

    short_depth: int = 300
    """A run is short if its budget gives each firework at most so many sparks for each site."""

    least_depth: int = 20_000
    """The fewest sparks that a firework fires in a run with no budget."""

    population_factor: float = 1.8
    population_exponent: float = 0.7
    """Under a time limit the fireworks grow with the factor, and fall with the
    sites to this power.
    """

    default_crews: bool = True
    """Whether a GPU's lanes are shared out into crews when no option asks for it."""

    lanes_per_multiprocessor: int = 32
    """A GPU gets so many lanes for each multiprocessor, and a wide search's default crew is a power
    of two, so that the lanes divide into whole blocks. With 0 it gets one lane for each warp."""

    short: Overrides = field(default_factory=_SHORT.copy)
    crewed: Overrides = field(default_factory=_CREWED.copy)
    mixed_fleet: Overrides = field(default_factory=_MIXED_FLEET.copy)
    with_skills: Overrides = field(default_factory=_WITH_SKILLS.copy)
    """What differs in a short run, where a crew has several sparks, where a depot has several types
    of vehicle, and where sites need skills. The later ones prevail."""

    memetic: MemeticParameters = field(default_factory=MemeticParameters)
    regions: RegionParameters = field(default_factory=RegionParameters)
    repair: RepairParameters = field(default_factory=RepairParameters)

    def overridden(self, overrides: Overrides) -> "Edition":
        return replace(self, **overrides)


_THIRD = Edition()
_SECOND = replace(
    _THIRD,
    adaptations=0,
    short_depth=0,
    lanes_per_multiprocessor=0,
    short={},
    crewed={},
    counts_trips=False,
    memetic=MemeticParameters(least_sparks=math.inf),
    regions=replace(
        _THIRD.regions,
        crew=0,
        careful_start=False,
        longest_timed_route=MAX_SITES,
        whole_share=0,
        stem_discount=0,
    ),
    repair=RepairParameters(stages=(), saving_stages=()),
)
_FIRST = replace(
    _SECOND,
    start_temperature=1.1,
    crew_temperature_exponent=0,
    longest_string=1.0,
    tail_exchange_share=0.1,
    vehicle_exchange_share=0.04,
    neighbour_count=14,
    new_route_types=None,
    origin_segment=0,
    ruined_routes=0,
    positions=1024,
    depot_arcs=50,
    random_walk=0,
    ends_by_distance=False,
    spare_vehicle=True,
    penalty_period=64,
    selection=1.0,
    crossover_from=0.75,
    crossover_period=25,
    crossover_routes=8,
    least_depth=0,
    population_factor=1,
    population_exponent=1.25,
    default_crews=False,
    mixed_fleet={},
    with_skills={},
    regions=replace(_SECOND.regions, from_sites=MAX_SITES),
)
EDITIONS = {1: _FIRST, 2: _SECOND, 3: _THIRD}
