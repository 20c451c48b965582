"""A route may last only so long."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.packing.layout import Array


@inline
def excess(vehicle: Array, metrics: Array) -> int:
    return metrics.duration - vehicle.max_duration
