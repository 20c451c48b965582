"""An instance's loads in integers."""

from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.arrays import Floats, Ints, Mask, fields_of
from gpu_gafwa.backends.packing.layout import NEVER, Problem
from gpu_gafwa.backends.packing.scales import whole_scale
from gpu_gafwa.backends.packing.units import MOST_TICKS, column
from gpu_gafwa.model.instance import Instance

_FEW_KINDS = 4


class Loads(NamedTuple):
    """`needs` and `limits` have a row for each amount that simply adds up over a route.

    With trips the order of the sites matters too, and the other three have a row for each kind of
    load. Otherwise they are empty.
    """

    needs: Ints
    limits: Ints
    delivers: Ints
    collects: Ints
    capacities: Ints


def loads_of(instance: Instance, in_trips: bool) -> Loads:
    """A limit on stops or on reloads is packed as a load of 1 for each stop or reload. A shipment's
    pickup counts both its stops, so that it alone says whether the pair fits.

    With `in_trips` the loads are packed for trips, even if they could simply add up.
    """
    cargo, sites, fleet = instance.cargo, instance.sites, instance.fleet
    kinds = limited_kinds(instance)
    reload_nodes = instance.is_reload_node
    sums: list[tuple[Ints | Mask, Ints | Floats]]
    collected = cargo.pickups[kinds].any()
    # Under backhauls, deliveries and pickups are never aboard together.
    apart = instance.rules.backhauls and len(kinds) <= _FEW_KINDS
    in_trips = in_trips or bool(reload_nodes.any() or instance.of_sites("release").any())
    if in_trips or (collected and not apart):
        goods = map(np.array, zip(*(_alike(instance, k, len(kinds)) for k in kinds), strict=True))
        sums = [(np.zeros(len(sites), int), np.zeros(len(fleet)))]
    else:
        goods = map(np.empty, [(0, len(sites))] * 2 + [(0, len(fleet))])
        tables = [cargo.demands, cargo.pickups] if collected else [cargo.demands]
        sums = [_counted(table[k], cargo.capacities[k]) for table in tables for k in kinds]
    stops = 1 * ~reload_nodes
    for pickup, delivery in instance.shipments.values():
        stops[[pickup, delivery]] = 2, 0
    for counted, name in ((stops, "max_stops"), (reload_nodes, "reloads")):
        if (most := column(fleet, name)).min() < counted.sum():
            sums.append((counted, most.clip(max=NEVER)))
    needs, limits = (np.array(rows, np.int32) for rows in zip(*sums, strict=True))
    return Loads(needs, limits, *goods)


def limited_kinds(instance: Instance) -> list[int]:
    """The kinds of load that are packed: those with a capacity, or else the first."""
    return np.flatnonzero(np.isfinite(instance.cargo.capacities).any(axis=1)).tolist() or [0]


def load_tick(instance: Instance, problem: Problem) -> float:
    """What a tick of the first packed kind of load stands for."""
    sites, kind = problem.sites, limited_kinds(instance)[0]
    amounts, ticks = instance.cargo.demands[kind], sites["demand"]
    if "delivers" in fields_of(sites):
        amounts = amounts + instance.cargo.pickups[kind]
        ticks = sites["delivers"][:, 0] + sites["collects"][:, 0]
    return float(np.median(amounts[ticks > 0] / ticks[ticks > 0])) if ticks.any() else 1.0


def _bounded(amounts: Floats, capacities: Floats) -> Floats:
    """A load that is far beyond every vehicle must not make the ticks coarse for the others."""
    return np.minimum(amounts, 100 * capacities.max() or np.inf)


def _counted(amounts: Floats, capacities: Floats) -> tuple[Ints, Ints]:
    amounts = _bounded(amounts, capacities)
    scale = whole_scale(amounts, amounts.sum(), MOST_TICKS)
    return scale.up(amounts), scale.down(capacities)


def _alike(instance: Instance, kind: int, kinds: int) -> tuple[Ints, Ints, Ints]:
    """One kind's deliveries, pickups and capacities. Every kind gets about the same total in ticks,
    so that overloads of different kinds can be added.
    """
    cargo, most = instance.cargo, MOST_TICKS // kinds
    amounts = np.array([cargo.demands[kind], cargo.pickups[kind] + abs(cargo.shipped[kind])])
    amounts = _bounded(amounts, cargo.capacities[kind])
    scale = whole_scale(amounts.ravel(), amounts.sum(), most)
    ticks = scale.up(amounts)
    factor = max(1, most // max(1, int(ticks.sum(dtype=np.int64))))
    capacities = np.minimum(scale.down(cargo.capacities[kind]).astype(np.int64) * factor, NEVER)
    return (
        ticks[0] * factor,
        np.where(cargo.shipped[kind] < 0, -1, 1) * ticks[1] * factor,
        capacities,
    )


def demands_of(problem: Problem) -> Ints:
    """How much of a vehicle each site takes, in its largest kind of load."""
    sites = problem.sites
    if "delivers" in fields_of(sites):
        return (sites["delivers"] + abs(sites["collects"])).max(axis=1)
    return sites["demand"]


def reload_nodes_in(problem: Problem) -> Mask:
    """For each site, whether it is a reload node."""
    sites = problem.sites
    return sites["reload"] > 0 if "reload" in fields_of(sites) else np.zeros(len(sites), bool)
