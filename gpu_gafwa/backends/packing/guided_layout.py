"""The records of the guided search. The kernels' structs are generated from these.

A route is a run of stops in memory: its head at the depot, and then its sites. Routes are kept in
slots. The first slots, one for each type of vehicle, always stay empty, so that inserting a site
into one of them means opening a new route.
"""

from functools import cache
from typing import Annotated, NamedTuple, Protocol

import numpy as np

from gpu_gafwa.backends.packing.arrays import (
    Genes,
    Int32,
    Int64,
    Ints,
    Records,
    UInt16,
    Words,
    fields_of,
    struct,
    struct_of,
)
from gpu_gafwa.backends.packing.layout import Problem
from gpu_gafwa.backends.packing.limits import ABSENCES, cargo_columns, length_of, stocked_kinds


class Stop(Protocol):
    """A stop has the `distance` and the `time` `to` the next place.

    With windows it also has when the vehicle leaves, and how long it has been `busy` by then. The
    module of each timing mode explains the other fields.
    """

    place: Int32
    to: Int32
    distance: Int32
    time: Int32


class HardStop(Stop, Protocol):
    leave: Int32
    busy: Int32
    latest: Int32
    due: Int32
    busy_after: Int32
    done: Int32
    time_warp: Int64


class SoftStop(Stop, Protocol):
    leave: Int32
    next: Int32
    early: Int32
    late: Int32
    windows: Int64
    slope: Int64


class WaitingStop(Stop, Protocol):
    leave: Int32
    busy: Int32
    ready: Int32
    latest: Int32
    late_cost: Int64
    overdue: Int64


class GeneralStop(Stop, Protocol):
    """It also sums up the sites of its trip `before` and `after` it, for each kind of load."""

    busy: Int32
    ready: Int32
    latest: Int32
    next: Int32
    due: Int32
    start: Int32
    finish: Int32
    trip: Int32
    aboard: Annotated[Int32, "shipments"]
    driving: Annotated[Int32, "work"]
    serving: Annotated[Int32, "work"]
    worked: Annotated[Int32, "work"]
    resume: Annotated[Int32, "breaks"]
    next_break: Annotated[Int32, "breaks"]
    late_cost: Int64
    overdue: Int64
    early_cost: Int64
    break_legs: Annotated[Int64, "breaks"]
    before: Words
    after: Words


STOPS = {
    "untimed": struct_of(Stop),
    "hard": struct_of(HardStop),
    "soft": struct_of(SoftStop),
    "waiting": struct_of(WaitingStop),
}

TIMING_MODES = (*STOPS, "general")
"""How a route's times are kept.

`general` is for reloads, pickups, releases and the rules of a working day, with any windows.
"""


@cache
def stop_record(timing: str, kinds: int, features: tuple[str, ...]) -> np.dtype:
    if timing != "general":
        return STOPS[timing]
    return struct_of(GeneralStop, features, multiple=16, before=1 + 2 * kinds, after=1 + 2 * kinds)


def stop_record_for(problem: Problem, timing: str) -> np.dtype:
    return stop_record(timing, length_of(problem, "delivers"), fields_of(problem.limits))


RELEASE, LOAD, PEAK = range(3)
"""Indices into a stop's summary of a trip. The latest release comes first. Each kind of load then
has two: what has been collected before or is yet to be delivered after, and the peak load.
"""

LOCATION = struct(int32="at route")
"""Where a site is: the index of its stop, and the slot of its route.

A pending site has the route NONE, and `at` is its origin: the position that it left, shifted up by
16 bits, and the route that it left. A site with no origin, such as a left-out one, has 0.
"""


class RouteRecord(Protocol):
    """A route in its slot. Its `end` is NONE if the slot is free.

    `cargo_penalty` and `time_cost` are the parts of its cost that an insertion prices anew, and
    `violations` has a bit for each limit that it passes. Its stops begin at `first`. If the spark
    in progress has its own copy of them, which are `reserved`.
    """

    cost: Int64
    distance: Int64
    cargo_penalty: Int64
    time_cost: Int64
    windows: Int64
    lateness: Int64
    slot: UInt16
    vehicle: UInt16
    end: UInt16
    marks: UInt16
    first: Int32
    size: Int32
    duration: Int32
    reserved: Int32
    violations: Int32
    cargo: Words


@cache
def route_record(cargo: int) -> np.dtype:
    return struct_of(RouteRecord, multiple=16, cargo=cargo)


def route_record_for(problem: Problem) -> np.dtype:
    return route_record(cargo_columns(problem))


TOUCHED, RUINED, INHERITED = 1, 2, 4
"""The `marks` of a route, which say what the spark in progress has done to it."""

FIRST_TRIP, MARKED_TRIPS = 8, 13
"""With trips, the bits of `marks` from FIRST_TRIP on say which trips have lost a string."""


SOLUTION_STATE = struct(
    int64="cost record fitness key stock_penalty",
    int32="infeasible_routes used high base top unplaced focus second_parent found fired",
)
"""A firework's totals during a generation.

- `fitness` is its mean cost over the rounds. `record` is the cost that a feasible plan must beat to
  be stored, and `found` says whether one has been.
- The `stock_penalty` is the part of its cost that belongs to no route.
- Its sparks draw their random numbers from the stream `key`.
- `used` counts the routes, and no slot from `high` on has ever been.
- Its stops lie from `base` to `top`.
- Some sites are still `unplaced` while a first plan or a child is built. A child began with
  `focus` of them, and its sparks are aimed near those. A repair lists its absent sites there.
- On a GPU, `fired` counts the blocks that have done their part of the round.
"""


