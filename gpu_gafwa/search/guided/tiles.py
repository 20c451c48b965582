"""Numbering sites so that neighbours lie close together in memory."""

from dataclasses import replace

import numpy as np

from gpu_gafwa.backends.packing.arrays import Ints
from gpu_gafwa.model.instance import Instance

_FITS_THE_CACHE = 256


def in_tiles(instance: Instance) -> Instance:
    """The same instance with its sites in the order of a k-d tree, if that is cheap and helps."""
    if (
        len(instance.sites) <= _FITS_THE_CACHE
        or any(profile.matrices for profile in instance.all_profiles.values())
        or _has_empty_shipment(instance)
    ):
        return instance
    x, y = instance.positions[:, len(instance.depots) :]
    order = _halved(np.arange(len(x)), x, y)
    return replace(instance, sites=[instance.sites[index] for index in order])


def _has_empty_shipment(instance: Instance) -> bool:
    """Only the order of its sites tells which of them is the pickup."""
    return instance.cargo.shipped.any(axis=0).sum() < 2 * len(instance.shipments)


def _halved(sites: Ints, along: Ints, across: Ints) -> list[int]:
    if len(sites) <= 8:
        return sites.tolist()
    halves = np.array_split(sites[along[sites].argsort(kind="stable")], 2)
    return [site for half in halves for site in _halved(half, across, along)]
