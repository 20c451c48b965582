"""The rules that one route can break, with a module for each.

The scorer calls each module's `violations` with a scheduled route. `excess` has the comparison and
the wording that they share.
"""

from gpu_gafwa.model.scoring.limits import (
    backhauls,
    capacity,
    distance,
    duration,
    ends,
    lateness,
    max_loads,
    own_depot,
    past,
    reloads,
    shipments,
    skills,
    stops,
)

LIMITS = (
    capacity,
    stops,
    duration,
    distance,
    skills,
    own_depot,
    lateness,
    max_loads,
    ends,
    reloads,
    backhauls,
    shipments,
    past,
)
