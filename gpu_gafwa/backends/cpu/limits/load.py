"""A vehicle holds only so much of each further kind of load, and makes only so many stops."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.packing.layout import Array

CUTS = True


@inline
def uses(site: Array, vehicle: Array, which: int) -> int:
    return site.loads[which]


@inline
def allows(vehicle: Array, which: int) -> int:
    return vehicle.loads[which]
