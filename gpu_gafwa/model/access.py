"""Which types of vehicle may serve which sites."""

import numpy as np
from numpy.typing import NDArray

from gpu_gafwa.model.instance import Instance

Mask = NDArray[np.bool_]


def conditions(instance: Instance) -> tuple[Mask, Mask]:
    """A row for each skill or depot that is asked for: the sites that ask, and the types that meet
    it.

    What the same types meet shares a row, and what all meet has none.
    """
    asking: dict[tuple[str, bool], list[int]] = {}
    for index, site in enumerate(instance.sites):
        for skill in site.skills:
            asking.setdefault((skill, False), []).append(index)
        if site.depot is not None:
            asking.setdefault((site.depot, True), []).append(index)
    rows: dict[tuple[bool, ...], list[int]] = {}
    for (name, is_depot), sites in asking.items():
        met = tuple(
            name == kind.depot if is_depot else name in kind.skills for kind in instance.fleet
        )
        if not all(met):
            rows.setdefault(met, []).extend(sites)
    asked = np.zeros((len(rows), len(instance.sites)), bool)
    for row, sites in zip(asked, rows.values(), strict=True):
        row[sites] = True
    return asked, np.array(list(rows), bool).reshape(len(rows), len(instance.fleet))
