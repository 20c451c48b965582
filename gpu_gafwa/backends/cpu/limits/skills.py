"""A site's vehicle has all the skills that it needs. Starting at a given depot is one."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.packing.layout import Array

CUTS = False


@inline
def uses(site: Array, vehicle: Array, limit: Array) -> int:
    lacking = 0
    for word in range(limit.switches.skill_words):
        lacking |= site.skills[word] & ~vehicle.skills[word]
    return int(lacking != 0)


@inline
def allows(vehicle: Array, limit: Array) -> int:
    return 0
