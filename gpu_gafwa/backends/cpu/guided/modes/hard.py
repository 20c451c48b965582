"""Hard windows. Summaries of what lies before and after each stop price an insertion in constant
time.

A vehicle that comes too late is set back to the window's end, and that `time_warp` is penalised
(Nagata, Braysy and Dullaert, 2010; Vidal et al., 2013). A stop has these summaries:
- `leave` is the soonest that it is left, and `latest` the last departure from the depot that is on
  time up to it.
- `due` is the last arrival at the next stop that adds no time warp, and `done` is the soonest that
  the route can end.
"""

from gpu_gafwa.backends.cpu.compiler import inline, int64, select
from gpu_gafwa.backends.cpu.costs import closing
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.modes import waiting
from gpu_gafwa.backends.cpu.guided.modes.detour import Detour, Legs
from gpu_gafwa.backends.cpu.limits.terms import RouteMetrics
from gpu_gafwa.backends.cpu.penalties import metrics_cost, penalty_for
from gpu_gafwa.backends.packing.guided_layout import HardStop, RouteRecord
from gpu_gafwa.backends.packing.layout import NEVER, Problem, SiteRecord, VehicleRecord
from gpu_gafwa.backends.packing.limits import LATENESS

busy_time = waiting.busy_time


@inline
def begin(firework: Firework, head: HardStop, vehicle: VehicleRecord) -> None:
    head.leave, head.latest = vehicle.opens, NEVER


@inline
def leaving(
    firework: Firework,
    problem: Problem,
    route: RouteRecord,
    stop: HardStop,
    site: SiteRecord,
    into: int,
) -> tuple[int, int]:
    start = max(min(stop.leave + into, site.deadline), site.opens)
    return start + site.service, stop.busy + into + site.service


@inline
def advance(
    firework: Firework, problem: Problem, route: RouteRecord, first: int
) -> tuple[int, int]:
    stop = firework.stops[route.first + first - 1]
    leave = int64(stop.leave)
    busy = int64(stop.busy)
    latest = int64(stop.latest)
    time_warp = stop.time_warp
    for at in range(route.first + first, route.first + route.size + 1):
        arrival, driven = leave + stop.time, busy + stop.time
        stop = firework.stops[at]
        site = problem.sites[stop.place]
        time_warp += max(arrival - site.deadline, 0)
        leave = max(min(arrival, site.deadline), site.opens) + site.service
        latest, busy = min(latest, site.deadline - driven), driven + site.service
        stop.leave, stop.busy, stop.latest, stop.time_warp = leave, busy, latest, time_warp
    return leave, busy


@inline
def close(firework: Firework, problem: Problem, route: RouteRecord, changed: int) -> None:
    last = firework.stops[route.first + route.size]
    closes = closing(problem, problem.vehicles[route.vehicle], route.end)
    arrival, busy = last.leave + last.time, last.busy + last.time
    departure = max(min(last.latest, closes - busy), problem.vehicles[route.vehicle].opens)
    route.lateness = last.time_warp + max(arrival - closes, 0)
    route.duration = max(busy, min(arrival, closes) - departure)
    last.due, last.busy_after, last.done = closes, 0, 0
    stop = firework.stops[route.first + changed]
    due, busy_after, done = int64(stop.due), int64(stop.busy_after), int64(stop.done)
    for at in range(route.first + changed - 1, route.first - 1, -1):
        site = problem.sites[stop.place]
        step = site.service + stop.time
        done = max(done, min(site.opens + step, due) + busy_after)
        due, busy_after = max(site.opens, min(site.deadline, due - step)), busy_after + step
        stop = firework.stops[at]
        stop.due, stop.busy_after, stop.done = due, busy_after, done


@inline
def least_cost(
    firework: Firework, problem: Problem, route: RouteRecord, site: SiteRecord, legs: Legs
) -> int:
    at, into, onward = legs
    stop = firework.stops[at]
    leave, _ = leaving(firework, problem, route, stop, site, into)
    due = select(stop.to >= len(problem.sites), NEVER, stop.due)
    return penalty_for(
        firework.penalties[LATENESS], _time_warp(route, stop, site, into, leave + onward - due)
    )


@inline
def _time_warp(
    route: RouteRecord, stop: HardStop, site: SiteRecord, into: int, overdue: int
) -> int:
    """The route's time warp with the site inserted: that up to the stop, that after the next stop,
    and that in between.
    """
    around = max(route.lateness - max(stop.leave + stop.time - stop.due, 0), 0)
    return around + max(stop.leave + into - site.deadline, 0) + max(overdue, 0)


@inline
def time_cost(
    firework: Firework,
    problem: Problem,
    route: RouteRecord,
    site: SiteRecord,
    detour: Detour,
    cutoff: int,
) -> int:
    stop, vehicle = firework.stops[detour.at], problem.vehicles[route.vehicle]
    due = detour.closes if stop.to >= len(problem.sites) else int64(stop.due)
    leave, busy = leaving(firework, problem, route, stop, site, detour.into)
    arrival, busy = leave + detour.onward, busy + detour.onward
    time_warp = _time_warp(route, stop, site, detour.into, arrival - due)
    latest = min(stop.latest, site.deadline - stop.busy - detour.into)
    departure = max(min(latest, due - busy), vehicle.opens)
    done = max(min(arrival, due) + stop.busy_after, stop.done)
    metrics = RouteMetrics(
        detour.distance, max(busy + stop.busy_after, done - departure), time_warp, detour.end
    )
    return metrics_cost(problem, firework.penalties, vehicle, metrics)
