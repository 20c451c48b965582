"""Granular neighbourhoods: each site's nearest sites, and its best predecessors and successors.

Those are ranked by Vidal's proximity, which adds certain lateness and certain waiting to distance.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gafwa.backends.packing.arrays import Ints, Records
from gpu_gafwa.backends.packing.fleet import has_skills, unfit
from gpu_gafwa.backends.packing.layout import NEVER, Problem
from gpu_gafwa.backends.packing.load_ticks import reload_nodes_in
from gpu_gafwa.backends.packing.units import row_blocks
from gpu_gafwa.deadline import Deadline

_SITE_BITS = 15
_SITE_MASK = 2**_SITE_BITS - 1


class Neighbours(NamedTuple):
    """`nearest` begins with the site itself. `step` is the usual proximity of a good successor."""

    nearest: Ints
    predecessors: Ints
    successors: Ints
    legs_in: Records
    step: float


def find_neighbours(
    problem: Problem,
    nearest_count: int,
    neighbour_count: int,
    late_weight: float,
    wait_weight: float,
    deadline: Deadline,
) -> Neighbours:
    """The weights turn a tick of certain lateness, or of certain waiting, into distance."""
    count, legs = len(problem.sites), problem.legs
    legs_in = _transposed(legs, deadline)
    nearest = np.empty((count, nearest_count), np.uint16)
    predecessors, successors = np.empty((2, count, neighbour_count), np.uint16)
    steps = np.empty(count)
    sites = np.arange(count)
    # Reload nodes crowd round their depots, so a high bit in their keys makes them come last.
    tags = sites | reload_nodes_in(problem).astype(np.int64) << 48
    able = None if not has_skills(problem) else 1.0 * ~unfit(problem, problem.sites)
    service, earliest, latest = (
        problem.sites[name].astype(np.int64) for name in ("service", "earliest", "latest")
    )
    has_windows, usual_rank = latest.min() < NEVER, min(3, max(nearest_count - 2, 0))

    def proximity(first: Ints, second: Ints, leg: Records) -> Ints:
        plain = leg["distance"].astype(np.int64)
        plain[:, 0] += 2**42  # The nearest site is the site itself.
        if not has_windows:
            return plain
        travel = service.take(first) + leg["time"]
        late = np.maximum(earliest.take(first) + travel - latest.take(second), 0)
        wait = np.maximum(earliest.take(second) - travel - latest.take(first), 0)
        return plain + np.minimum(late * late_weight + wait * wait_weight, 2.0**40).astype(np.int64)

    for rows in row_blocks(count, deadline):
        own = sites[rows, None]
        distances = np.minimum(legs["distance"][rows, :count], legs_in["distance"][rows, :count])
        apart = None if able is None else _apart(able, rows)
        keys = (distances if apart is None else distances * apart).astype(np.int64)
        keys <<= _SITE_BITS
        keys |= tags
        keys[own - rows.start, own] = own - 2**_SITE_BITS
        keys.partition(nearest_count - 1)
        nearest[rows] = others = np.sort(keys[:, :nearest_count]) & _SITE_MASK
        places = own * len(legs) + others
        before = proximity(others, own, legs_in.take(places))
        after = proximity(own, others, legs.take(places))
        steps[rows] = np.partition(after, usual_rank)[:, usual_rank]
        if apart is not None:
            weights = np.take_along_axis(apart, others, axis=1)
            before, after = (
                np.minimum(m * weights, 2**44).astype(np.int64) for m in (before, after)
            )
        for best, proximities in ((predecessors, before), (successors, after)):
            best[rows] = (
                np.sort(proximities << _SITE_BITS | others)[:, :neighbour_count] & _SITE_MASK
            )
    roads = steps[steps <= problem.vehicles["max_distance"].max()]
    return Neighbours(
        nearest, predecessors, successors, legs_in, float(roads.mean()) if roads.size else 0.0
    )


def _apart(able: NDArray[np.floating[Any]], rows: slice) -> Ints:
    """A factor on each distance, which grows as the other site's vehicles get less likely to be
    able to serve this one.
    """
    shared = able[rows] @ able.T
    return np.minimum((able.sum(axis=1) + 0.01) / (shared + 0.01), 30)


def nearest_vehicles(problem: Problem, most: int) -> Ints:
    """For each site the `most` nearest types that can serve it."""
    count, vehicles = len(problem.sites), problem.vehicles
    distances = problem.legs["distance"][count + vehicles["depot"], :count].T.astype(np.int64)
    keys = distances + ((vehicles["count"] == 0) | unfit(problem, problem.sites)) * 2**32
    return keys.argsort(axis=1, kind="stable")[:, :most].astype(np.uint16)


def _transposed(legs: Records, deadline: Deadline) -> Records:
    """The legs transposed, or the very same array if travel is symmetric."""
    pairs, blocks = legs.view(np.int64), range(0, len(legs), 256)

    def mirrored(first: int) -> Records:
        deadline.check()
        return pairs[:, first : first + 256].T

    # One row is nearly always enough to show that travel is not symmetric.
    if np.array_equal(pairs[0], pairs[:, 0]) and all(
        np.array_equal(pairs[first : first + 256], mirrored(first)) for first in blocks
    ):
        return legs
    transposed = np.empty_like(pairs)
    for first in blocks:
        transposed[first : first + 256] = mirrored(first)
    return transposed.view(legs.dtype)