PROPOSAL = struct(int64="rank", int32="changes claims verdict")
"""An accepted spark, which `changes` some routes. The lowest `rank` has the first claim.
A GPU also counts its `claims`, and notes the `verdict` on them.
"""

CHANGE = struct(uint16="slot vehicle end", int32="first size")
"""A route as a proposal would leave it, with its sites from `first` on in the proposal's row."""


PENALTY_BOUNDS = struct(int64="least most step ceiling")
"""How a limit's penalty may adapt. Its rate stays from `least` to `most`."""


PARAMETERS = struct(
    int64="blink random_walk_blink split_probability depot_arc_probability "
    "everywhere_probability random_walk_probability tails_threshold vehicle_threshold "
    "close_threshold open_threshold prize_slack trip_threshold reload_threshold focus_probability "
    "absence_price absence_rise",
    int32="nearest_count positions neighbour_count new_route_types removed longest_string",
    uint16="focus_nearest spare_vehicle optional_sites reload_scope",
)
"""The tuning in integers. Probabilities and thresholds are out of 2**32.
`search/tuning.py` says what each does.
"""


BATCH = 16
"""The sites that are placed in one round while a first plan or a child is built."""

ABSENCE_MEMORY_BITS = 10
"""At each count, what a price of absence has gained falls by one part in 2 to this power."""

MOST_PENDING = 128
"""A spark that would have to place more sites than this is given up, so that each one is short."""

ORIGIN_POSITIONS, RUINED_ROUTES = 12, 3
"""A site is priced at these positions around the one that it left, and at both ends of these."""

CROSSOVER_ROUTES = 6
"""The most routes that a crossover takes."""

PENALTY_PARTS = 28
"""A penalty rises or falls by one part in this many."""

RELOAD_ROUTES = 4
"""A reload node is priced at every position of this many changed routes."""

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
    - `legs_in` is each layer of `legs` transposed, so that the legs into one site lie together.
    - Each row of `orders` ranks the sites in one order of reinsertion.
    """

    nearest: Annotated[Ints, "const u16*"]
    neighbours: Annotated[Ints, "const u16*"]
    legs_in: Annotated[Records, "const Leg*"]
    orders: Annotated[Ints, "const u16*"]
    reload_nodes: Annotated[Ints, "const u16*"]
    penalty_bounds: Annotated[Records, "const PenaltyBounds*"]
    parameters: Annotated[Records, "Parameters"]


class Chromosomes(NamedTuple):
    """The population, with each firework's end depots and penalty rates.

    The offspring have two rows for each firework: the first half has where it ended, and the second
    the best feasible plan that it met.
    """

    genes: Annotated[Genes, "const Gene*"]
    ends: Annotated[Ints, "const u16*"]
    rates: Annotated[Ints, "const i64*"]
    offspring: Annotated[Genes, "Gene*"]
    offspring_rates: Annotated[Ints, "i64*"]
    fitness: Annotated[Ints, "i64*"]


class Plans(NamedTuple):
    """Marked chromosomes, each with its end depots, penalty rates and score."""

    genes: Genes
    ends: Ints
    rates: Ints
    scores: Ints


class ExchangeSizes(NamedTuple):
    """A child takes from `fewest` to `most` sites from its father, and not much over half of all.
    It is the most promising of several `attempts`, up to 16, for which a GPU has a warp each.
    """

    fewest: int
    most: int
    attempts: int


class Generation(NamedTuple):
    """One generation, in which each of `size` fireworks fires its `rounds` of `crew` sparks.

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
    `unit` is the cost unit in ticks. Only with an `exchange` can a generation be memetic.
    """

    seed: int
    size: int
    crew: int
    data: SearchData
    timing: str
    unit: float
    rates: Ints
    start: Genes
    start_ends: Ints
    placed: int
    exchange: ExchangeSizes | None = None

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
    limits = problem.vehicles["count"], problem.depots["parking"], problem.rules["most_routes"]
    routes = max(1, min(sites, *(int(counts.sum()) for counts in limits)))
    slots = len(problem.vehicles) + routes
    # A copy of a route has an eighth and three stops to spare. A crossover can copy every site
    # twice, and a route that outgrows its copy costs under 18 stops for each site that it gained.
    plan = sites + sites // 8 + 4 * slots
    return Sizes(slots, plan, 2 * plan + 32 + 18 * min(sites, MOST_PENDING))


def counts_in(problem: Problem) -> int:
    """What routes compete for: each type's vehicles, and each depot's spaces and stocks."""
    return len(problem.vehicles) + len(problem.depots) * (1 + stocked_kinds(problem))


def claims_in(problem: Problem) -> int:
    """The things that a spark can claim: slots, those counts, and left-out sites."""
    sites = len(problem.sites) * ("prizes" in fields_of(problem.limits))
    return sizes_for(problem).slots + counts_in(problem) + sites


def absences_in(problem: Problem) -> int:
    """The prices of absence that each firework keeps."""
    return len(problem.sites) * (ABSENCES in fields_of(problem.limits))
