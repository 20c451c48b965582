"""How long each type of vehicle stays at each site."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_gafwa.errors import InputError, suggestion
from gpu_gafwa.model.parts.places import Site
from gpu_gafwa.model.parts.rules import MAX_GROUPS
from gpu_gafwa.model.parts.travel import Floats
from gpu_gafwa.model.parts.vehicles import Vehicle


class Stays(NamedTuple):
    """`service` and `setup` have a column for each site, and a row for each way in which types
    differ. `rows` has the row of each type.
    """

    service: Floats
    setup: Floats
    rows: Sequence[int]


def groups_named(sites: Sequence[Site]) -> set[str]:
    return {name for site in sites for name in (*site.service_per_type, *site.setup_per_type)}


def stays_by_type(sites: Sequence[Site], fleet: Sequence[Vehicle]) -> Stays:
    named, groups = groups_named(sites), [vehicle.group_name for vehicle in fleet]
    if unknown := named.difference(groups):
        name = min(unknown)
        raise InputError(
            f"Some site has a time for {name}, which is neither a group of vehicles nor a type "
            f"with no group{suggestion(name, groups)}"
        )
    names = list(dict.fromkeys(group if group in named else "" for group in groups))
    times = [[site.times_for(name) for site in sites] for name in names]
    distinct, rows = np.unique(times, axis=0, return_inverse=True)
    if len(distinct) > MAX_GROUPS:
        raise InputError(
            f"The times at sites differ among {len(distinct)} groups of vehicles, and the limit "
            f"is {MAX_GROUPS}."
        )
    row_of = dict(zip(names, rows.ravel().tolist(), strict=True))
    own = [row_of[group if group in named else ""] for group in groups]
    return Stays(distinct[:, :, 0], distinct[:, :, 1], own)
