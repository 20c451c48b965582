"""An instance in integers, as both backends read it. The C structs are generated from these.

Places are numbered sites first, so that a gene is its own row of `legs`.
"""

from functools import cache
from typing import Annotated, NamedTuple, Protocol

import numpy as np

from gpu_gafwa.backends.packing.arrays import (
    Int32,
    Int64,
    Records,
    UInt16,
    Words,
    struct,
    struct_of,
)
from gpu_gafwa.model.parts.rules import (
    MAX_BREAK_WINDOWS,
    MAX_BREAKS,
    MAX_GROUPS,
    MAX_LOADS,
    MAX_SOFT_BREAKS,
)

GENE = np.int16
LAST = 1 << 14
"""Set in row 1 of a marked chromosome, on the last site of each route."""

NONE = 0xFFFF
"""No site, depot or route."""

NEVER = 1 << 30
"""A limit that cannot be reached: no route's load or clock passes half of it."""

INFEASIBLE = 1 << 62
"""Set in the score of an infeasible plan, which therefore ranks behind every feasible one."""

UNUSED = 2**63 - 1
"""The score of an empty slot."""

REQUIRED = UNUSED
"""The prize of a site that must be served."""

MALFORMED = -1
"""The score of something that is no chromosome."""


class Widths(NamedTuple):
    """The further kinds of load, the words of skills, the kinds of load in trips, and the most
    windows of a site if any has several.
    """

    loads: int = 0
    skills: int = 0
    kinds: int = 0
    windows: int = 0


UNTIL, EARLIEST, LATEST, OPENS, DEADLINE, WINDOW_WORDS = range(6)
"""The words of one of a site's several windows. It takes the arrivals `until` a moment."""

MOST_BREAKS, BREAK_WORDS = MAX_BREAKS, 1 + 2 * MAX_BREAK_WINDOWS
BREAKS_WORDS = (MOST_BREAKS + 1) * BREAK_WORDS
"""A break is its duration, and then the first and last start in each of its windows. Spare windows
repeat the last one. Spare breaks start NEVER, and there is always one.
"""

NOTED_BREAKS = MAX_SOFT_BREAKS
"""A schedule notes the legs of this many breaks, in 16 bits each."""

STAY_WORDS = 2 * MAX_GROUPS

PACE_BITS, SQUARE_BITS = 32, 29
"""The binary places of a vehicle's `pace`, and of the rate at which a square is priced."""


class SiteRecord(Protocol):
    """A site accepts goods from `opens` to its `deadline`, and prefers `earliest` to `latest`.

    `host` is the depot whose own demand this is, which must not serve it. `nearest` is the nearest
    depot, `nearest_parking` the nearest that has spaces, and `nearest_vehicle` the type of vehicle
    that starts closest. `loads` are its further kinds of demand, and `skills` has a bit for each
    skill that it needs. Its `prize` is REQUIRED if it must be served.

    With trips, its `demand` is 0, and it `delivers` and `collects` each kind of load. A reload node
    has its depot plus one in `reload`.

    A shipment's pickup `ships` 1, and its delivery -1. Each has the other as its `partner`. The
    delivery collects a negative load, and the pickup has the pair's prize. With several
    `time_windows`, the one window above spans them all. `work` is what `balance` counts.

    Its `service` and `setup` are the shortest that any vehicle has. `longer` says by how much each
    of the two is longer for each group of vehicles.
    """

    service: Int32
    earliest: Int32
    latest: Int32
    demand: Int32
    opens: Int32
    deadline: Int32
    release: Annotated[Int32, "trips"]
    reload: Annotated[Int32, "trips"]
    partner: Annotated[Int32, "shipments"]
    ships: Annotated[Int32, "shipments"]
    setup: Annotated[Int32, "work"]
    work: Annotated[Int32, "work"]
    host: UInt16
    nearest: UInt16
    nearest_parking: UInt16
    nearest_vehicle: UInt16
    prize: Annotated[Int64, "prizes"]
    own_early_price: Annotated[Int64, "own_prices"]
    own_late_price: Annotated[Int64, "own_prices"]
    loads: Words
    skills: Words
    delivers: Words
    collects: Words
    time_windows: Words
    longer: Annotated[Words, "groups"]


class VehicleRecord(Protocol):
    """A type of vehicle: `count` alike ones that start at one depot. Row 1 of a chromosome names
    it.

    If it is `bound`, its routes must finish at its `end`, which is otherwise its own depot. With
    trips it has `capacities` for each kind of load. Its `capacity` is then 0, and what counts
    against that is the overload of its trips.

    Its `pace` multiplies travel times. The square of a route's duration past `balance_above` is
    priced by `balance_rate` and `balance_shift`, and that of its work by the same three of `work`.
    Each of its vehicles that stays at home costs the `unused_penalty`.

    Its `profile` is its layer of the legs. It has a bit in `limited` for each break that limits the
    load, and for each kind of load in turn, each break's `max_loads`.
    """

    fixed_cost: Int64
    distance_cost: Int64
    duration_cost: Int64
    pace: Annotated[Int64, "speeds"]
    overtime_cost: Annotated[Int64, "overtime"]
    driving_cost: Annotated[Int64, "work"]
    service_cost: Annotated[Int64, "work"]
    balance_rate: Annotated[Int64, "balance"]
    work_rate: Annotated[Int64, "work"]
    unused_penalty: Annotated[Int64, "all_vehicles"]
    depot: Int32
    count: Int32
    opens: Int32
    capacity: Int32
    max_duration: Int32
    max_distance: Int32
    closes: Int32
    overtime_after: Annotated[Int32, "overtime"]
    max_driving: Annotated[Int32, "work"]
    balance_shift: Annotated[Int32, "balance"]
    balance_above: Annotated[Int32, "balance"]
    work_shift: Annotated[Int32, "work"]
    work_above: Annotated[Int32, "work"]
    profile: Annotated[Int32, "profiles"]
    group: Annotated[Int32, "groups"]
    limited: Annotated[Int32, "max_loads"]
    end: UInt16
    bound: UInt16
    loads: Words
    skills: Words
    capacities: Words
    breaks: Annotated[Words, "breaks"]
    max_loads: Annotated[Words, "max_loads"]


