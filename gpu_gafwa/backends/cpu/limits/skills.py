"""A site's vehicle has all the skills that it needs. Starting at a given depot is one."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.cpu.limits.terms import LimitInUse
from gpu_gafwa.backends.packing.layout import SiteRecord, VehicleRecord

CUTS = False


@inline
def uses(site: SiteRecord, vehicle: VehicleRecord, limit: LimitInUse) -> int:
    lacking = 0
    for word in range(limit.switches.skill_words):
        lacking |= site.skills[word] & ~vehicle.skills[word]
    return int(lacking != 0)


@inline
def allows(vehicle: VehicleRecord, limit: LimitInUse) -> int:
    return 0
