"""A depot that needs goods is served from another."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.cpu.limits.terms import LimitInUse
from gpu_gafwa.backends.packing.layout import SiteRecord, VehicleRecord

CUTS = False


@inline
def uses(site: SiteRecord, vehicle: VehicleRecord, limit: LimitInUse) -> int:
    return int(site.host == vehicle.depot)


@inline
def allows(vehicle: VehicleRecord, limit: LimitInUse) -> int:
    return 0
