"""A route may be only so long, and keeps to the roads."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.packing.layout import Array


@inline
def excess(vehicle: Array, metrics: Array) -> int:
    return metrics.distance - vehicle.max_distance
