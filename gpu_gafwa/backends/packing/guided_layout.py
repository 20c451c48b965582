"""The records of guided explosions. `kernels/guided/layout.cuh` holds the same structs.

A firework keeps its plan as linked lists. Nodes 0 to sites - 1 are the sites, and node
`sites + r` is the head of route r. The first routes, one for each depot, always stay empty: a site
that is priced after their head is a new route.
"""

from typing import Any, NamedTuple

import numpy as np

from gpu_gafwa.backends.packing import layout
from gpu_gafwa.backends.packing.layout import Array, Problem, struct


def _node(wide: str, narrow: str) -> np.dtype:
    """A place on a route, with totals up to it, and the `gap` and `time` `to` the next place."""
    return struct(
        uint16="next prev route place to position",
        int32=f"gap time load leave busy {narrow}",
        int64=f"distance {wide}",
    )


HARD_NODE = _node("warp warp_after", "latest due busy_after done")
SOFT_NODE = _node("windows slope", "early late")
WAITING_NODE = _node("late_cost refusal", "ready latest")

# `relief` is the part of the cost that an insertion might lower. `broken` has a 16-bit counter for
# each limit, so that the counters of all routes add up in one sum.
ROUTE = struct(
    int64="cost relief broken distance windows lateness",
    int32="load duration",
    uint16="depot end last size misplaced marks",
)
TOUCHED, RUINED, GRAFTED = 1, 2, 4
"""What the spark in progress has done to a route."""

FLEET = struct(int32="sent parked")

# `fitness` is the mean cost over a generation. Routes from `high` on have never been used.
CHAIN = struct(int64="cost broken record fitness", int32="used high pending touched mate found")

# Odds are out of 2**32. See `search/guided.py` for what each value does.
TUNING = struct(
    int64="sparks slots near reach removed longest blink grace split_odds stem_odds wide_odds "
    "tails_odds depot_odds close_odds open_odds graft_routes rise fall period"
)

BATCH = 16
"""Sites placed in one step while the first plan is built."""

MOST_PENDING = 128
"""A spark that would have to place more sites than this is given up, so that each one is short."""


class Guide(NamedTuple):
    """What every firework reads.

    For each site, `near` lists the closest others, `leads` the best ones to come before it and
    `follows` the best to come after. `legs_in` is `legs` transposed. Each row of `orders` ranks
    the sites in one order of putting them back. `rates` bounds the penalties from below and above.
    """

    tuning: Array
    near: Array
    leads: Array
    follows: Array
    legs_in: Array
    orders: Array
    rates: Array


class Firework(NamedTuple):
    """One firework's working memory. `kept_nodes` and `kept_routes` are the last accepted plan."""

    nodes: Array
    kept_nodes: Array
    routes: Array
    kept_routes: Array
    fleets: Array
    penalties: Array
    chain: Array
    pending: Array
    touched: Array
    mate_columns: Array


class Sky(NamedTuple):
    """The population. The brood holds where each chain ended, and then the best that it passed."""

    genes: Array
    ends: Array
    rates: Array
    brood: Array
    brood_rates: Array
    fitness: Array


class Orders(NamedTuple):
    """What holds for one generation. Only plans that cost less than `record` are worth storing."""

    seed: int
    generation: int
    steps: int
    placed: int
    heat: int
    grafts: int
    record: int


class Guidance(NamedTuple):
    """How to run guided explosions on one instance.

    Every firework starts from the first `placed` columns of `start`, a marked chromosome, and
    places the other sites in an order of its own.
    """

    guide: Guide
    node: np.dtype
    penalties: Array
    start: Array
    start_ends: Array
    placed: int


def firework_shapes(problem: Problem, guidance: Guidance) -> list[tuple[int, Any]]:
    """The length and type of each array of a `Firework`."""
    sites, depots = len(problem.sites), len(problem.depots)
    routes = depots + int(guidance.guide.tuning["slots"][0])
    return [
        *2 * [(sites + routes, guidance.node)],
        *2 * [(routes, ROUTE)],
        (depots, FLEET),
        (4, layout.PENALTY),
        (1, CHAIN),
        (sites, np.uint16),
        (routes, np.uint16),
        (sites, np.uint16),
    ]
