"""No arrival is after a site stops accepting goods, or after the end depot closes."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.packing.layout import Array


@inline
def excess(vehicle: Array, metrics: Array) -> int:
    return metrics.lateness
