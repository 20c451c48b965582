"""Cutting orders that fit no vehicle into full loads and a rest."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.places import Site
from gpu_gafwa.model.records import Load, Loads
from gpu_gafwa.model.rules import MAX_SITES, MAX_TABLED_SITES
from gpu_gafwa.model.vehicles import Vehicle

if TYPE_CHECKING:
    from gpu_gafwa.model.instance import Instance

_NOISE = 1e-12


def split_fields(instance: "Instance") -> dict[str, Any]:
    """The fields of the instance that change. The parts of an order `a` are `a/1`, `a/2`, ..."""
    shares = [_share_that_fits(instance, index) for index in range(len(instance.sites))]
    _check_count(instance, shares)
    parts = [
        (index, part)
        for index, site in enumerate(instance.sites)
        for part in _parts(site, shares[index])
    ]
    if len(parts) == len(instance.sites):
        return {}
    depots = len(instance.depots)
    places = [*range(depots), *(depots + index for index, _ in parts)]
    matrices = {"distances": instance.distances, "times": instance.times}
    wholes = {depot.id: depot.id for depot in instance.depots}
    wholes |= {part.id: instance.site_ids[index] for index, part in parts}
    return {
        "sites": [part for _, part in parts],
        "details": {
            heading: {id: texts[whole] for id, whole in wholes.items() if whole in texts}
            for heading, texts in instance.details.items()
        },
        **{name: m[np.ix_(places, places)] for name, m in matrices.items() if m is not None},
    }


def _check_count(instance: "Instance", shares: list[float]) -> None:
    has_matrix = instance.distances is not None or instance.times is not None
    most = MAX_TABLED_SITES if has_matrix else MAX_SITES
    loads = [(1 - _NOISE) / share if share else 1 for share in shares]
    if np.ceil(loads).sum() > most:
        largest = instance.site_ids[int(np.argmax(loads))]
        raise InputError(
            f"`split_loads` would make more parts than the limit of {most:,}"
            f"{' with a matrix' if has_matrix else ''}; site {largest} has the most."
        )


def _may_serve(vehicle: Vehicle, site: Site) -> bool:
    from_its_depot = site.depot in (None, vehicle.depot) and site.at_depot != vehicle.depot
    return bool(vehicle.vehicles) and from_its_depot and set(site.skills) <= set(vehicle.skills)


def _share_that_fits(instance: "Instance", index: int) -> float:
    """The most of this order that one vehicle can take, up to 1."""
    cargo, site = instance.cargo, instance.sites[index]
    needs = np.maximum(cargo.demands[:, index], cargo.pickups[:, index])
    needs += abs(cargo.shipped[:, index])
    able = [_may_serve(vehicle, site) for vehicle in instance.fleet]
    shares = cargo.capacities[needs > 0][:, able] / needs[needs > 0, None]
    return float(shares.min(axis=0, initial=1).max(initial=0))


def _parts(site: Site, share: float) -> Iterator[Site]:
    """Each part has the whole service time, and its share of the prize."""
    if not 0 < share < 1 - _NOISE:
        yield site
        return
    count = math.ceil((1 - _NOISE) / share)
    for number in range(1, count + 1):
        own = share if number < count else min(share, 1 - (count - 1) * share)
        yield replace(
            site,
            id=f"{site.id}/{number}",
            demand=_part_of(site.demand, own),
            pickup=_part_of(site.pickup, own),
            prize=site.prize and site.prize * own,
            shipment=site.shipment and f"{site.shipment}/{number}",
        )


def _part_of(load: Load, share: float) -> Load:
    def rounded(amount: float) -> float:
        """A full load of 10 must not come out as 10.000000000000002."""
        return float(f"{amount * share:.13g}")

    if isinstance(load, Mapping):
        return Loads({kind: rounded(amount) for kind, amount in load.items()})
    return rounded(load)
