"""A digest of everything in an instance that can change a plan or its cost."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cache
from itertools import chain
from typing import Any

import numpy as np

from gpu_gafwa.model.parts.past import Past
from gpu_gafwa.model.parts.places import Depot, Site
from gpu_gafwa.model.parts.profiles import Profile
from gpu_gafwa.model.parts.records import NO_LIMIT
from gpu_gafwa.model.parts.site_table import SiteTable


def fingerprint_of(
    depots: Sequence[Depot],
    sites: Sequence[Site],
    others: Sequence[Any],
    past: Past | None,
    geographic: bool,
    profiles: Mapping[str, Profile],
) -> str:
    """`others` are the rules and the types of vehicle. The instance's own profile has no name."""
    digest = hashlib.sha256()
    of_sites = sites.stated() if isinstance(sites, SiteTable) else map(_stated, sites)
    for stated in chain(map(_stated, depots), of_sites, map(_stated, others)):
        digest.update(repr(stated).encode())
    # A break's own text must stay that of stored fingerprints, and so lacks its max_load.
    for rest in (rest for part in others for rest in getattr(part, "breaks", ())):
        digest.update(repr(rest.max_load).encode() * (rest.max_load != NO_LIMIT))
    if past:
        digest.update(repr(past).encode())
    digest.update(bytes([geographic]))
    for name, profile in sorted(profiles.items()):
        digest.update(name.encode())
        for matrix in (profile.distances, profile.times):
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
