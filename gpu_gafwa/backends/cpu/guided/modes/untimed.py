"""No window and no limit on time binds, so no route is ever walked for its schedule."""

from gpu_gafwa.backends.cpu.compiler import inline, int64
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.modes.detour import Detour, Legs
from gpu_gafwa.backends.cpu.limits.terms import RouteMetrics
from gpu_gafwa.backends.cpu.penalties import metrics_cost
from gpu_gafwa.backends.packing.guided_layout import RouteRecord, Stop
from gpu_gafwa.backends.packing.layout import Problem, SiteRecord, VehicleRecord


@inline
def begin(firework: Firework, head: Stop, vehicle: VehicleRecord) -> None:
    pass


@inline
def leaving(
    firework: Firework,
    problem: Problem,
    route: RouteRecord,
    stop: Stop,
    site: SiteRecord,
    into: int,
) -> tuple[int, int]:
    return int64(0), int64(0)


@inline
def advance(
    firework: Firework, problem: Problem, route: RouteRecord, first: int
) -> tuple[int, int]:
    return int64(0), int64(0)


@inline
def close(firework: Firework, problem: Problem, route: RouteRecord, changed: int) -> None:
    pass


@inline
def busy_time(firework: Firework, route: RouteRecord) -> int:
    return int64(route.duration)


@inline
def least_cost(
    firework: Firework, problem: Problem, route: RouteRecord, site: SiteRecord, legs: Legs
) -> int:
    return int64(0)


@inline
def time_cost(
    firework: Firework,
    problem: Problem,
    route: RouteRecord,
    site: SiteRecord,
    detour: Detour,
    cutoff: int,
) -> int:
    metrics = RouteMetrics(detour.distance, int64(0), int64(0), detour.end)
    return metrics_cost(problem, firework.penalties, problem.vehicles[route.vehicle], metrics)
