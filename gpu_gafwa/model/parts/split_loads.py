"""Cutting orders that fit no vehicle into full loads and a rest."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.parts.cargo import Cargo
from gpu_gafwa.model.parts.places import Site
from gpu_gafwa.model.parts.records import Load, Loads
from gpu_gafwa.model.parts.rules import MAX_SITES, MAX_TABLED_SITES
from gpu_gafwa.model.parts.vehicles import Vehicle

_NOISE = 1e-12


def parts_of_orders(
    sites: Sequence[Site], cargo: Cargo, fleet: Sequence[Vehicle], has_matrix: bool
) -> list[tuple[int, Site]]:
    """Each part with the index of its order. The parts of an order `a` are `a/1`, `a/2`, ..."""
    shares = [_share_that_fits(site, index, cargo, fleet) for index, site in enumerate(sites)]
    most = MAX_TABLED_SITES if has_matrix else MAX_SITES
    loads = [(1 - _NOISE) / share if share else 1 for share in shares]
    if np.ceil(loads).sum() > most:
        raise InputError(
            f"`split_loads` would make more parts than the limit of {most:,}"
            f"{' with a matrix' if has_matrix else ''}; "
            f"site {sites[int(np.argmax(loads))].id} has the most."
        )
    return [(k, part) for k, site in enumerate(sites) for part in _parts(site, shares[k])]


def _may_serve(vehicle: Vehicle, site: Site) -> bool:
    from_its_depot = site.depot in (None, vehicle.depot) and site.at_depot != vehicle.depot
    return bool(vehicle.vehicles) and from_its_depot and set(site.skills) <= set(vehicle.skills)


def _share_that_fits(site: Site, index: int, cargo: Cargo, fleet: Sequence[Vehicle]) -> float:
    """The most of this order that one vehicle can take, up to 1."""
    needs = np.maximum(cargo.demands[:, index], cargo.pickups[:, index])
    needs += abs(cargo.shipped[:, index])
    able = [_may_serve(vehicle, site) for vehicle in fleet]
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
