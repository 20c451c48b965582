"""A vehicle holds only so much."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.packing.layout import Array

CUTS = True


@inline
def uses(site: Array, vehicle: Array, limit: Array) -> int:
    return site.demand


@inline
def allows(vehicle: Array, limit: Array) -> int:
    return vehicle.capacity
