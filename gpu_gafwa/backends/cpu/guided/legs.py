"""The legs that an insertion is priced by."""

from gpu_gafwa.backends.cpu.compiler import inline, select
from gpu_gafwa.backends.cpu.costs import row_of
from gpu_gafwa.backends.packing.arrays import Record
from gpu_gafwa.backends.packing.guided_layout import SearchData
from gpu_gafwa.backends.packing.layout import NEVER, Problem, VehicleRecord


@inline
def leg_into(
    problem: Problem, data: SearchData, vehicle: VehicleRecord, site: int, origin: int
) -> Record:
    return data.legs_in[row_of(problem, vehicle, site), origin]


@inline
def least_leg_on(problem: Problem, vehicle: VehicleRecord, site: int, to: int) -> Record:
    """The leg from the site to the next place. A semi-open route may end elsewhere after it, but
    no end is nearer than the nearest depot in the first layer of the legs.
    """
    sites = len(problem.sites)
    is_open_end = to >= select(problem.rules[0].closed != 0, NEVER, sites)
    row = select(is_open_end, site, row_of(problem, vehicle, site))
    return problem.legs[row, select(is_open_end, sites + problem.sites[site].nearest, to)]
