"""The general timing mode: trips, pickups, releases and the rules of a working day, under any
windows.

`trip_loads` prices an insertion's load in constant time. Its times are first bounded from what the
stops keep, and then priced by a `walk`.
"""

from gpu_gafwa.backends.cpu.compiler import inline, int64, select
from gpu_gafwa.backends.cpu.costs import RouteClock, closing, departure
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.modes import trip_loads, walk
from gpu_gafwa.backends.cpu.guided.modes.detour import Detour, Legs
from gpu_gafwa.backends.cpu.guided.modes.walk import Added, Walk, no_legs, schedule_at, work_at
from gpu_gafwa.backends.cpu.limits.terms import RouteMetrics
from gpu_gafwa.backends.cpu.penalties import metrics_cost, penalty_for, wages
from gpu_gafwa.backends.cpu.schedule.breaks import Ways
from gpu_gafwa.backends.cpu.schedule.steps import Schedule, Work, last_step, with_site, work_costs
from gpu_gafwa.backends.cpu.schedule.visits import (
    TO_A_SITE,
    Drive,
    Way,
    leave_time,
    served,
    time_warp,
    window_prices,
)
from gpu_gafwa.backends.cpu.trips import UNDER_WAY
from gpu_gafwa.backends.packing.guided_layout import RELEASE, GeneralStop, RouteRecord
from gpu_gafwa.backends.packing.layout import NEVER, UNUSED, Problem, SiteRecord, VehicleRecord
from gpu_gafwa.backends.packing.limits import LATENESS


@inline
def begin(firework: Firework, head: GeneralStop, vehicle: VehicleRecord) -> None:
    head.ready, head.latest = vehicle.opens, NEVER


@inline
def advance(
    firework: Firework, problem: Problem, route: RouteRecord, first: int
) -> tuple[int, int]:
    trip_loads.sum_up(firework, problem, route)
    walk.walk_anew(firework, problem, route, firework.stops[route.first + first - 1].start)
    last = firework.stops[route.first + route.size]
    return last.busy + last.ready, int64(last.busy)


@inline
def close(firework: Firework, problem: Problem, route: RouteRecord, changed: int) -> None:
    vehicle, last = problem.vehicles[route.vehicle], firework.stops[route.first + route.size]
    nothing, no_site = Added(no_legs(), no_legs()), problem.sites[0]
    rest = _walk_from(firework, problem, route, route.size, UNUSED)
    schedule = walk.walked(firework, problem, route, rest, no_site, nothing)
    closes = closing(problem, vehicle, route.end)
    heavy = walk.too_heavy(problem, firework, route, route.size, no_site, nothing)
    home = Drive(int64(route.size), int64(UNDER_WAY), int64(last.time), closes, heavy)
    soonest = last_step(problem, vehicle, schedule, home)
    way, cost, route.lateness = walk.within_duration(
        problem, firework, route, soonest, no_site, nothing, home
    )
    route.windows = cost + walk.early_cost(firework, problem, route, way, no_site, nothing)
    route.duration, last.next = way.arrival - departure(way.clock), way.arrival
    due = closes
    for at in range(route.first + route.size, route.first, -1):
        stop = firework.stops[at]
        stop.due = due = max(due, stop.next)
        site = problem.sites[stop.place]
        due = min(site.deadline, due - stop.time - site.service)
    firework.stops[route.first].due = max(due, firework.stops[route.first].next)


@inline
def _walk_from(
    firework: Firework, problem: Problem, route: RouteRecord, position: int, cutoff: int
) -> Walk:
    first = walk.resumed(problem, firework, route, position)
    return Walk(first, schedule_at(problem, firework.stops[route.first + first]), cutoff)


@inline
def leaving(
    firework: Firework,
    problem: Problem,
    route: RouteRecord,
    stop: GeneralStop,
    site: SiteRecord,
    into: int,
) -> tuple[int, int]:
    """When the site is left, and the busy time. A release's effect on earlier stops is ignored."""
    leg = Drive(int64(0), int64(site.release), into, int64(TO_A_SITE), int64(0))
    way = served(
        problem, problem.vehicles[route.vehicle], schedule_at(problem, stop).ways.way, site, leg
    )
    return leave_time(way), way.clock.busy


@inline
def busy_time(firework: Firework, route: RouteRecord) -> int:
    last = firework.stops[route.first + route.size]
    return last.busy + last.time


@inline
def without_rest(
    problem: Problem,
    vehicle: VehicleRecord,
    schedule: Schedule,
    site: SiteRecord,
    release: int,
    travel: int,
) -> Schedule:
    """A step for bounds, which takes no break."""
    leg = Drive(int64(0), release, travel, int64(TO_A_SITE), int64(0))
    way = served(problem, vehicle, schedule.ways.way, site, leg)
    work = with_site(problem, vehicle, schedule.work, site, travel)
    return Schedule(Ways(way, way, False, int64(0)), work)


