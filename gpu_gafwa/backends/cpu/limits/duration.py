"""A route may last only so long."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.cpu.limits.terms import RouteMetrics
from gpu_gafwa.backends.packing.layout import VehicleRecord


@inline
def excess(vehicle: VehicleRecord, metrics: RouteMetrics) -> int:
    return metrics.duration - vehicle.max_duration
