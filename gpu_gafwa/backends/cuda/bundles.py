"""The working memory of guided explosions on a GPU, as `kernels/guided` reads it.

Each array has a row for every firework, spark or block, and a bundle's `row` picks one out.
"""

from collections.abc import Iterable
from typing import Annotated, NamedTuple

import numpy as np

from gpu_gafwa.backends.packing import guided_layout as records
from gpu_gafwa.backends.packing.guided_layout import Setup, claims_in, sizes_for
from gpu_gafwa.backends.packing.layout import PENALTY, Array, Problem
from gpu_gafwa.backends.packing.limits import cargo_columns, length_of

DRAFT_BYTES = 3840
"""Shared memory for a draft, so that sixteen fit into 64 KB with the counts of 32 depots."""

MOST_SETTLING = 256
"""Threads in the block that settles a large crew."""


def sparks_in_processor(limits: Iterable[str]) -> int:
    """Sixteen is the most on sm_75, and leaves each 128 registers. Further limits need more."""
    used = set(limits)
    return 16 if used <= {"capacity", "lateness", "duration"} else 12 if len(used) <= 5 else 8


class Row(NamedTuple):
    """What one row of an array holds."""

    length: int
    kind: np.dtype

    @property
    def nbytes(self) -> int:
        return self.length * self.kind.itemsize


class Firework(NamedTuple):
    """See `cpu/guided/firework.py`. Each of the `claims` holds the best rank that has asked."""

    stops: Annotated[Array, "Stop*"]
    routes: Annotated[Array, "Route*"]
    where: Annotated[Array, "Spot*"]
    free: Annotated[Array, "int*"]
    penalties: Annotated[Array, "Penalty*"]
    standing: Annotated[Array, "Standing*"]
    unplaced: Annotated[Array, "u16*"]
    mate_columns: Annotated[Array, "u16*"]
    claims: Annotated[Array, "i64*"]


class Proposals(NamedTuple):
    """A row for each spark of a round."""

    proposal: Annotated[Array, "Proposal*"]
    changes: Annotated[Array, "Change*"]
    sites: Annotated[Array, "u16*"]


class Far(NamedTuple):
    """A row for each block: the part of a draft that is not in shared memory."""

    stops: Annotated[Array, "Stop*"]
    routes: Annotated[Array, "Route*"]
    where: Annotated[Array, "Spot*"]
    pending: Annotated[Array, "u16*"]


def rows_for(problem: Problem, setup: Setup) -> tuple[Firework, Proposals, Far]:
    """The bundles, with a `Row` in place of each array."""
    sites, counts = len(problem.sites), len(problem.vehicles) + len(problem.depots)
    sizes, stop = (
        sizes_for(problem),
        records.stop_record(setup.timing, length_of(problem, "delivers")),
    )
    routes = Row(sizes.slots, records.route_record(cargo_columns(problem)))
    site_list = Row(sites, np.dtype(np.uint16))
    firework = Firework(
        stops=Row(6 * sizes.plan, stop),
        routes=routes,
        where=Row(sites, records.SPOT),
        free=Row(counts, np.dtype(np.int32)),
        penalties=Row(len(problem.penalties), PENALTY),
        standing=Row(1, records.STANDING),
        unplaced=site_list,
        mate_columns=site_list,
        claims=Row(claims_in(problem), np.dtype(np.int64)),
    )
    proposals = Proposals(Row(1, records.PROPOSAL), Row(sizes.slots, records.CHANGE), site_list)
    stops = Row(sizes.draft + DRAFT_BYTES // stop.itemsize, stop)
    return (
        firework,
        proposals,
        Far(stops, routes, Row(sites + sizes.slots, records.SPOT), site_list),
    )
