"""Wait and mixed windows. One stop can move the departure, so an insertion is priced by walking.

Leaving later never makes a stop late. So lateness is found first, going forward from the
insertion, and most positions are given up before the walk that finds the earliness.
"""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64, select
from gpu_gafwa.backends.cpu.costs import RouteClock, closing, departure, visit
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.modes.detour import Detour, Legs
from gpu_gafwa.backends.cpu.limits.terms import RouteMetrics
from gpu_gafwa.backends.cpu.penalties import metrics_cost, penalty_for
from gpu_gafwa.backends.packing.guided_layout import RouteRecord, WaitingStop
from gpu_gafwa.backends.packing.layout import NEVER, Problem, SiteRecord, VehicleRecord
from gpu_gafwa.backends.packing.limits import LATENESS


@inline
def begin(firework: Firework, head: WaitingStop, vehicle: VehicleRecord) -> None:
    head.leave, head.ready, head.latest = vehicle.opens, vehicle.opens, NEVER


@inline
def _clock(problem: Problem, stop: WaitingStop, site: SiteRecord, into: int) -> RouteClock:
    """The schedule as it stands when the vehicle sets off from the stop to the site."""
    ready = max(stop.ready, select(stop.place >= len(problem.sites), site.earliest - into, 0))
    return RouteClock(int64(stop.busy), ready, int64(stop.latest))


@inline
def leaving(
    firework: Firework,
    problem: Problem,
    route: RouteRecord,
    stop: WaitingStop,
    site: SiteRecord,
    into: int,
) -> tuple[int, int]:
    clock = visit(_clock(problem, stop, site, into), site, into)
    return clock.busy + clock.ready, clock.busy


@inline
def advance(
    firework: Firework, problem: Problem, route: RouteRecord, first: int
) -> tuple[int, int]:
    stop = firework.stops[route.first + first - 1]
    for at in range(route.first + first, route.first + route.size + 1):
        following, site = firework.stops[at], problem.sites[stop.to]
        clock = _clock(problem, stop, site, stop.time)
        arrival = clock.busy + clock.ready + stop.time
        late_cost = problem.rules[0].late_price * max(arrival - site.latest, 0)
        following.late_cost = stop.late_cost + late_cost
        following.overdue = stop.overdue + max(arrival - site.deadline, 0)
        clock = visit(clock, site, stop.time)
        following.busy, following.ready, following.latest = clock
        following.leave = clock.busy + clock.ready
        stop = following
    return int64(stop.leave), int64(stop.busy)


@compiled
def _drive(
    firework: Firework, problem: Problem, first: int, last: int, arrival: int
) -> tuple[int, int]:
    """The total earliness from the stop `first` to the stop `last`, and when the vehicle leaves
    that.
    """
    early = leave = 0
    for at in range(first, last + 1):
        stop = firework.stops[at]
        site = problem.sites[stop.place]
        early += max(site.earliest - arrival, 0)
        leave = max(arrival, site.opens) + site.service
        arrival = leave + stop.time
    return early, leave


@inline
def close(firework: Firework, problem: Problem, route: RouteRecord, changed: int) -> None:
    head, last = firework.stops[route.first], firework.stops[route.first + route.size]
    start, arrival = min(last.ready, last.latest), last.leave + last.time
    early, _ = _drive(
        firework, problem, route.first + 1, route.first + route.size, start + head.time
    )
    route.windows = last.late_cost + problem.rules[0].early_price * early
    route.lateness = last.overdue + max(
        arrival - closing(problem, problem.vehicles[route.vehicle], route.end), 0
    )
    route.duration = arrival - start


@inline
def busy_time(firework: Firework, route: RouteRecord) -> int:
    last = firework.stops[route.first + route.size]
    return last.busy + last.time


@inline
def least_cost(
    firework: Firework, problem: Problem, route: RouteRecord, site: SiteRecord, legs: Legs
) -> int:
    at, into, onward = legs
    stop, rules = firework.stops[at], problem.rules[0]
    leave, _ = leaving(firework, problem, route, stop, site, into)
    interior = stop.to < len(problem.sites)
    following = problem.sites[select(interior, stop.to, 0)]
    arrival, next_arrival = stop.leave + into, (leave + onward) * interior
    late = max(arrival - site.latest, 0) + max(next_arrival - following.latest, 0)
    overdue = max(arrival - site.deadline, 0) + max(next_arrival - following.deadline, 0)
    cost = stop.late_cost + rules.late_price * late
    return cost + penalty_for(firework.penalties[LATENESS], stop.overdue + overdue)


@inline
def time_cost(
    firework: Firework,
    problem: Problem,
    route: RouteRecord,
    site: SiteRecord,
    detour: Detour,
    cutoff: int,
) -> int:
    rules, stop, final = problem.rules[0], firework.stops[detour.at], route.first + route.size
    clock, cost, overdue = _clock(problem, stop, site, detour.into), stop.late_cost, stop.overdue
    visited, travel, onward = site, detour.into, detour.onward
    for at in range(detour.at + 1, final + 2):
        arrival = clock.busy + clock.ready + travel
        cost += rules.late_price * max(arrival - visited.latest, 0)
        overdue += max(arrival - visited.deadline, 0)
        if cost + penalty_for(firework.penalties[LATENESS], overdue) >= cutoff:
            return cutoff
        clock = visit(clock, visited, travel)
        if at <= final:
            stop = firework.stops[at]
            visited, travel, onward = problem.sites[stop.place], onward, int64(stop.time)
    arrival, start = clock.busy + clock.ready + onward, departure(clock)
    metrics = RouteMetrics(
        detour.distance, arrival - start, overdue + max(arrival - detour.closes, 0), detour.end
    )
    cost += metrics_cost(problem, firework.penalties, problem.vehicles[route.vehicle], metrics)
    if cost >= cutoff:
        return cutoff
    arrival = start + firework.stops[route.first].time
    before, leave = _drive(firework, problem, route.first + 1, detour.at, arrival)
    arrival = max(leave, start) + detour.into
    onward = max(arrival, site.opens) + site.service + detour.onward
    after, _ = _drive(firework, problem, detour.at + 1, final, onward)
    return cost + rules.early_price * (before + max(site.earliest - arrival, 0) + after)
