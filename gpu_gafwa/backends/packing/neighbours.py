"""Each site's nearest others, and the best ones to come before and after it."""

from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.fleet import has_skills, unfit
from gpu_gafwa.backends.packing.layout import NEVER, Array, Problem
from gpu_gafwa.backends.packing.loads import stations_in
from gpu_gafwa.backends.packing.units import row_blocks
from gpu_gafwa.halting import Halt


class Neighbours(NamedTuple):
    """`near` begins with the site itself. `step` is the distance to a usual good follower."""

    near: Array
    leads: Array
    follows: Array
    legs_in: Array
    step: float


def find_neighbours(
    problem: Problem, near: int, reach: int, late_weight: float, wait_weight: float, halt: Halt
) -> Neighbours:
    """The weights turn a tick of certain lateness, or of certain waiting, into distance."""
    count, legs = len(problem.sites), problem.legs
    legs_in = _transposed(legs, halt)
    nearest = np.empty((count, near), np.uint16)
    leads, follows = np.empty((2, count, reach), np.uint16)
    steps = np.empty(count)
    # Stations crowd round their depots, and come last.
    sites, stations = np.arange(count), stations_in(problem).astype(np.int64) << 48
    able = None if not has_skills(problem) else 1.0 * ~unfit(problem, problem.sites)
    service, earliest, latest = (problem.sites[k].copy() for k in ("service", "earliest", "latest"))

    def misfit(first: Array, second: Array, leg: Array) -> Array:
        plain = leg["distance"] + (first == second) * 2**42
        if latest.min() == NEVER:
            return plain
        travel = service[first] + leg["time"].astype(np.int64)
        late = np.maximum(earliest[first] + travel - latest[second], 0)
        wait = np.maximum(earliest[second] - travel - latest[first], 0)
        return plain + np.minimum(late * late_weight + wait * wait_weight, 2.0**40).astype(np.int64)

    def taken(table: Array, places: Array) -> Array:
        return table.view(np.int64).take(places).view(table.dtype)

    for rows in row_blocks(count, halt):
        own = sites[rows, None]
        keys = np.minimum(legs["distance"][rows, :count], legs_in["distance"][rows, :count])
        apart = _apart(able, rows)
        keys = (keys * apart).astype(np.int64) << 15 | sites | stations
        keys[own - rows.start, own] = own - 2**15
        nearest[rows] = others = np.sort(np.partition(keys, near - 1)[:, :near]) & 2**15 - 1
        before = misfit(others, own, taken(legs_in, own * len(legs) + others))
        after = misfit(own, others, taken(legs, own * len(legs) + others))
        steps[rows] = np.sort(after)[:, min(3, max(near - 2, 0))]
        if able is not None:
            weights = np.take_along_axis(apart, others, axis=1)
            before, after = (
                np.minimum(m * weights, 2**44).astype(np.int64) for m in (before, after)
            )
        for best, misfits in ((leads, before), (follows, after)):
            best[rows] = np.sort(misfits << 15 | others)[:, :reach] & 2**15 - 1
    roads = steps[steps <= problem.vehicles["max_distance"].max()]
    return Neighbours(nearest, leads, follows, legs_in, float(roads.mean()) if roads.size else 0.0)


def _apart(able: Array | None, rows: slice) -> Array:
    """Another site counts as further off the less likely its vehicle is to be able to serve this
    one."""
    if able is None:
        return 1
    shared = able[rows] @ able.T
    return np.minimum((able.sum(axis=1) + 0.01) / (shared + 0.01), 30)


def nearest_vehicles(problem: Problem, most: int | None) -> Array:
    """For each site so many types of vehicle, of those that have any. None is all, in order."""
    count, vehicles = len(problem.sites), problem.vehicles
    if most is None:
        return np.tile(np.arange(len(vehicles), dtype=np.uint16), (count, 1))
    distances = problem.legs["distance"][count + vehicles["depot"], :count].T.astype(np.int64)
    keys = distances + ((vehicles["count"] == 0) | unfit(problem, problem.sites)) * 2**32
    return keys.argsort(axis=1, kind="stable")[:, :most].astype(np.uint16)


def _transposed(legs: Array, halt: Halt) -> Array:
    """The same array if travel is symmetric."""
    pairs, blocks = legs.view(np.int64), range(0, len(legs), 256)

    def mirrored(first: int) -> Array:
        halt.check()
        return pairs[:, first : first + 256].T

    if all(np.array_equal(pairs[first : first + 256], mirrored(first)) for first in blocks):
        return legs
    transposed = np.empty_like(pairs)
    for first in blocks:
        transposed[first : first + 256] = mirrored(first)
    return transposed.view(legs.dtype)
