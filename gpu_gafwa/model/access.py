"""Which types of vehicle may serve which sites."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.places import ReloadNode
from gpu_gafwa.model.parts.vehicles import Vehicle

Mask = NDArray[np.bool_]

_MEETS: dict[str, Callable[[Vehicle, object], bool]] = {
    "skill": lambda vehicle, skill: skill in vehicle.skills,
    "depot": lambda vehicle, depot: vehicle.depot == depot,
    "reload": lambda vehicle, time: vehicle.reloads > 0 and vehicle.reload_time == time,
}


def conditions(instance: Instance) -> tuple[Mask, Mask]:
    """Two masks with a row for each condition, such as a skill or a depot: the sites that ask for
    it, and the types that meet it.

    Conditions that the same types meet share a row, and one that all types meet has none.
    """
    asking: dict[tuple[str, object], list[int]] = {}
    for index, site in instance.special_sites.items():
        for skill in site.skills:
            asking.setdefault(("skill", skill), []).append(index)
        if site.depot is not None:
            asking.setdefault(("depot", site.depot), []).append(index)
        if isinstance(site, ReloadNode):
            asking.setdefault(("reload", site.service), []).append(index)
    rows: dict[tuple[bool, ...], list[int]] = {}
    for (condition, value), sites in asking.items():
        met = tuple(_MEETS[condition](vehicle, value) for vehicle in instance.fleet)
        if not all(met):
            rows.setdefault(met, []).extend(sites)
    asked = np.zeros((len(rows), len(instance.sites)), bool)
    for row, sites in zip(asked, rows.values(), strict=True):
        row[sites] = True
    return asked, np.array(list(rows), bool).reshape(len(rows), len(instance.fleet))
