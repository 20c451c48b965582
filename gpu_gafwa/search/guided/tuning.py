"""The numbers that the guided search is tuned to.

Temperatures and other amounts of money are multiples of the cost unit, which is the price of a
usual leg from a site to a good successor. So no user tunes a temperature or a penalty, and a change
of units changes no plan.
"""

from dataclasses import dataclass, field, replace

from gpu_gafwa.model.rules import MAX_SITES
from gpu_gafwa.search.guided.overrides import Overrides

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


@dataclass(frozen=True, eq=False)
class Tuning:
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

    new_route_types: int = 2
    """A site is priced as a new route for so many types of vehicle."""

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

    waiting_grace: float = 0.2
    """Where waiting has a price, an insertion can lower the cost. So a spark may pass its
    acceptance threshold by this much for each site that is still pending."""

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

    short: Overrides = field(default_factory=_SHORT.copy)
    crewed: Overrides = field(default_factory=_CREWED.copy)
    mixed_fleet: Overrides = field(default_factory=_MIXED_FLEET.copy)
    with_skills: Overrides = field(default_factory=_WITH_SKILLS.copy)
    """What differs in a short run, where a crew has several sparks, where a depot has several types
    of vehicle, and where sites need skills. The later ones prevail."""

    def overridden(self, overrides: Overrides) -> "Tuning":
        return replace(self, **overrides)


TUNING = Tuning()
