"""What leaving a site out costs. The twin of `kernels/prizes.cuh`."""

from gpu_gafwa.backends.cpu.compiler import inline, select
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.packing.layout import REQUIRED, Problem


@only_with("prizes", otherwise=lambda problem, kind: False)
def is_idle(problem: Problem, kind: int) -> bool:
    """Whether this is the type of vehicle that stands for being left out."""
    return kind == problem.rules[0].idle


@only_with("prizes", otherwise=lambda problem, site: REQUIRED)
def prize_of(problem: Problem, site: int) -> int:
    return problem.sites[site].prize


@inline
def uncollected_prize(problem: Problem, site: int) -> int:
    """What the plan loses if the site is left out. A required site is penalised elsewhere."""
    return select(prize_of(problem, site) == REQUIRED, 0, prize_of(problem, site))