@inline
def soonest_at(
    firework: Firework, problem: Problem, route: RouteRecord, site: SiteRecord, legs: Legs
) -> Schedule:
    """About the schedule up to a further site, and never a later one."""
    stop = firework.stops[legs.at]
    head, (ways, work) = firework.stops[route.first + stop.start], schedule_at(problem, stop)
    (busy, ready, latest), arrival, late_cost, overdue, early_cost, break_legs = ways.way
    held = site.release - head.busy - time_warp(problem, stop.overdue - head.overdue)
    clock = RouteClock(busy, max(ready, held), latest)
    way = Way(clock, arrival, late_cost, overdue, early_cost, break_legs)
    release = walk.release_at(stop, legs.at - route.first)
    schedule = Schedule(Ways(way, way, False, int64(0)), work)
    return without_rest(
        problem, problem.vehicles[route.vehicle], schedule, site, release, legs.into
    )


@inline
def least_from(
    firework: Firework, problem: Problem, route: RouteRecord, schedule: Schedule, legs: Legs
) -> int:
    """A bound on the cost of time, if the schedule goes on to the stops after `legs.at`.

    If it reaches the next stop no sooner than before, all later ones are as late as they were.
    """
    way, stop, last = (
        schedule.ways.way,
        firework.stops[legs.at],
        firework.stops[route.first + route.size],
    )
    late_cost, overdue, busy, work = way.late_cost, way.overdue, way.clock.busy, schedule.work
    if stop.to < len(problem.sites):
        following, arrival = problem.sites[stop.to], leave_time(way) + legs.onward
        late_cost += window_prices(problem, following)[1] * max(arrival - following.latest, 0)
        if arrival >= stop.next:
            late_cost += last.late_cost - firework.stops[legs.at + 1].late_cost
            overdue += route.lateness - stop.overdue + max(arrival - stop.due, 0)
        else:
            overdue += max(arrival - following.deadline, 0)
        further = legs.onward - stop.time + last.time
        busy += further + last.busy - stop.busy
        here, total = work_at(problem, stop), work_at(problem, last)
        work = Work(
            work.driving + further + total.driving - here.driving,
            work.serving + total.serving - here.serving,
            work.worked + total.worked - here.worked,
        )
    vehicle = problem.vehicles[route.vehicle]
    cost = late_cost + wages(problem, vehicle, busy) + work_costs(problem, vehicle, work)[0]
    return cost + penalty_for(firework.penalties[LATENESS], overdue)


@inline
def least_cost(
    firework: Firework, problem: Problem, route: RouteRecord, site: SiteRecord, legs: Legs
) -> int:
    """This includes the wages. A reload has no bound, as it can free earlier sites from a later
    release.
    """
    if site.reload:
        return 0
    return least_from(
        firework, problem, route, soonest_at(firework, problem, route, site, legs), legs
    )


@inline
def time_cost(
    firework: Firework,
    problem: Problem,
    route: RouteRecord,
    site: SiteRecord,
    detour: Detour,
    cutoff: int,
) -> int:
    """Breaks and windows are chosen anew, and may then just beat the bound. The bound counts in
    that case, so that the order in which insertions are priced can change no choice.
    """
    least = least_cost(firework, problem, route, site, Legs(detour.at, detour.into, detour.onward))
    if least >= cutoff:
        return cutoff
    return max(least, cost_with(firework, problem, route, site, (detour, no_legs()), cutoff))


@inline
def cost_with(
    firework: Firework,
    problem: Problem,
    route: RouteRecord,
    site: SiteRecord,
    detours: tuple[Detour, Legs],
    cutoff: int,
) -> int:
    """What `time_cost` would be with the site's detour, and with its partner's if it has one."""
    (detour, partner), final = detours, route.first + route.size
    stop, added = (
        firework.stops[detour.at],
        Added(Legs(detour.at, detour.into, detour.onward), partner),
    )
    # If the trip may leave at another time, the walk starts at its depot.
    moved = (site.reload != 0) | (site.release > max(stop.before[RELEASE], stop.after[RELEASE]))
    rest = _walk_from(
        firework, problem, route, select(moved, stop.start, detour.at - route.first), cutoff
    )
    schedule = walk.walked(firework, problem, route, rest, site, added)
    if walk.is_too_late(firework, schedule.ways, cutoff):
        return cutoff
    travel = select(detour.at == final, detour.onward, firework.stops[final].time)
    travel = select(partner.at == final, partner.onward, travel)
    number = walk.legs_with(route, added)
    heavy = walk.too_heavy(problem, firework, route, number, site, added)
    home = Drive(number, int64(UNDER_WAY), travel, detour.closes, heavy)
    vehicle = problem.vehicles[route.vehicle]
    soonest = last_step(problem, vehicle, schedule, home)
    way, cost, lateness = walk.within_duration(problem, firework, route, soonest, site, added, home)
    metrics = RouteMetrics(
        detour.distance, way.arrival - departure(way.clock), lateness, detour.end
    )
    cost += metrics_cost(problem, firework.penalties, vehicle, metrics)
    if cost >= cutoff:
        return cutoff
    return cost + walk.early_cost(firework, problem, route, way, site, added)
