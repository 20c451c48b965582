"""What sites draw from the depots' stock. The twin of `kernels/stock.cuh`."""

from gpu_gafwa.backends.cpu.compiler import inline, int64
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.penalties import penalty_for
from gpu_gafwa.backends.packing.arrays import Records
from gpu_gafwa.backends.packing.layout import MOST_KINDS, Problem, SiteRecord


@inline
def stocked_kinds(problem: Problem) -> int:
    switches = problem.limits[0]
    return int64(switches.kinds) if switches.kinds else min(1 + switches.load_count, MOST_KINDS)


def _of_loads(problem: Problem, site: SiteRecord, kind: int) -> int:
    return int64(site.loads[kind - 1] if kind else site.demand)


@only_with("trips", otherwise=_of_loads)
def drawn_by(problem: Problem, site: SiteRecord, kind: int) -> int:
    return int64(site.delivers[kind])


@only_with("trips", otherwise=lambda problem, site, source: source)
def source_after(problem: Problem, site: SiteRecord, source: int) -> int:
    """The depot that supplies the sites after this one, if `source` supplied those before."""
    return site.reload - 1 if site.reload else source


@inline
def shortage_penalty(penalties: Records, left: int) -> int:
    return penalty_for(penalties[len(penalties) - 1], -left)