@cache
def site_record(widths: Widths, features: frozenset[str]) -> np.dtype:
    return struct_of(
        SiteRecord,
        features,
        multiple=16,
        loads=widths.loads,
        skills=widths.skills,
        delivers=widths.kinds,
        collects=widths.kinds,
        time_windows=WINDOW_WORDS * widths.windows,
        longer=STAY_WORDS,
    )


@cache
def vehicle_record(widths: Widths, features: frozenset[str]) -> np.dtype:
    return struct_of(
        VehicleRecord,
        features,
        loads=widths.loads,
        skills=widths.skills,
        capacities=widths.kinds,
        breaks=BREAKS_WORDS,
        max_loads=MOST_BREAKS * widths.kinds,
    )


MOST_KINDS = MAX_LOADS

DEPOT = struct(int32="parking closes", arrays={"stock": MOST_KINDS})
"""Open routes end at a dummy depot, which is at distance 0 from every site.

`stock` has an amount for each of a site's `delivers`, or without trips, for its `demand` and then
each of its `loads`. It is NEVER where it cannot run short.
"""

LEG = struct(int32="distance time")
"""A missing road is a leg that is longer than any route may be."""


def layers_of(legs: Records) -> Records:
    """A view of the legs as square layers. With several profiles, each has a layer, and the first
    layer has the least distance and time of them all.
    """
    return legs.reshape(-1, legs.shape[1], legs.shape[1])


PENALTY = struct(int64="rate step cap")
"""An excess costs `rate * min(excess + step, cap)`. The cap keeps every sum below INFEASIBLE."""

RULES = struct(
    int64="early_price late_price violation_penalty ceiling",
    int32="longest_route idle most_routes",
    uint16="closed waits time_warp",
)
"""What holds for the whole instance.

- `violation_penalty` is the price of a violation that has no size, and no one penalty passes the
  `ceiling`.
- Routes are `closed` if each is bound to an end that has a space for it.
- Unless it `waits`, a vehicle serves a site as soon as it arrives.
- No route that keeps to the roads is longer than `longest_route`.
- If sites are optional, the last type of vehicle is `idle`: a chromosome gives it the sites that
  are left out.
- A spark opens no route beyond `most_routes`, which only a repair lowers.
- With `time_warp`, the general timing mode sets a vehicle that misses a deadline back to it.
"""


class DecodedRoute(Protocol):
    """A route of a chromosome, up to the moment that it leaves its last site."""

    distance: Int64
    departure: Int32
    leave: Int32
    vehicle: UInt16
    last: UInt16
    end: UInt16
    size: UInt16


DECODED_ROUTE = struct_of(DecodedRoute)

TOTALS = ("penalty", "routes", "distance", "duration", "early", "late", "load_distance")
"""The columns of a chromosome's totals. The `penalty` is that within its score."""

VISITS = ("route", "arrival", "load", "leg")
"""The rows of a chromosome's visits, which have a column for each site."""

DEPOT_STATE = struct(int64="detour", int32="parked via issued")
"""A depot while end depots are assigned. One more route can be sent there at the cost of a
`detour`, by moving the route `via`. `issued` adds up one kind of load at a time.
"""


class Problem(NamedTuple):
    """The arrays that compiled code reads, each with its type in the kernels.

    `limits` has a field for each limit and feature that is in use, so that its type tells numba
    what to compile. `penalties` has a row for each of `limits.rows`.
    """

    sites: Annotated[Records, "const Site*"]
    vehicles: Annotated[Records, "const Vehicle*"]
    depots: Annotated[Records, "const Depot*"]
    legs: Annotated[Records, "const Leg*"]
    penalties: Annotated[Records, "const Penalty*"]
    rules: Annotated[Records, "Rules"]
    limits: Records


BREEDING = struct(
    int64="crossover mutation tournament crossover_operator mutation_operator moves move_count "
    "children fireworks spark_sum fewest most radius_sum radius slots kept places"
)
"""The sizes of the paper's generation. Probabilities are out of 2**32, and a `tournament` of 0
means roulette. `moves` lists the moves of an explosion in MOVE_BITS each, from the lowest bits on.
"""


START, PARENTS, CROSSING, MUTATION, SPARKS, SECOND_PARENTS, IMPROVEMENT = range(7)
"""What a stream of random numbers is for."""

RANDOM, NEAREST, SWEEP = range(3)
"""The ways in which the paper's first population can be made."""

PMX, OX = range(2)
"""Partially mapped crossover, and order crossover."""

MOVE_BITS = 3

EXCHANGE, SWAP, INSERT, TRANSFER, REVERSE, NEW_DEPOTS = range(6)
"""The paper's moves. EXCHANGE swaps in row 0 alone, so that two sites change
depots. TRANSFER inserts a gene and gives it a new depot. The others move both rows together."""
