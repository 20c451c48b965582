"""The numbers that the guided search is tuned to.

Temperatures and other amounts of money are multiples of the cost unit, which is the price of a
usual leg from a site to a good successor. So no user tunes a temperature or a penalty, and a change
of units changes no plan.
"""

from dataclasses import dataclass, replace

from gpu_gafwa.backends.packing.guided_layout import DEPOT_ARCS, NEIGHBOURS, ExchangeSizes
from gpu_gafwa.model.access import conditions
from gpu_gafwa.model.instance import Instance


@dataclass(frozen=True)
class Tuning:
    """How sparks are made and accepted. The functions below say what differs for a kind of run."""

    start_temperature: float = 1.3
    warm_start_temperature: float = 0.3
    end_temperature: float = 0.07
    crew_exponent: float = 0.08
    """The start temperature is multiplied by the crew to this power."""

    ruin_factor: float = 1
    """The option `removed` is multiplied by this."""

    blink_factor: float = 1
    """The option `blink` is multiplied by this."""

    longest_string: float = 0.7
    """As a multiple of the mean number of sites removed."""

    split_string_share: float = 0.8
    """The share of strings that keep a segment in their middle."""

    nearest_count: int = 96
    """The nearest sites to which a ruin may spread from its centre."""

    focus_share: float = 0.3
    focus_nearest: int = 8
    """This share of a child's sparks is aimed at a route that breaks a rule, and the others at one
    of these sites nearest to a pending one. A repair aims only that share, at its absent sites."""

    tail_exchange_share: float = 0.18
    vehicle_exchange_share: float = 0.06
    route_share: float = 0.01
    trip_share: float = 0.1
    """The share of sparks that also make these moves. The third is that of removing a route and of
    opening one, and the last that of opening a trip and of trying another reload."""

    neighbour_count: int = 24
    """The predecessors after which a site is priced, and the successors before which it is."""

    new_route_types: int = 2
    """The types of vehicle for which a site is priced as a new route."""

    positions: int = 32
    """Neighbours are dropped to keep within these positions, which a warp prices at once."""

    everywhere_share: float = 0
    """At least this share of the sparks prices every position."""

    reload_scope: int = NEIGHBOURS
    """The narrowest scope in which a site is priced beside every reload."""

    optional_sites: int = 12
    """The most left-out sites that a spark tries to serve."""

    penalty_step: float = 0.04
    """Any excess counts as this share of a usual one more, or plans would rest just over limits."""

    penalty_period: int = 32
    """The rounds after which each penalty rises or falls."""

    hard_limits: bool = False
    """Whether penalties stay so high that no violation is ever worth its price."""

    least_penalty: float = 0.02
    """Otherwise a usual excess costs at least this."""

    saves_vehicles: bool = False
    """Whether vehicles are so dear that their count comes first, and the heat suits the rest."""

    absence_price: float = 0
    absence_rise: float = 0
    """In a repair each absence has this price at first. The absent sites share the rise."""

    selection: float = 0.6
    """A factor on how often the worst fireworks are replaced by copies of the best."""

    crossover_from: float = 0.8
    """The share of the run before route crossover, which any sooner would make fireworks alike."""

    crossover_period: int = 15
    """One spark in a period is a crossover."""

    legs_to_depot: int = 50
    """The cost unit is at least that of a usual leg to a depot over this."""


def tuning_for(instance: Instance, crew: int, is_short: bool = False) -> Tuning:
    tuning = Tuning()
    if is_short:
        # There is no time to recover from heat, and a few thorough sparks gain more.
        tuning = replace(tuning, start_temperature=0.7, end_temperature=0.02, penalty_period=11)
        tuning = replace(tuning, ruin_factor=1.55, longest_string=0.37, split_string_share=0.85)
        tuning = replace(tuning, selection=0.32, crossover_from=0.37, crossover_period=20)
        tuning = replace(tuning, blink_factor=0.3)
    elif instance.is_reload_node.any():
        tuning = replace(tuning, penalty_step=0.2)
    if crew > 1:
        # A crew has too few rounds to mend a plan's layout, so it takes more from other fireworks.
        tuning = replace(tuning, crossover_from=0.35, crossover_period=6, selection=0.45)
    if _chooses_vehicles(instance):
        tuning = replace(tuning, start_temperature=2.2, vehicle_exchange_share=0.12)
        tuning = replace(tuning, positions=64, new_route_types=3)
    if len(instance.sites) > POLICY.many_sites:
        tuning = replace(tuning, positions=2 * tuning.positions)
    return tuning


def _chooses_vehicles(instance: Instance) -> bool:
    """Whether a depot has several types of vehicle, or some type may not serve some site."""
    if len({kind.depot for kind in instance.fleet}) < len(instance.fleet):
        return True
    asked, _ = conditions(instance)
    return bool(asked[:, ~instance.is_reload_node].any())


