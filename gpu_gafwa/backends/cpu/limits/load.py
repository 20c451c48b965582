"""A vehicle has a capacity for each further kind of load, and a limit on its stops."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.cpu.limits.terms import LimitInUse
from gpu_gafwa.backends.packing.layout import SiteRecord, VehicleRecord

CUTS = True


@inline
def uses(site: SiteRecord, vehicle: VehicleRecord, limit: LimitInUse) -> int:
    return site.loads[limit.which]


@inline
def allows(vehicle: VehicleRecord, limit: LimitInUse) -> int:
    return vehicle.loads[limit.which]
