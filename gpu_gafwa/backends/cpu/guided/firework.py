"""One thread's working memory: a firework's plan, a spark's draft, and the crew's proposals."""

from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.cpu.workers import padded_zeros
from gpu_gafwa.backends.packing.arrays import Ints, Records, fields_of, struct
from gpu_gafwa.backends.packing.guided_layout import (
    LOCATION,
    PROPOSAL,
    SOLUTION_STATE,
    GuidedConfig,
    absences_in,
    claims_in,
    route_record_for,
    sizes_for,
    stop_record_for,
)
from gpu_gafwa.backends.packing.layout import PENALTY, Problem
from gpu_gafwa.backends.packing.limits import stocked_kinds

DRAFT = struct(int64="pending touched top cost turn")
"""The spark in progress: how many sites are `pending` and routes `touched`, and the plan's `top`
and `cost` before it. `turn` goes up for each round and each list of positions, and stamps `claimed`
and `listed_in` so that those need no clearing.
"""

INSERTION = struct(int64="bound", int32="at route")
PAIR_INSERTION = struct(int64="bound", int32="at route delivery_at")
"""A position for a site: after the stop `at` of a `route`. It costs at least `bound`. If the site
is a shipment's pickup, its delivery comes after the stop `delivery_at`.
"""

CHANGE = struct(uint16="slot vehicle end takes_vehicle takes_space", int32="first size")
"""A changed route as in `guided_layout`, with the free vehicle and space that it claims, or NONE.
"""


DRAFTED, PLANNED, PROPOSED = range(3)
"""The rows of a firework's `stock`: what the spark in progress leaves of each depot's amounts, what
the plan does, and then what each proposal would.
"""


class Spark(NamedTuple):
    """The random choices that a spark starts from."""

    key: int
    common: int
    """The key of the numbers that a round's sparks share, or `key` itself if they share none."""

    centre: int
    """The site around which the plan is ruined."""

    size: int
    """How many strings are removed, as a quantile in 32 bits."""


class RecreateTerms(NamedTuple):
    """How a spark places its sites: where it looks, and what the plan's cost must stay under."""

    scope: int
    blink: int
    """The probability of skipping a position, out of 2**32."""

    limit: int
    key: int


class Firework(NamedTuple):
    """A spark changes `routes`, `locations` and `free` in place, and `originals` has the old
    routes.

    It never writes to the plan's stops, but copies a route's stops when it first changes them.
    `free` counts the unused vehicles of each type, and then the free spaces at each depot. Each
    spark of the crew has a proposal, and a row of `changes` and of `sites`. The only field of
    `timing` names the timing mode, so that its type tells numba what to compile.
    """

    stops: Records
    routes: Records
    locations: Records
    free: Ints
    stock: Ints
    penalties: Records
    state: Records
    absences: Ints
    unplaced: Ints
    parent_columns: Ints
    draft: Records
    originals: Records
    pending: Ints
    insertions: Records
    listed_in: Ints
    proposals: Records
    changes: Records
    sites: Ints
    queue: Ints
    claimed: Ints
    timing: Records


def firework_for(problem: Problem, config: GuidedConfig) -> Firework:
    crew = config.crew
    sites, counts = len(problem.sites), len(problem.vehicles) + len(problem.depots)
    stocks = len(problem.depots) * stocked_kinds(problem)
    sizes, route = sizes_for(problem), route_record_for(problem)
    insertion = PAIR_INSERTION if "shipments" in fields_of(problem.limits) else INSERTION
    return Firework(
        stops=padded_zeros(4 * sizes.draft, stop_record_for(problem, config.timing)),
        routes=padded_zeros(sizes.slots, route),
        locations=padded_zeros(sites, LOCATION),
        free=padded_zeros(counts, np.int32),
        stock=padded_zeros((PROPOSED + crew) * stocks, np.int32).reshape(PROPOSED + crew, stocks),
        penalties=padded_zeros(len(problem.penalties), PENALTY),
        state=padded_zeros(1, SOLUTION_STATE),
        absences=padded_zeros(absences_in(problem), np.int64),
        unplaced=padded_zeros(sites, np.uint16),
        parent_columns=padded_zeros(sites, np.uint16),
        draft=padded_zeros(1, DRAFT),
        originals=padded_zeros(sizes.slots, route),
        pending=padded_zeros(sites, np.uint16),
        insertions=padded_zeros(
            2 * (sites + sizes.slots + len(config.data.reload_nodes)), insertion
        ),
        listed_in=padded_zeros(4 * sizes.draft, np.int64),
        proposals=padded_zeros(crew, PROPOSAL),
        changes=padded_zeros(crew * sizes.slots, CHANGE).reshape(crew, -1),
        sites=padded_zeros(crew * sites, np.uint16).reshape(crew, -1),
        queue=padded_zeros(crew + 1, np.int32),
        claimed=padded_zeros(claims_in(problem), np.int64),
        timing=np.zeros(1, struct(int8=config.timing)),
    )
