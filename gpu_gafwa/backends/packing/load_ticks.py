"""An instance's loads in integers."""

from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.arrays import Floats, Ints, Mask, fields_of
from gpu_gafwa.backends.packing.layout import MOST_BREAKS, NEVER, Problem
from gpu_gafwa.backends.packing.scales import whole_scale
from gpu_gafwa.backends.packing.units import MOST_TICKS, column
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.places import PastNode

_FEW_KINDS = 4
_NO_ROWS = np.zeros((0, 0), np.int32)


class Loads(NamedTuple):
    """`needs` and `limits` have a row for each amount that simply adds up over a route.

    With trips the order of the sites matters too, and the other three have a row for each kind of
    load. Otherwise they are empty. `stocks` has a row for each kind of load and a column for each
    depot, and is empty if no depot can run short. The axes of `max_loads` are the kind of load, the
    break and the type of vehicle.
    """

    needs: Ints
    limits: Ints
    delivers: Ints = _NO_ROWS
    collects: Ints = _NO_ROWS
    capacities: Ints = _NO_ROWS
    stocks: Ints = _NO_ROWS
    max_loads: Ints = _NO_ROWS


def loads_of(instance: Instance, in_trips: bool) -> Loads:
    """A limit on stops or on reloads is packed as a load of 1 for each stop or reload. A shipment's
    pickup counts both its stops, so that it alone says whether the pair fits.

    With `in_trips` the loads are packed for trips, even if they could simply add up.
    """
    cargo, reload_nodes = instance.cargo, instance.is_reload_node
    kinds = limited_kinds(instance)
    # Under backhauls, deliveries and pickups are never aboard together.
    apart = instance.rules.backhauls and len(kinds) <= _FEW_KINDS
    is_mixed = cargo.pickups[kinds].any() and not apart
    if in_trips or is_mixed or reload_nodes.any() or instance.of_sites("release").any():
        loads = _in_trips(instance, kinds)
    else:
        loads = _added_up(instance, kinds)
    needs, limits, stops = list(loads.needs), list(loads.limits), 1 * ~reload_nodes
    for pickup, delivery in instance.shipments.values():
        stops[[pickup, delivery]] = 2, 0
    for counted, name in ((stops, "max_stops"), (reload_nodes, "reloads")):
        if (most := column(instance.fleet, name)).min() < counted.sum():
            needs.append(counted)
            limits.append(most.clip(max=NEVER))
    return loads._replace(needs=np.array(needs, np.int32), limits=np.array(limits, np.int32))


def _in_trips(instance: Instance, kinds: list[int]) -> Loads:
    scaled = (_alike(instance, kind, len(kinds)) for kind in kinds)
    delivers, collects, capacities, stocks, max_loads = map(np.array, zip(*scaled, strict=True))
    no_needs, no_limits = np.zeros_like(delivers[:1]), np.zeros_like(capacities[:1])
    if (aboard := _goods_aboard(instance)).any():
        usual = max(1, min(int(delivers.mean()), MOST_TICKS // len(instance.sites)))
        delivers, capacities = np.vstack([delivers, no_needs]), np.vstack([capacities, no_limits])
        collects = np.vstack([collects, usual * aboard])
    stocks = stocks if _may_run_short(instance) else _NO_ROWS
    return Loads(no_needs, no_limits, delivers, collects, capacities, stocks, max_loads)


def _added_up(instance: Instance, kinds: list[int]) -> Loads:
    cargo = instance.cargo
    sides = 1 + cargo.pickups[kinds].any()
    if _may_run_short(instance):
        _, _, delivers, collects, capacities, stocks, _ = _in_trips(instance, kinds)
        needs, limits = np.vstack([delivers, collects][:sides]), np.vstack([capacities] * sides)
        return Loads(needs, limits, stocks=stocks)
    tables = [cargo.demands, cargo.pickups][:sides]
    sums = [_counted(table[kind], cargo.capacities[kind]) for table in tables for kind in kinds]
    return Loads(*map(np.array, zip(*sums, strict=True)))


def _may_run_short(instance: Instance) -> bool:
    return bool((instance.cargo.stocks < instance.cargo.demands.sum(axis=1, keepdims=True)).any())


def _goods_aboard(instance: Instance) -> Ints:
    """What each site collects of one more kind of load, for which no vehicle has room.

    A past node collects minus one for each site that it has goods aboard for, and those sites
    collect one. So they fit only into its trip, and no reload can come before them.
    """
    amounts = np.zeros(len(instance.sites), int)
    for index, site in instance.special_sites.items():
        if isinstance(site, PastNode):
            amounts[[instance.site_index[id] for id in site.aboard]] = 1
            amounts[index] = -len(site.aboard)
    return amounts


def limited_kinds(instance: Instance) -> list[int]:
    """The kinds of load that are packed: those with a limit, or else the first."""
    cargo = instance.cargo
    limits = np.hstack([cargo.capacities, cargo.stocks, _max_loads(instance).min(axis=1)])
    return np.flatnonzero(np.isfinite(limits).any(axis=1)).tolist() or [0]


def _max_loads(instance: Instance) -> Floats:
    limits = np.full((len(instance.cargo.kinds), MOST_BREAKS, len(instance.fleet)), np.inf)
    for index, vehicle in enumerate(instance.fleet):
        for number, rest in enumerate(vehicle.breaks):
            limits[:, number, index] = instance.cargo.limits(rest.max_load)
    return limits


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


def _alike(instance: Instance, kind: int, kinds: int) -> tuple[Ints, ...]:
    """One kind's deliveries and pickups, and its three limits. Every kind gets about the same total
    in ticks, so that excesses of different kinds can be added.
    """
    cargo, most = instance.cargo, MOST_TICKS // kinds
    amounts = np.array([cargo.demands[kind], cargo.pickups[kind] + abs(cargo.shipped[kind])])
    amounts = _bounded(amounts, cargo.capacities[kind])
    scale = whole_scale(amounts.ravel(), amounts.sum(), most)
    factor = max(1, most // max(1, int(scale.up(amounts).sum(dtype=np.int64))))
    delivers, collects = scale.up(amounts) * factor
    capacities, stocks, max_loads = (
        np.minimum(scale.down(limits[kind]).astype(np.int64) * factor, NEVER)
        for limits in (cargo.capacities, cargo.stocks, _max_loads(instance))
    )
    stocks[cargo.stocks[kind] >= cargo.demands[kind].sum()] = NEVER
    collects = np.where(cargo.shipped[kind] < 0, -collects, collects)
    return delivers, collects, capacities, stocks, max_loads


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
