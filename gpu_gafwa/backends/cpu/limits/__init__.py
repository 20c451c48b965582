"""How each limit is measured, with a module for each. The twin of `kernels/limits`.

A cargo limit says what a site `uses` of a vehicle, what the vehicle `allows`, and whether the
greedy split `CUTS` a route rather than pass it. A metric limit gives the `excess` of a route's
metrics. `penalties.py` sums them over the limits that a problem uses.
"""

from gpu_gafwa.backends.cpu.limits import (
    capacity,
    distance,
    duration,
    end,
    lateness,
    load,
    own_depot,
    skills,
)

MODULES = {
    "capacity": capacity,
    "lateness": lateness,
    "duration": duration,
    "distance": distance,
    "own_depot": own_depot,
    "load": load,
    "skills": skills,
    "end": end,
}
"""By the `file` that `packing/limits.py` gives each limit."""
