"""The working memory of the guided search on a GPU, as `kernels/guided` reads it.

Each array has a row for every firework, spark or warp, and a bundle's `row` picks one out.
"""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gafwa.backends.packing import guided_layout as records
from gpu_gafwa.backends.packing.guided_layout import (
    Chromosomes,
    Explosion,
    Generation,
    GuidedConfig,
    SearchData,
    claims_in,
    counts_in,
    sizes_for,
)
from gpu_gafwa.backends.packing.layout import PENALTY, Problem

DRAFT_BYTES = 3840
"""Shared memory for a draft, so that a block of sixteen warps fits into 64 KB."""

BLOCK_BYTES, GLOBAL_SCRATCH_BYTES = 848, 64
"""Shared memory for what the warps of a block share, and for each warp's pointers to its global
scratch.
"""

_LONE_DRAFT_BYTES = 3136
_SITE = np.dtype(np.uint16)


def sparks_in_processor(limits: Iterable[str]) -> int:
    """The warps that fit in a multiprocessor. Sixteen leave each thread 128 registers on sm_75, and
    further limits need more registers.
    """
    used = set(limits)
    if used <= {"capacity", "lateness", "duration"}:
        return 16
    return 12 if len(used) <= 5 else 8


def draft_bytes_for(limits: Iterable[str], crew: int) -> int:
    """With crews of one, each warp is a block and has its own copy of the task. Its draft is then
    smaller, so that sixteen such blocks fit into 64 KB.
    """
    return _LONE_DRAFT_BYTES if crew == 1 and sparks_in_processor(limits) == 16 else DRAFT_BYTES


class Rows(NamedTuple):
    """Working memory that is yet to be allocated: rows of `length` zeroed records."""

    rows: int
    length: int
    kind: np.dtype

    @property
    def nbytes(self) -> int:
        return self.rows * self.length * self.kind.itemsize


Memory = NDArray[Any] | Rows
"""An array on the host or on the device, or one that is yet to be allocated."""


class Firework(NamedTuple):
    """A firework's plan, as in `cpu/guided/firework.py`. `kernels/guided/crew.cuh` explains
    `claims` and `adopted`. `free` ends in the stock that is left.
    """

    stops: Annotated[Memory, "Stop*"]
    routes: Annotated[Memory, "Route*"]
    locations: Annotated[Memory, "Location*"]
    free: Annotated[Memory, "int*"]
    penalties: Annotated[Memory, "Penalty*"]
    state: Annotated[Memory, "SolutionState*"]
    absences: Annotated[Memory, "i64*"]
    unplaced: Annotated[Memory, "u16*"]
    parent_columns: Annotated[Memory, "u16*"]
    claims: Annotated[Memory, "i64*"]
    adopted: Annotated[Memory, "int*"]


class Proposals(NamedTuple):
    """A row for each spark of a round."""

    proposal: Annotated[Memory, "Proposal*"]
    changes: Annotated[Memory, "Change*"]
    sites: Annotated[Memory, "u16*"]
    claims: Annotated[Memory, "u16*"]


class GlobalScratch(NamedTuple):
    """A row for each warp: the part of a draft that is not in shared memory."""

    stops: Annotated[Memory, "Stop*"]
    routes: Annotated[Memory, "Route*"]
    locations: Annotated[Memory, "Location*"]
    pending: Annotated[Memory, "u16*"]


class Task(NamedTuple):
    """All that a block needs to know of its search."""

    problem: Problem
    data: SearchData
    firework: Firework
    proposals: Proposals
    chromosomes: Chromosomes
    generation: Generation


class Launch(NamedTuple):
    """What the blocks of a launch share. Each task has `size` fireworks, each firework has
    `blocks_each` blocks, and each warp has `draft_bytes` of shared memory."""

    scratch: GlobalScratch
    size: int
    blocks_each: int
    draft_bytes: int


def task_for(explosion: Explosion) -> Task:
    """The task of one search.

    Its working memory is yet to be allocated, and so is given as `Rows`.
    """
    problem, config, chromosomes, generation = explosion
    return Task(problem, config.data, *working_memory(problem, config), chromosomes, generation)


def working_memory(problem: Problem, config: GuidedConfig) -> tuple[Firework, Proposals]:
    sites, sizes = len(problem.sites), sizes_for(problem)
    of_firework, of_spark = partial(Rows, config.size), partial(Rows, config.lanes)
    firework = Firework(
        stops=of_firework(6 * sizes.plan, records.stop_record_for(problem, config.timing)),
        routes=of_firework(sizes.slots, records.route_record_for(problem)),
        locations=of_firework(sites, records.LOCATION),
        free=of_firework(counts_in(problem), np.dtype(np.int32)),
        penalties=of_firework(len(problem.penalties), PENALTY),
        state=of_firework(1, records.SOLUTION_STATE),
        absences=of_firework(records.absences_in(problem), np.dtype(np.int64)),
        unplaced=of_firework(sites, _SITE),
        parent_columns=of_firework(sites, _SITE),
        claims=of_firework(claims_in(problem), np.dtype(np.int64)),
        adopted=of_firework(sizes.slots, np.dtype(np.int32)),
    )
    proposals = Proposals(
        of_spark(1, records.PROPOSAL),
        of_spark(sizes.slots, records.CHANGE),
        of_spark(sites, _SITE),
        # Each changed route may claim a vehicle and a space as well.
        of_spark(claims_in(problem) + 2 * sizes.slots, np.dtype(np.uint16)),
    )
    return firework, proposals


def global_scratch_for(explosions: Sequence[Explosion], warps: int) -> GlobalScratch:
    """Global scratch for the `warps`, each of which can fire a spark of any of the explosions."""
    sites = max(len(explosion.problem.sites) for explosion in explosions)
    sizes = [sizes_for(explosion.problem) for explosion in explosions]
    slots, draft = max(size.slots for size in sizes), max(size.draft for size in sizes)
    stop = records.stop_record_for(explosions[0].problem, explosions[0].config.timing)
    return GlobalScratch(
        stops=Rows(warps, draft + DRAFT_BYTES // stop.itemsize, stop),
        routes=Rows(warps, slots, records.route_record_for(explosions[0].problem)),
        locations=Rows(warps, sites + slots, records.LOCATION),
        pending=Rows(warps, sites, _SITE),
    )


def bytes_in(*bundles: Iterable[Memory]) -> int:
    return sum(rows.nbytes for bundle in bundles for rows in bundle)
