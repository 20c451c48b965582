"""An instance in integers, as both backends read it. The C structs are generated from these.

Places are numbered sites first, so that a gene is its own row of `legs`.
"""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Annotated, Any, NamedTuple

import numpy as np

from gpu_gafwa.model.rules import MAX_BREAK_WINDOWS, MAX_BREAKS

Array = Any
"""A NumPy or CuPy array. Inside compiled code, also one record of a structured array."""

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


def struct(multiple: int = 1, arrays: Mapping[str, int] = {}, **groups: str) -> np.dtype:
    """A C struct, given as the names of the fields of each type, in order.

    The `arrays` of 32-bit integers come last, and one of length 0 is left out. The size is padded
    to a `multiple` of bytes.
    """
    fields: list[Any] = [(name, kind) for kind, names in groups.items() for name in names.split()]
    fields += [(name, np.int32, (length,)) for name, length in arrays.items() if length]
    return _padded(tuple(fields), multiple)


@cache
def _padded(fields: tuple[Any, ...], multiple: int) -> np.dtype:
    plain = np.dtype(list(fields), align=True)
    names, size = list(plain.names or ()), -(-plain.itemsize // multiple) * multiple
    formats = [plain[name] for name in names]
    return np.dtype({"names": names, "formats": formats, "itemsize": size}, align=True)


FEATURE_OF = {
    field: feature
    for feature, fields in {
        "prizes": "prize",
        "shipments": "partner ships aboard",
        "own_prices": "own_early_price own_late_price",
        "breaks": "breaks resume next_break break_legs",
        "speeds": "pace",
        "work": "setup work driving_cost service_cost work_rate work_shift work_above "
        "max_driving driving serving worked",
        "overtime": "overtime_cost overtime_after",
        "balance": "balance_rate balance_shift balance_above",
        "all_vehicles": "unused_penalty",
    }.items()
    for field in fields.split()
}
"""The fields that a site, a vehicle or a stop has only with a feature."""


def among(features: Collection[str], fields: str) -> str:
    """Those of the fields that a record has with these features."""
    return " ".join(f for f in fields.split() if f not in FEATURE_OF or FEATURE_OF[f] in features)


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

PACE_BITS, SQUARE_BITS = 32, 29
"""The binary places of a vehicle's `pace`, and of the rate at which a square is priced."""


@cache
def site_record(widths: Widths, features: frozenset[str]) -> np.dtype:
    """A site accepts goods from `opens` to its `deadline`, and prefers `earliest` to `latest`.

    `host` is the depot whose own demand this is, which must not serve it. `nearest` is the nearest
    depot, `nearest_parking` the nearest that has spaces, and `nearest_vehicle` the type of vehicle
    that starts closest. `loads` are its further kinds of demand, and `skills` has a bit for each
    skill that it needs. Its `prize` is REQUIRED if it must be served.

    With trips, its `demand` is 0, and it `delivers` and `collects` so many `kinds` of load. A
    reload node has its depot plus one in `reload`.

    A shipment's pickup `ships` 1, and its delivery -1. Each has the other as its `partner`. The
    delivery collects a negative load, and the pickup has the pair's prize. With several
    `time_windows`, the one window above spans them all. `work` is what `balance` counts.
    """
    loads, skills, kinds, windows = widths
    goods = {"loads": loads, "skills": skills, "delivers": kinds, "collects": kinds}
    return struct(
        multiple=16,
        arrays=goods | {"time_windows": WINDOW_WORDS * windows},
        int32="service earliest latest demand opens deadline "
        + ("release reload " if kinds else "")
        + among(features, "partner ships setup work"),
        uint16="host nearest nearest_parking nearest_vehicle",
        int64=among(features, "prize own_early_price own_late_price"),
    )


@cache
def vehicle_record(widths: Widths, features: frozenset[str]) -> np.dtype:
    """A type of vehicle: `count` alike ones that start at one depot. Row 1 of a chromosome names
    it.

    If it is `bound`, its routes must finish at its `end`, which is otherwise its own depot. With
    trips it has `capacities` for each kind of load. Its `capacity` is then 0, and what counts
    against that is the overload of its trips.

    Its `pace` multiplies travel times. The square of a route's duration past `balance_above` is
    priced by `balance_rate` and `balance_shift`, and that of its work by the same three of `work`.
    Each of its vehicles that stays at home costs the `unused_penalty`.
    """
    goods = {"loads": widths.loads, "skills": widths.skills, "capacities": widths.kinds}
    prices = "overtime_cost driving_cost service_cost balance_rate work_rate unused_penalty"
    further = "overtime_after max_driving balance_shift balance_above work_shift work_above"
    return struct(
        arrays=goods | {"breaks": BREAKS_WORDS * ("breaks" in features)},
        int64=among(features, f"fixed_cost distance_cost duration_cost pace {prices}"),
        int32=among(
            features, f"depot count opens capacity max_duration max_distance closes {further}"
        ),
        uint16="end bound",
    )


DEPOT = struct(int32="parking closes")
"""Open routes end at a dummy depot, which is at distance 0 from every site."""

LEG = struct(int32="distance time")
"""A missing road is a leg that is longer than any route may be."""

PENALTY = struct(int64="rate step cap")
"""An excess costs `rate * min(excess + step, cap)`. The cap keeps every sum below INFEASIBLE."""

RULES = struct(
    int64="early_price late_price violation_penalty ceiling",
    int32="longest_route idle",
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
- With `time_warp`, the general timing mode sets a vehicle that misses a deadline back to it.
"""

DECODED_ROUTE = struct(int64="distance", int32="departure leave", uint16="vehicle last end size")
"""A route of a chromosome, up to the moment that it leaves its last site."""

DEPOT_STATE = struct(int64="detour", int32="parked via")
"""A depot while end depots are assigned. One more route can be sent there at the cost of a
`detour`, by moving the route `via`.
"""


class Problem(NamedTuple):
    """The arrays that compiled code reads, each with its type in the kernels.

    `limits` has a field for each limit and feature that is in use, so that its type tells numba
    what to compile. `penalties` has a row for each of `limits.rows`.
    """

    sites: Annotated[Array, "const Site*"]
    vehicles: Annotated[Array, "const Vehicle*"]
    depots: Annotated[Array, "const Depot*"]
    legs: Annotated[Array, "const Leg*"]
    penalties: Annotated[Array, "const Penalty*"]
    rules: Annotated[Array, "Rules"]
    limits: Array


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