def in_regions(tuning: Tuning, timing: str, route_length: float = 0) -> Tuning:
    """A region has few stops, and one firework, which has none to cross with."""
    tuning = replace(tuning, hard_limits=True, crossover_from=1, legs_to_depot=500)
    tuning = replace(tuning, nearest_count=48, positions=max(32, tuning.positions // 2))
    if timing != "untimed":
        return tuning
    tuning = replace(tuning, start_temperature=2.0, end_temperature=0.016, tail_exchange_share=0.4)
    if route_length <= REGIONS.long_route:
        return replace(tuning, ruin_factor=1.6)
    tuning = replace(tuning, start_temperature=2.5, positions=2 * tuning.positions)
    return replace(tuning, ruin_factor=2.3, split_string_share=0.5)


def with_dear_vehicles(tuning: Tuning, instance: Instance, crew: int) -> Tuning:
    """A plan with no vehicle to spare seldom finds its way back once it has broken a rule. Few
    sparks keep every rule, so it needs more heat to move at all.
    """
    tuning = replace(tuning, start_temperature=8, end_temperature=0.1)
    if instance.shipments and crew == 1:
        # Few positions fit a pickup and its delivery, and they are often far from its neighbours.
        tuning = replace(tuning, everywhere_share=min(0.5, 150 / len(instance.sites)))
    # With a whole step, even the smallest excess costs more than the vehicles that it could save.
    return replace(tuning, saves_vehicles=True, hard_limits=True, penalty_step=1)


def in_repair(tuning: Tuning, sites: int, saves: bool) -> Tuning:
    """A repair stays at the start temperature. An absent site has few feasible positions, so more
    of them are priced.
    """
    tuning = replace(tuning, neighbour_count=32, positions=64, reload_scope=DEPOT_ARCS)
    tuning = replace(tuning, focus_share=0.7, focus_nearest=32, longest_string=0.5)
    tuning = replace(tuning, optional_sites=2, trip_share=0.25)
    if saves:
        tuning = replace(tuning, start_temperature=8, hard_limits=True, penalty_step=1)
        # One vehicle fewer often needs far longer routes, which the absences must pay for.
        return replace(tuning, absence_price=300, absence_rise=20)
    tuning = replace(tuning, start_temperature=2.3, ruin_factor=0.7)
    # A small excess can be cheaper than an absence, so a site is squeezed in before it has room.
    tuning = replace(tuning, least_penalty=10, penalty_step=0.3)
    # Room takes longer to reach an absent site in a larger plan, so its price rises more slowly.
    return replace(tuning, absence_price=60, absence_rise=min(500 / sites, 6))


@dataclass
class Policy:
    """Where `strategy` changes from one search to another. A depth is sparks for each site."""

    many_sites: int = 300
    """Above this, twice as many positions are priced."""

    short_depth: int = 300
    """A run is short if its budget gives each firework at most this depth."""

    memetic_from: int = 2_000_000
    memetic_depth: int = 5000
    memetic_rounds: int = 15
    """A run is memetic if it has these sparks and this depth. Where the lanes are given it also
    needs these rounds for each site, or its parents would be too poor."""

    regions_from: int = 500
    timed_regions_from: int = 1000
    """The sites above which the search goes by regions: if only load limits a route, and else."""

    whole_plans_up_to: int = 5000
    depth_above_regions: int = 25_000
    longest_timed_route: int = 150
    """Up to these sites, whole plans still do better from this depth on, or with longer routes."""

    dear_vehicle: float = 8
    """Vehicles are saved if each costs more than this many ways to a usual site and back."""

    least_speed_up: float = 3
    """Under a time limit, `auto` takes a GPU that fires this many times the CPU's sparks. Those of
    one round cannot build on each other, and so are worth less."""

    population_factor: float = 0.82
    """Under a time limit the fireworks grow with this, and with the root of the sparks."""


@dataclass
class Memetic:
    """A memetic run anneals its fireworks apart, and then breeds from them."""

    annealing_stages: int = 40
    temperatures: tuple[float, float] = 0.25, 0.03
    """A child is educated at one temperature, which falls over the run."""

    education: int = 600
    fewest_rounds: tuple[int, int] = 40, 100
    """A child gets these sparks, but a crew's mostly collide round its few pending sites. So it
    also gets the first of these rounds, and up to the second in a run a hundred times as long."""

    penalty_period: int = 8
    """A child has little time in which to become feasible, so its penalties adapt quickly."""

    spacing: float = 0.33
    """Survivors keep this share of their arcs different at first, and none at the end."""

    exchange: ExchangeSizes = ExchangeSizes(fewest=10, most=500, attempts=10)
    fewest_fireworks: int = 6
    population_factor: float = 0.45


@dataclass
class Regions:
    """How a large instance is decomposed."""

    size: int = 300
    """The stops in a region."""

    at_once: int = 12
    """The most regions in a generation on a CPU."""

    depth: int = 22
    """The fewest sparks that a region fires for each of its stops."""

    crew: int = 32
    """A region has whole crews of this size, and the regions share the lanes."""

    whole_routes: tuple[int, ...] = (20, 100, 100, 100, 100)
    """A region draws one of these, and takes routes of up to that many sites with no segment
    folded. Only then can a full route give up a site near the depot and take one far out."""

    stem_discount: float = 0.07
    """How much cheaper the legs from and to a depot are at first. See `regions/stems.py`."""

    long_route: int = 30
    kicks: float = 0.002
    """A longer route gets Lin-Kernighan, with `kicks` times the square of its size."""


@dataclass
class Repair:
    """An attempt at a feasible plan, or at fewer vehicles."""

    stages: tuple[int, ...] = (32, 80)
    """An attempt at a feasible plan is due at each of these stages of cooling."""

    depth: int = 4000
    """With no time limit, an attempt has these sparks for each site."""

    time_to_mend: float = 0.9
    time_to_save: float = 2 / 3
    """The shares of the time left that go to a feasible plan, and to each further vehicle."""

    patience: int = 4000
    patience_in_region: int = 100
    """A search with one absent site ends after these sparks for each site with no gain."""

    region: int = 600
    """The stops in a region of a large plan."""

    crew: int = 16
    """Sparks are aimed at few routes, so those of a larger crew would mostly collide."""

    period: int = 50
    """The sparks after which absences and penalties get new prices."""

    alike_costs: float = 1.1
    """Types whose fixed cost is within this factor of the lowest may stand in for saved ones."""


POLICY, MEMETIC, REGIONS, REPAIR = Policy(), Memetic(), Regions(), Repair()
