"""A vehicle holds no more than its capacity."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.cpu.limits.terms import LimitInUse
from gpu_gafwa.backends.packing.layout import SiteRecord, VehicleRecord

CUTS = True


@inline
def uses(site: SiteRecord, vehicle: VehicleRecord, limit: LimitInUse) -> int:
    return site.demand


@inline
def allows(vehicle: VehicleRecord, limit: LimitInUse) -> int:
    return vehicle.capacity
