"""A discount on stems, which are the legs between a depot and a route's first and last site.

A hot route collects sites along its stems, as those cost no detour. That wastes room in a vehicle
that drives far out, and regions are too small to undo it once the plan has cooled. With the
discount a bare stem is cheaper than one that passes sites, so routes stay compact.
"""

import math

import numpy as np

from gpu_gafwa.backends.packing.layout import LEG, Problem, layers_of
from gpu_gafwa.search.tuning import REGIONS, Tuning


def discount_at(temperature: float, tuning: Tuning) -> float:
    """It fades with the root of the temperature, and is gone at the end of cooling."""
    now, start, end = map(
        math.sqrt, (temperature, tuning.start_temperature, tuning.end_temperature)
    )
    return REGIONS.stem_discount * max(now - end, 0) / (start - end)


def with_cheaper_stems(problem: Problem, discount: float) -> Problem:
    if not discount:
        return problem
    # NumPy copies integers much faster than records.
    legs, sites = problem.legs.view(np.int64).copy().view(LEG), len(problem.sites)
    layers = layers_of(legs)["distance"]
    for stems in (layers[:, sites:, :sites], layers[:, :sites, sites:]):
        stems[:] = stems * (1 - discount)
    return problem._replace(legs=legs)
