"""The rules that one route can break, a module for each. Its `violations` names them."""

from gpu_gafwa.model.limits import (
    backhauls,
    capacity,
    distance,
    duration,
    ends,
    lateness,
    own_depot,
    reloads,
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
    ends,
    reloads,
    backhauls,
)
