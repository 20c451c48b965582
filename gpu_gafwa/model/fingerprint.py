"""A digest of everything in an instance that can change a plan or its cost."""

import hashlib
from dataclasses import fields
from functools import cache
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from gpu_gafwa.model.site_table import SiteTable

if TYPE_CHECKING:
    from gpu_gafwa.model.instance import Instance


def fingerprint_of(instance: "Instance") -> str:
    digest, sites = hashlib.sha256(), instance.sites
    of_sites = sites.stated() if isinstance(sites, SiteTable) else map(_stated, sites)
    others = instance.rules, *instance.vehicle_types
    for stated in chain(map(_stated, instance.depots), of_sites, map(_stated, others)):
        digest.update(repr(stated).encode())
    if instance.past:
        digest.update(repr(instance.past).encode())
    digest.update(bytes([instance.geographic]))
    for matrix in (instance.distances, instance.times):
        if matrix is None:
            digest.update(b"-")
            continue
        for row in matrix:
            digest.update(np.ascontiguousarray(row, "<f8").data)
    return digest.hexdigest()[:32]


def _stated(part: Any) -> list[tuple[str, Any]]:
    """The names and values of a record's fields. Defaults are left out, so that a field that is
    added later keeps old fingerprints valid.
    """
    values = ((name, getattr(part, name), usual) for name, usual in _defaults_of(part.__class__))
    return [(name, value) for name, value, usual in values if value != usual]


@cache
def _defaults_of(kind: Any) -> list[tuple[str, Any]]:
    return [(entry.name, entry.default) for entry in fields(kind)]
