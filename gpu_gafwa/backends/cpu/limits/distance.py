"""A route may be only so long, and keeps to the roads."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.cpu.limits.terms import RouteMetrics
from gpu_gafwa.backends.packing.layout import VehicleRecord


@inline
def excess(vehicle: VehicleRecord, metrics: RouteMetrics) -> int:
    return metrics.distance - vehicle.max_distance
