"""A vehicle that is bound to an end goes there."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.cpu.limits.terms import RouteMetrics
from gpu_gafwa.backends.packing.layout import VehicleRecord


@inline
def excess(vehicle: VehicleRecord, metrics: RouteMetrics) -> int:
    return vehicle.bound * (metrics.end != vehicle.end)
