"""Shipments: pairs of sites, between which one vehicle carries goods."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.model.parts.places import Site
from gpu_gafwa.model.parts.records import amounts_in


class Shipment(NamedTuple):
    """The indices of its two sites."""

    pickup: int
    delivery: int


def shipments_in(sites: Sequence[Site]) -> dict[str, Shipment]:
    """By name. If a shipment has no load, the first of its sites is its pickup."""
    named: dict[str, list[int]] = {}
    for index, site in enumerate(sites):
        if site.shipment is not None:
            named.setdefault(site.shipment, []).append(index)
    shipments = {}
    for name, indices in named.items():
        if len(indices) != 2:
            ids = some(sites[index].id for index in indices)
            raise InputError(f"Shipment {name} needs two sites, a pickup and a delivery: {ids}.")
        one, other = (sites[index] for index in indices)
        is_turned = _has(one, "demand") or _has(other, "pickup")
        shipments[name] = Shipment(*(reversed(indices) if is_turned else indices))
    return shipments


def with_whole_shipments(sites: Sequence[Site]) -> tuple[Site, ...]:
    """The sites, with what either site of a shipment says of the pair written on both."""
    whole = list(sites)
    for name, (first, second) in shipments_in(sites).items():
        with located(f"Shipment {name}"):
            whole[first], whole[second] = _completed(sites[first], sites[second])
    return tuple(whole)


def _has(site: Site, load: str) -> bool:
    return any(amounts_in(getattr(site, load)))


def _completed(pickup: Site, delivery: Site) -> tuple[Site, Site]:
    if _has(pickup, "demand") or _has(delivery, "pickup"):
        raise InputError(
            f"Its load must be a pickup at one of {pickup.id} and {delivery.id}, "
            "and a demand at the other."
        )
    if pickup.at_depot or delivery.at_depot:
        raise InputError("A depot's own demand cannot be part of it.")
    loads = [getattr(s, f) for s, f in ((pickup, "pickup"), (delivery, "demand")) if _has(s, f)]
    load = _agreed("load", loads) or 0.0
    shared = {
        "prize": _agreed("prize", [pickup.prize, delivery.prize]),
        "depot": _agreed("depot", [pickup.depot, delivery.depot]),
        "skills": tuple(sorted({*pickup.skills, *delivery.skills})),
        "release": max(pickup.release, delivery.release),
    }
    return _with(pickup, pickup=load, **shared), _with(delivery, demand=load, **shared)


def _agreed(name: str, values: list[Any]) -> Any:
    given = [value for value in values if value is not None]
    if len(given) > 1 and given[0] != given[1]:
        raise InputError(f"Its two sites differ in their {name}: {given[0]} and {given[1]}.")
    return given[0] if given else None


def _with(site: Site, **values: Any) -> Site:
    """Every copy of an instance comes this way, and making a site anew takes long."""
    return site if values.items() <= vars(site).items() else replace(site, **values)
