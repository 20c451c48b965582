"""Granular neighbourhoods: each site's nearest sites, and its best predecessors and successors.

Those are ranked by Vidal's proximity, which adds certain lateness and certain waiting to distance.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gafwa.backends.packing.arrays import Ints, Mask, Records
from gpu_gafwa.backends.packing.fleet import first_rows, has_skills, unfit
from gpu_gafwa.backends.packing.layout import NEVER, Problem, layers_of
from gpu_gafwa.backends.packing.load_ticks import reload_nodes_in
from gpu_gafwa.backends.packing.units import row_blocks
from gpu_gafwa.deadline import Deadline

Singles = NDArray[np.float32]

_LAST_RANK = 2.0**40
"""This factor ranks a reload node, or an arc that no feasible plan has, behind the others."""

_WIDER_WITH_WINDOWS = 4
"""Few of the nearest sites may fit a narrow window, so this many times more are ranked."""

_SORTED_WHOLE = 400
"""A longer row is partitioned first, which is quicker."""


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
    sites, reload_nodes = np.arange(count, dtype=np.int32), reload_nodes_in(problem)
    able = None if not has_skills(problem) else 1.0 * ~unfit(problem, problem.sites)
    service, earliest, latest = (problem.sites[name] for name in ("service", "earliest", "latest"))
    has_windows, usual_rank = latest.min() < NEVER, min(3, max(nearest_count - 2, 0))
    soonest_done = problem.sites["opens"].astype(np.int64) + service
    deadlines = problem.sites["deadline"]
    candidates = nearest_count
    if has_windows:
        orders = count - int(reload_nodes.sum())
        candidates = max(min(_WIDER_WITH_WINDOWS * nearest_count, orders), nearest_count)

    def proximity(first: Ints, second: Ints, leg: Records) -> Singles:
        sums = leg["distance"].astype(np.float32)
        sums[:, 0] = np.inf  # The nearest site is the site itself.
        if has_windows:
            travel = np.add(service.take(first), leg["time"], dtype=np.float32)
            late = (earliest.take(first) - latest.take(second)).astype(np.float32) + travel
            wait = (earliest.take(second) - latest.take(first)).astype(np.float32) - travel
            sums += np.maximum(late, 0) * late_weight + np.maximum(wait, 0) * wait_weight
        return sums

    def is_too_late(first: Ints, second: Ints, leg: Records) -> Mask:
        return leg["time"] > deadlines.take(second) - soonest_done.take(first)

    for rows in row_blocks(count, deadline):
        own = sites[rows, None]
        out, back = legs["distance"][rows, :count], legs_in["distance"][rows, :count]
        distances = (out if legs_in is legs else np.minimum(out, back)).astype(np.float32)
        apart = None if able is None else _apart(able, rows)
        if apart is not None:
            distances *= apart
        # Reload nodes crowd round their depots, and so come last.
        distances[:, reload_nodes] = (distances[:, reload_nodes] + 1) * _LAST_RANK
        distances[own - rows.start, own] = -1
        others = _closest(distances, sites, candidates, count)
        nearest[rows] = others[:, :nearest_count]
        places = own * np.int64(legs.shape[1]) + others
        arcs_in, arcs_out = (others, own, legs_in.take(places)), (own, others, legs.take(places))
        before, after = proximity(*arcs_in), proximity(*arcs_out)
        steps[rows] = np.partition(after, usual_rank)[:, usual_rank]
        if has_windows:
            before[is_too_late(*arcs_in)] *= _LAST_RANK
            after[is_too_late(*arcs_out)] *= _LAST_RANK
        for best, proximities in ((predecessors, before), (successors, after)):
            if apart is not None:
                proximities *= np.take_along_axis(apart, others, axis=1)
            best[rows] = _closest(proximities, others, neighbour_count, count)
    roads = steps[steps <= problem.vehicles["max_distance"].max()]
    return Neighbours(
        nearest, predecessors, successors, legs_in, float(roads.mean()) if roads.size else 0.0
    )


def _closest(distances: Singles, sites: Ints, wanted: int, count: int) -> Ints:
    """The `wanted` sites of each row, in order. This overwrites the distances.

    NumPy sorts 32 bits four times as fast as 64. Floats sort as their bits do, so one of `count`
    sites takes the place of each distance's last bits.
    """
    keys, mask = distances.view(np.int32), 2 ** count.bit_length() - 1
    keys &= ~mask
    keys |= sites
    if keys.shape[1] > _SORTED_WHOLE:
        keys.partition(wanted - 1)
        keys = keys[:, :wanted]
    keys.sort()
    return keys[:, :wanted] & mask


def _apart(able: NDArray[np.floating[Any]], rows: slice) -> Ints:
    """A factor on each distance, which grows as the other site's vehicles get less likely to be
    able to serve this one.
    """
    shared = able[rows] @ able.T
    return np.minimum((able.sum(axis=1) + 0.01) / (shared + 0.01), 30)


def nearest_vehicles(problem: Problem, most: int) -> Ints:
    """For each site the `most` nearest types that can serve it."""
    count, vehicles = len(problem.sites), problem.vehicles
    homes = first_rows(problem) + count + vehicles["depot"]
    distances = problem.legs["distance"][homes, :count].T.astype(np.int64)
    keys = distances + ((vehicles["count"] == 0) | unfit(problem, problem.sites)) * 2**32
    return keys.argsort(axis=1, kind="stable")[:, :most].astype(np.uint16)


def _transposed(legs: Records, deadline: Deadline) -> Records:
    """Each layer of the legs transposed, or the very same array if travel is symmetric."""
    pairs, blocks = layers_of(legs.view(np.int64)), range(0, legs.shape[1], 256)

    def mirrored(first: int) -> Records:
        deadline.check()
        return pairs[:, :, first : first + 256].swapaxes(1, 2)

    # One row is nearly always enough to show that travel is not symmetric.
    if np.array_equal(pairs[:, 0], pairs[:, :, 0]) and all(
        np.array_equal(pairs[:, first : first + 256], mirrored(first)) for first in blocks
    ):
        return legs
    transposed = np.empty_like(pairs)
    for first in blocks:
        transposed[:, first : first + 256] = mirrored(first)
    return transposed.reshape(legs.shape).view(legs.dtype)
