"""A vehicle that is bound to an end goes there."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.packing.layout import Array


@inline
def excess(vehicle: Array, metrics: Array) -> int:
    return vehicle.bound * (metrics.end != vehicle.end)
