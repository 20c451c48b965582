"""A depot that needs goods is served from another."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.packing.layout import Array

CUTS = False


@inline
def uses(site: Array, vehicle: Array, limit: Array) -> int:
    return int(site.host == vehicle.depot)


@inline
def allows(vehicle: Array, limit: Array) -> int:
    return 0
