"""Soft windows. Nothing waits, so an insertion shifts every later arrival by the same time.

A stop's `windows` is the cost of the arrivals up to it. That cost is convex in the shift, so its
`slope` gives a lower bound for the stops that have not been walked yet. `early` and `late` are
signed: how far the arrival is before the window, and after it. `next` is the arrival at the next
site.
"""

from gpu_gafwa.backends.cpu.compiler import inline, int64, select
from gpu_gafwa.backends.cpu.costs import closing, window_cost
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.modes.detour import Detour, Legs
from gpu_gafwa.backends.cpu.limits.terms import RouteMetrics
from gpu_gafwa.backends.cpu.penalties import metrics_cost
from gpu_gafwa.backends.packing.guided_layout import RouteRecord, SoftStop
from gpu_gafwa.backends.packing.layout import Problem, SiteRecord, VehicleRecord


@inline
def begin(firework: Firework, head: SoftStop, vehicle: VehicleRecord) -> None:
    head.leave = vehicle.opens


@inline
def leaving(
    firework: Firework,
    problem: Problem,
    route: RouteRecord,
    stop: SoftStop,
    site: SiteRecord,
    into: int,
) -> tuple[int, int]:
    """When the site is left, and the busy time. A vehicle leaves its depot just in time for its
    first site.
    """
    start = max(stop.leave + into, select(stop.place >= len(problem.sites), site.earliest, 0))
    return start + site.service, route.duration - stop.time + into + site.service


@inline
def advance(
    firework: Firework, problem: Problem, route: RouteRecord, first: int
) -> tuple[int, int]:
    stop, rules = firework.stops[route.first + first - 1], problem.rules[0]
    leave, windows, slope = int64(stop.leave), stop.windows, stop.slope
    if first == 1:
        leave = max(leave, problem.sites[stop.to].earliest - stop.time)
    for at in range(route.first + first, route.first + route.size + 1):
        arrival = stop.next = leave + stop.time
        stop = firework.stops[at]
        site = problem.sites[stop.place]
        early, late = site.earliest - arrival, arrival - site.latest
        windows += window_cost(rules, site, arrival)
        slope += rules.late_price * (late > 0) - rules.early_price * (early > 0)
        leave = arrival + site.service
        stop.leave, stop.early, stop.late = leave, early, late
        stop.windows, stop.slope = windows, slope
    return leave, leave - _departure(firework, route)


@inline
def _departure(firework: Firework, route: RouteRecord) -> int:
    return firework.stops[route.first].next - firework.stops[route.first].time


@inline
def close(firework: Firework, problem: Problem, route: RouteRecord, changed: int) -> None:
    last = firework.stops[route.first + route.size]
    arrival = last.leave + last.time
    route.windows, route.duration = last.windows, arrival - _departure(firework, route)
    route.lateness = max(arrival - closing(problem, problem.vehicles[route.vehicle], route.end), 0)


@inline
def busy_time(firework: Firework, route: RouteRecord) -> int:
    return int64(route.duration)


@inline
def least_cost(
    firework: Firework, problem: Problem, route: RouteRecord, site: SiteRecord, legs: Legs
) -> int:
    at, into, onward = legs
    stop, last = firework.stops[at], firework.stops[route.first + route.size]
    leave, _ = leaving(firework, problem, route, stop, site, into)
    own = window_cost(problem.rules[0], site, leave - site.service)
    later = last.windows - stop.windows + (last.slope - stop.slope) * (leave + onward - stop.next)
    return stop.windows + own + max(later, 0)


@inline
def time_cost(
    firework: Firework,
    problem: Problem,
    route: RouteRecord,
    site: SiteRecord,
    detour: Detour,
    cutoff: int,
) -> int:
    rules, at, final = problem.rules[0], detour.at, route.first + route.size
    stop, last = firework.stops[at], firework.stops[final]
    leave, _ = leaving(firework, problem, route, stop, site, detour.into)
    duration = route.duration + detour.into + site.service + detour.onward - stop.time
    arrival, shift = leave + detour.onward, 0
    if at < final:
        shift = arrival - stop.next
        arrival = last.leave + last.time + shift
    metrics = RouteMetrics(detour.distance, duration, arrival - detour.closes, detour.end)
    cost = stop.windows + window_cost(rules, site, leave - site.service)
    cost += metrics_cost(problem, firework.penalties, problem.vehicles[route.vehicle], metrics)
    while True:
        bound = cost + last.windows - stop.windows + (last.slope - stop.slope) * shift
        if at == final or bound >= cutoff:
            return bound
        at += 1
        stop = firework.stops[at]
        cost += rules.early_price * max(stop.early - shift, 0)
        cost += rules.late_price * max(stop.late + shift, 0)
