"""What the paper's first population is made from."""

from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing import layout
from gpu_gafwa.backends.packing.arrays import Floats, Ints
from gpu_gafwa.backends.packing.fleet import unfit
from gpu_gafwa.backends.packing.layout import GENE, NEVER, SWEEP, Problem
from gpu_gafwa.backends.packing.problem import Packed


class Seeding(NamedTuple):
    """`homes` has each site's nearest type of vehicle. `circuits` lists the sites by that type and
    in the order of a sweep, and `sizes` says how many each type has."""

    manner: int
    homes: Ints
    circuits: Ints
    sizes: Ints


def seeding_for(packed: Packed, first_population: str) -> Seeding:
    manner, homes = getattr(layout, first_population.upper()), _homes(packed.problem)
    groups: list[Ints] = [
        np.flatnonzero(homes == kind) for kind in range(len(packed.problem.vehicles))
    ]
    if manner == SWEEP:
        ordered = _by_angle if packed.instance.has_positions else _by_proximity
        depots = packed.problem.vehicles["depot"]
        groups = [
            ordered(packed, depot, sites) for depot, sites in zip(depots, groups, strict=True)
        ]
    tables = homes, np.concatenate(groups), list(map(len, groups))
    return Seeding(manner, *(np.array(table, GENE) for table in tables))


def _homes(problem: Problem) -> Ints:
    """Each site's nearest type of vehicle. One that has no vehicles, or whose own depot the site
    is, comes last.
    """
    sites, vehicles = problem.sites[:, None], problem.vehicles
    out = problem.legs["distance"][len(sites) + vehicles["depot"], : len(sites)].T
    barred = (vehicles["count"] == 0) | (sites["host"] == vehicles["depot"])
    away = out + NEVER * (barred | unfit(problem, problem.sites)).astype(np.int64)
    room = vehicles["count"].astype(float) * vehicles["capacity"]
    return _relieved(away, problem.sites["demand"], room)


def _relieved(away: Ints, demand: Ints, room: Floats) -> Ints:
    """Each site's nearest type. A type whose fleet is too small gives up the sites that lose least
    by going elsewhere.
    """
    homes, index = away.argmin(axis=1), np.arange(len(away))
    room = room - np.bincount(homes, demand, len(room))
    if room.min() >= 0:
        return homes
    detours = away - away[index, homes, None]
    for pair in detours.argsort(axis=None, kind="stable"):
        site, depot = divmod(int(pair), len(room))
        if room[homes[site]] < 0 < demand[site] <= room[depot] and away[site, depot] < NEVER:
            room[homes[site]] += demand[site]
            room[depot] -= demand[site]
            homes[site] = depot
    return homes


def _by_angle(packed: Packed, depot: int, sites: Ints) -> Ints:
    positions = packed.instance.positions
    x, y = positions[:, len(packed.instance.depots) + sites] - positions[:, [depot]]
    if packed.instance.geographic:
        x = (x + 180) % 360 - 180
    # This pseudo-angle grows with the angle, and unlike an arctangent is rounded alike on every
    # machine.
    rise = y / np.maximum(abs(x) + abs(y), np.finfo(float).tiny)
    return sites[np.where(x < 0, 2 - rise, rise).argsort(kind="stable")]


def _by_proximity(packed: Packed, depot: int, sites: Ints) -> Ints:
    """With no positions there are no angles, so each site is followed by the nearest one left."""
    distances, circuit = packed.problem.legs["distance"], [len(packed.problem.sites) + depot]
    while len(sites):
        nearest = distances[circuit[-1], sites].argmin()
        circuit.append(sites[nearest])
        sites = np.delete(sites, nearest)
    return np.array(circuit[1:], int)
