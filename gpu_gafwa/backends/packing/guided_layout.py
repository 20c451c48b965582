"""The records of the guided search. The kernels' structs are generated from these.

A route is a run of stops in memory: its head at the depot, and then its sites. Routes are kept in
slots. The first slots, one for each type of vehicle, always stay empty, so that inserting a site
into one of them means opening a new route.
"""

from functools import cache
from typing import Annotated, NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.layout import Array, Problem, among, struct
from gpu_gafwa.backends.packing.limits import cargo_columns, length_of

# A stop has the `distance` and the `time` `to` the next place. With windows it also has when the
# vehicle leaves, and how long it has been `busy` by then. The module of each timing mode explains
# the other fields.
_LEG = "place to distance time"
STOPS = {
    "untimed": struct(int32=_LEG),
    "hard": struct(int32=f"{_LEG} leave busy latest due busy_after done", int64="time_warp"),
    "soft": struct(int32=f"{_LEG} leave next early late", int64="windows slope"),
    "waiting": struct(int32=f"{_LEG} leave busy ready latest", int64="late_cost overdue"),
}


TIMING_MODES = (*STOPS, "general")
"""How a route's times are kept.

`general` is for reloads, pickups, releases and the rules of a working day, with any windows.
"""


@cache
def stop_record(timing: str, kinds: int, features: tuple[str, ...]) -> np.dtype:
    """In the general mode a stop sums up the sites of its trip `before` and `after` it, for so many
    kinds of load."""
    if timing != "general":
        return STOPS[timing]
    return struct(
        multiple=16,
        arrays=dict.fromkeys(("before", "after"), 1 + 2 * kinds),
        int32=f"{_LEG} busy ready latest next due start finish trip "
        + among(features, "aboard driving serving worked resume next_break"),
        int64=among(features, "late_cost overdue early_cost break_legs"),
    )


def stop_record_for(problem: Problem, timing: str) -> np.dtype:
    return stop_record(timing, length_of(problem, "delivers"), problem.limits.dtype.names)


RELEASE, LOAD, PEAK = range(3)
"""Indices into a stop's summary of a trip. The latest release comes first. Each kind of load then
has two: what has been collected before or is yet to be delivered after, and the peak load.
"""

LOCATION = struct(int32="at route")
"""Where a site is: the index of its stop, and the slot of its route.

A pending site has the route NONE, and `at` is its origin: the position that it left, shifted up by
16 bits, and the route that it left. A site with no origin, such as a left-out one, has 0.
"""


@cache
def route_record(cargo: int, weighted: bool) -> np.dtype:
    """A route in its slot. Its `end` is NONE if the slot is free.

    `cargo_penalty` and `time_cost` are the parts of its cost that an insertion prices anew, and
    `violations` has a bit for each limit that it passes. Its stops begin at `first`. If the spark
    in progress has its own copy of them, so many are `reserved`. The counters give its weights.
    """
    return struct(
        multiple=16,
        arrays={"cargo": cargo},
        int64="cost distance cargo_penalty time_cost windows lateness",
        uint16="slot vehicle end marks" + " cargo_counter time_counter" * weighted,
        int32="first size duration reserved violations",
    )


def route_record_for(problem: Problem) -> np.dtype:
    return route_record(cargo_columns(problem), "weights" in problem.limits.dtype.names)


WEIGHT_BITS, MOST_WEIGHT = 4, 256
"""A route's weight is 1, plus its counter without so many low bits."""


TOUCHED, RUINED, INHERITED = 1, 2, 4
"""The `marks` of a route, which say what the spark in progress has done to it."""

FIRST_TRIP, MARKED_TRIPS = 8, 13
"""With trips, the bits of `marks` from FIRST_TRIP on say which trips have lost a string."""


SOLUTION_STATE = struct(
    int64="cost record fitness key",
    int32="infeasible_routes used high base top unplaced focus second_parent found fired",
)
"""A firework's totals during a generation.

- `fitness` is its mean cost over the rounds. `record` is the cost that a feasible plan must beat to
  be stored, and `found` says whether one has been.
- Its sparks draw their random numbers from the stream `key`.
- So many routes are `used`, and no slot from `high` on has ever been.
- Its stops lie from `base` to `top`.
- So many sites are still `unplaced` while a first plan or a child is built. A child began with
  `focus` of them, and its sparks are aimed near those.
- On a GPU, so many of its blocks have `fired` their part of the round.
"""


PROPOSAL = struct(int64="rank", int32="changes claims verdict")
"""An accepted spark, which `changes` so many routes. The lowest `rank` has the first claim on them.
A GPU also counts its `claims`, and notes the `verdict` on them.
"""

CHANGE = struct(uint16="slot vehicle end", int32="first size")
"""A route as a proposal would leave it, with its sites from `first` on in the proposal's row."""


PENALTY_BOUNDS = struct(int64="least most step ceiling")
"""How a limit's penalty may adapt. Its rate stays from `least` to `most`."""


PARAMETERS = struct(
    int64="grace blink random_walk_blink split_probability depot_arc_probability "
    "everywhere_probability random_walk_probability tails_threshold vehicle_threshold "
    "close_threshold open_threshold prize_slack span_probability swap_threshold trip_threshold "
    "reload_threshold focus_probability",
    int32="nearest_count positions neighbour_count new_route_types origin_segment ruined_routes "
    "removed longest_string crossover_routes",
    uint16="penalty_rise penalty_fall weight_rise spare_vehicle optional_sites",
)
"""The tuning in integers. Probabilities and thresholds are out of 2**32.
`search/guided/tuning.py` says what each does.
"""


