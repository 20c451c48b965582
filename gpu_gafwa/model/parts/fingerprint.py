"""A digest of everything in an instance that can change a plan or its cost."""

import hashlib
from collections.abc import Sequence
from dataclasses import fields
from functools import cache
from itertools import chain
from typing import Any

import numpy as np

from gpu_gafwa.model.parts.past import Past
from gpu_gafwa.model.parts.places import Depot, Site
from gpu_gafwa.model.parts.site_table import SiteTable
from gpu_gafwa.model.parts.travel import Floats


def fingerprint_of(
    depots: Sequence[Depot],
    sites: Sequence[Site],
    others: Sequence[Any],
    past: Past | None,
    geographic: bool,
    matrices: Sequence[Floats | None],
) -> str:
    """`others` are the rules and the types of vehicle."""
    digest = hashlib.sha256()
    of_sites = sites.stated() if isinstance(sites, SiteTable) else map(_stated, sites)
    for stated in chain(map(_stated, depots), of_sites, map(_stated, others)):
        digest.update(repr(stated).encode())
    if past:
        digest.update(repr(past).encode())
    digest.update(bytes([geographic]))
    for matrix in matrices:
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
