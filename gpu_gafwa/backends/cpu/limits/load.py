"""A vehicle holds only so much of each further kind of load, and makes only so many stops."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.packing.layout import Array

CUTS = True


@inline
def uses(site: Array, vehicle: Array, limit: Array) -> int:
    return site.loads[limit.which]


@inline
def allows(vehicle: Array, limit: Array) -> int:
    return vehicle.loads[limit.which]