BATCH = 16
"""The sites that are placed in one round while a first plan or a child is built."""

FOCUS_NEAREST = 8
"""A child's spark is centred on one of so many sites nearest to one that was unplaced."""

MOST_PENDING = 128
"""A spark that would have to place more sites than this is given up, so that each one is short."""

MOST_RUINED_ROUTES = 6
"""The most ruined routes at whose ends a site can be priced."""

RELOAD_ROUTES = 4
"""A reload node is priced at every position of so many changed routes."""

DELIVERY_BLINKS = 1 << 17
"""The blinks of a shipment's delivery count their random numbers from here, past its pickup's."""

MEMBER_BITS = 16
"""The low bits of a rank hold the spark's place in its crew, so that no two ranks tie."""

NEIGHBOURS, DEPOT_ARCS, EVERYWHERE = range(3)
"""The scopes of a spark's insertions: beside a site's granular neighbours, also on the depot arcs
of all routes, or at every position.
"""


class SearchData(NamedTuple):
    """The tables that every firework reads and none changes.

    - `nearest` lists each site's closest sites, beginning with itself.
    - `neighbours` lists its best predecessors, as many successors, and then the best types of
      vehicle for a new route.
    - `legs_in` is `legs` transposed, so that the legs into one site lie together.
    - Each row of `orders` ranks the sites in one order of reinsertion.
    """

    nearest: Annotated[Array, "const u16*"]
    neighbours: Annotated[Array, "const u16*"]
    legs_in: Annotated[Array, "const Leg*"]
    orders: Annotated[Array, "const u16*"]
    reload_nodes: Annotated[Array, "const u16*"]
    penalty_bounds: Annotated[Array, "const PenaltyBounds*"]
    parameters: Annotated[Array, "Parameters"]


class Chromosomes(NamedTuple):
    """The population, with each firework's end depots and penalty rates.

    The offspring have two rows for each firework: the first half has where it ended, and the second
    the best feasible plan that it met.
    """

    genes: Annotated[Array, "const Gene*"]
    ends: Annotated[Array, "const u16*"]
    rates: Annotated[Array, "const i64*"]
    offspring: Annotated[Array, "Gene*"]
    offspring_rates: Annotated[Array, "i64*"]
    fitness: Annotated[Array, "i64*"]


class Plans(NamedTuple):
    """Marked chromosomes on the host, each with its end depots, penalty rates and score."""

    genes: Array
    ends: Array
    rates: Array
    scores: Array


class ExchangeSizes(NamedTuple):
    """A child takes from `fewest` to `most` sites from its father, and not much over half of all.
    It is the most promising of up to so many `attempts`.
    """

    fewest: int
    most: int
    attempts: int


class Generation(NamedTuple):
    """One generation, in which each of `size` fireworks fires so many `rounds` of `crew` sparks.

    - The first `placed` columns of a chromosome hold its routes.
    - A firework's first `crossovers` sparks are route crossovers, which are given up once more than
      `crossover_max_pending` sites are pending.
    - Penalties adapt whenever the count of rounds, which starts at `clock`, is a multiple of
      `period`.
    - If `common` is not 0, it keys the common random numbers of each round. All its sparks then
      make the same kind of move, remove strings of the same lengths, and have the same scope.
    - Only a feasible plan that costs less than `record` is worth storing.
    """

    seed: int
    number: int
    size: int
    crew: int
    rounds: int
    placed: int
    temperature: int
    crossovers: int
    crossover_max_pending: int
    clock: int
    period: int
    common: int
    record: int


class GuidedConfig(NamedTuple):
    """How to run the guided search on one instance. `timing` is one of TIMING_MODES.

    Every firework starts from the first `placed` columns of `start`, a marked chromosome, and
    inserts the other sites in an order of its own. After that its penalties have these `rates`.
    """

    seed: int
    size: int
    crew: int
    data: SearchData
    timing: str
    rates: Array
    start: Array
    start_ends: Array
    placed: int

    @property
    def lanes(self) -> int:
        return self.size * self.crew


class Explosion(NamedTuple):
    """One generation of one search, which writes the offspring of its `chromosomes`."""

    problem: Problem
    config: GuidedConfig
    chromosomes: Chromosomes
    generation: Generation


class Sizes(NamedTuple):
    """How many slots a plan has, and the most stops that a plan and a spark's draft can take."""

    slots: int
    plan: int
    draft: int


def sizes_for(problem: Problem) -> Sizes:
    sites = len(problem.sites)
    routes = int(
        max(1, min(sites, problem.vehicles["count"].sum(), problem.depots["parking"].sum()))
    )
    slots = len(problem.vehicles) + routes
    # A copy of a route has an eighth and three stops to spare. A crossover can copy every site
    # twice, and a route that outgrows its copy costs under 18 stops for each site that it gained.
    plan = sites + sites // 8 + 4 * slots
    return Sizes(slots, plan, 2 * plan + 32 + 18 * min(sites, MOST_PENDING))


def claims_in(problem: Problem) -> int:
    """The things that a spark can claim: slots, a type's free vehicles, a depot's free spaces, and
    left-out sites.
    """
    sites = len(problem.sites) * ("prizes" in problem.limits.dtype.names)
    return sizes_for(problem).slots + len(problem.vehicles) + len(problem.depots) + sites
