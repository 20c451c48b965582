"""No arrival is after a site stops accepting goods, or after the end depot closes."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.cpu.limits.terms import RouteMetrics
from gpu_gafwa.backends.packing.layout import VehicleRecord


@inline
def excess(vehicle: VehicleRecord, metrics: RouteMetrics) -> int:
    return metrics.lateness
