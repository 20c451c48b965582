"""The limits that a route can pass: which of them bind an instance, and what passing one costs.

A limit has a line here, and a file of its name in `cpu/limits` and in `kernels/limits` that says
how it is measured. A `cargo` limit adds up what each site uses of a vehicle. A `journey` limit
looks at the route's distance, duration and lateness, and so has a say in where the route ends.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.layout import NEVER, NONE, PENALTY, Array, Problem

CARGO, JOURNEY = "cargo", "journey"

FEW_SITES = 64
"""So small an instance is solved sooner than code is compiled, so all such share one build."""


class Usual(NamedTuple):
    """What a usual stop adds to a route."""

    load: float
    time: float
    distance: float


class Limit(NamedTuple):
    """`measure` is the field of `Usual` that prices an excess, or empty if none is for sale."""

    name: str
    kind: str
    measure: str
    binds: Callable[[Problem], bool]


def _refusals(problem: Problem) -> bool:
    return min(problem.sites["refuses"].min(), problem.depots["closes"].min()) < NEVER


def _short_roads(problem: Problem) -> bool:
    longest = problem.rules["longest_route"][0]
    limited = problem.vehicles["max_distance"].min() < longest
    return limited or problem.legs["distance"].max() > longest


# Checkpoints hold a penalty for each, in this order, so a new limit goes last.
LIMITS = (
    # A route past the fleet's size is charged by its load, so the load is always needed.
    Limit("capacity", CARGO, "load", lambda _: True),
    Limit("lateness", JOURNEY, "time", _refusals),
    Limit("duration", JOURNEY, "time", lambda p: p.vehicles["max_duration"].min() <= NEVER // 2),
    Limit("distance", JOURNEY, "distance", _short_roads),
    Limit("own_depot", CARGO, "", lambda p: (p.sites["host"] != NONE).any()),
)
NUMBERS = {limit.name: number for number, limit in enumerate(LIMITS)}
CAPACITY, LATENESS, DURATION = (NUMBERS[name] for name in ("capacity", "lateness", "duration"))


def binding(problem: Problem) -> list[str]:
    few = len(problem.sites) <= FEW_SITES
    return [limit.name for limit in LIMITS if few or limit.binds(problem)]


def in_use(problem: Problem, kind: str) -> list[str]:
    return [name for name in problem.limits.dtype.names if LIMITS[NUMBERS[name]].kind == kind]


def penalties(problem: Problem, usual: Usual, price: float, step: float, forbidden: int) -> Array:
    """A usual excess costs `price`, and any excess counts as `step` of a usual one more. What is
    never for sale costs `forbidden` each time."""
    table, ceiling = np.zeros(len(LIMITS), PENALTY), problem.rules["ceiling"][0]
    amounts = np.array([getattr(usual, limit.measure, 1.0) for limit in LIMITS])
    table["step"] = np.rint(step * amounts)
    table["rate"] = np.clip(np.rint(price / amounts), 1, ceiling // (table["step"] + 1))
    table["cap"] = ceiling // table["rate"]
    table[[not limit.measure for limit in LIMITS]] = forbidden, 0, len(problem.sites)
    return table
