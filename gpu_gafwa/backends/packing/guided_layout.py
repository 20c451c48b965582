"""The records of guided explosions. The C structs are generated from these.

A route is a run of stops: its head at the depot, and then its sites. Routes are kept in slots. The
first slots, one for each type of vehicle, always stay empty: a site that is priced after their
head is a new route.
"""

from functools import cache
from typing import Annotated, NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.layout import Array, Problem, struct

# A stop has the `gap` and the `time` `to` the next place. With windows it also has when it is left
# and how long the vehicle has been `busy` by then. The module of each mode explains the rest.
_LEG = "place to distance time"
STOPS = {
    "untimed": struct(int32=_LEG),
    "hard": struct(int32=f"{_LEG} leave busy latest due busy_after done", int64="time_warp"),
    "soft": struct(int32=f"{_LEG} leave next early late", int64="windows slope"),
    "waiting": struct(int32=f"{_LEG} leave busy ready latest", int64="late_cost overdue"),
}


TIMING_MODES = (*STOPS, "general")
"""How a route's times are kept. `general` is for reloads, pickups and releases, with any windows."""


@cache
def stop_record(timing: str, kinds: int) -> np.dtype:
    """In the general mode a stop sums up the sites of its trip `before` and `after` it, for so many
    kinds of load."""
    if timing != "general":
        return STOPS[timing]
    return struct(
        multiple=16,
        arrays=dict.fromkeys(("before", "after"), 1 + 3 * kinds),
        int32=f"{_LEG} leave busy ready latest start finish trip overload",
        int64="late_cost overdue",
    )


RELEASE, DELIVERED, COLLECTED, PEAK = range(4)
"""A summary has the last release, and then for each kind the sums and the most that is aboard."""

LOCATION = struct(int32="at route")
"""Where a site is: its stop and its route. While it is pending the route is NONE, and `at` is
its origin: 0, or the position that it left, above 16 bits that name the route. A site
that is left out has no route and no origin."""


@cache
def route_record(cargo: int) -> np.dtype:
    """`cargo_penalty` is the charge for its cargo, `time_cost` the part that an insertion might lower, and
    `violations` has a bit for each limit. `end` is NONE if the route is not in use. A spark that has
    its own copy of the stops has `room` for so many."""
    return struct(
        multiple=16,
        arrays={"cargo": cargo},
        int64="cost distance cargo_penalty time_cost windows lateness",
        uint16="slot vehicle end marks",
        int32="first size duration reserved violations",
    )


TOUCHED, RUINED, INHERITED = 1, 2, 4
"""What the spark in progress has done to a route. With trips, higher bits mark those ruined."""

FIRST_TRIP, MARKED_TRIPS = 8, 13

# A firework's totals. `fitness` is its mean cost over a generation, and `violations` counts routes.
# Slots from `high` on have never been used. Stops are handed out from `base` on, and up to `top`.
# Its sparks draw their random numbers from the stream `key`. On a GPU, so many of its blocks have
# `fired` their part of the round.
SOLUTION_STATE = struct(
    int64="cost record fitness key",
    int32="infeasible_routes used high base top unplaced second_parent found fired",
)

# What a spark asks to change, if it was accepted. The lowest `rank` has the first claim. A
# GPU also lists its `claims`, and notes the `verdict` on them.
PROPOSAL = struct(int64="rank", int32="changes claims verdict")
# A route as it would be, with its sites from `first` on in the proposal's row of sites. It may
# claim one of the free vehicles, and one of the free spaces, or else NONE.
CHANGE = struct(uint16="slot vehicle end", int32="first size")

# A limit's penalty: how low and high its rate may go, what no charge passes, and the bits of
# `violations` that raise it.
PENALTY_BOUNDS = struct(int64="least most step ceiling violation_mask")

# Odds are out of 2**32. See `search/guided/editions.py` for what each value does.
PARAMETERS = struct(
    int64="grace blink random_walk_blink split_probability depot_arc_probability everywhere_probability random_walk_probability tails_threshold vehicle_threshold "
    "close_threshold open_threshold prize_slack span_probability swap_threshold trip_threshold reload_threshold",
    int32="nearest_count positions neighbour_count new_route_types origin_segment ruined_routes removed longest_string crossover_routes penalty_rise penalty_fall "
    "spare_vehicle ends_by_distance optional_sites",
)

BATCH = 16
"""Sites placed in one round while the first plan is built."""

MOST_PENDING = 128
"""A spark that would have to place more sites than this is given up, so that each one is short."""

MOST_RUINED_ROUTES = 6
"""The most ruined routes at whose ends a site can be priced."""

RELOAD_ROUTES = 4
"""The changed routes in which a reload is priced at every position."""

MEMBER_BITS = 16
"""The low bits of a rank hold the spark's place in its crew, so that no two ranks tie."""

NEIGHBOURS, DEPOT_ARCS, EVERYWHERE = range(3)
"""How far to look: beside a site's neighbours, also next to the depots, or at every position."""


class SearchData(NamedTuple):
    """What every firework reads.

    For each site, `near` lists the closest others. `neighbours` lists the `reach` best to come before
    it, as many to come after it, and the `homes` best types of vehicle for a new route. `legs_in`
    is `legs` transposed. Each row of `orders` ranks the sites in one order of putting them back.
    `reload_nodes` lists the sites that stand for reloads.
    """

    nearest: Annotated[Array, "const u16*"]
    neighbours: Annotated[Array, "const u16*"]
    legs_in: Annotated[Array, "const Leg*"]
    orders: Annotated[Array, "const u16*"]
    reload_nodes: Annotated[Array, "const u16*"]
    penalty_bounds: Annotated[Array, "const PenaltyBounds*"]
    parameters: Annotated[Array, "Parameters"]


class Chromosomes(NamedTuple):
    """The population. The brood has where each firework ended, and then the best that it met."""

    genes: Annotated[Array, "const Gene*"]
    ends: Annotated[Array, "const u16*"]
    rates: Annotated[Array, "const i64*"]
    offspring: Annotated[Array, "Gene*"]
    offspring_rates: Annotated[Array, "i64*"]
    fitness: Annotated[Array, "i64*"]


class Generation(NamedTuple):
    """What holds for one generation, in which each of `size` fireworks fires `rounds` crews.

    Its first `crossovers` sparks are grafts, given up once over `crossover_max_pending` sites are pending.
    Penalties adapt when the count of rounds, which starts at `clock`, is a multiple of `period`.
    Only plans under `record` are worth storing.

    If `common` is not 0, it keys the common random numbers of each round: all its sparks then make
    the same kind of move, remove strings of the same lengths, and look as far for positions.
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
    """How to run guided explosions on one instance. `timing` is trips, or a key of STOPS.

    Every firework starts from the first `placed` columns of `start`, a marked chromosome, and
    places the other sites in an order of its own. After that its penalties have these `rates`.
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
    """One generation of one search, which fills the brood of its `chromosomes`."""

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
    # A copy of a route has an eighth and three stops to spare. Grafts can copy every site twice,
    # and a route that outgrows its room costs under 18 stops for each site that it gained.
    plan = sites + sites // 8 + 4 * slots
    return Sizes(slots, plan, 2 * plan + 32 + 18 * min(sites, MOST_PENDING))


def claims_in(problem: Problem) -> int:
    """Sparks claim slots, the free vehicles of a type, the spaces at a depot, and left-out
    sites."""
    sites = len(problem.sites) * ("prizes" in problem.limits.dtype.names)
    return sizes_for(problem).slots + len(problem.vehicles) + len(problem.depots) + sites
