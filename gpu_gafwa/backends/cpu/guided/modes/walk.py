"""Walking along a route with the general schedule, as it is or with one or two further sites.

Each stop keeps the way to it, with the next break still to come. Where a second way was open
beside that, a walk must `resume` at an earlier stop. A stop also has when the `next` one is
reached, and the latest arrival there that is `due`: a later one adds to the time past deadlines.
"""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64, select
from gpu_gafwa.backends.cpu.costs import RouteClock, departure
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.modes.detour import Legs
from gpu_gafwa.backends.cpu.penalties import penalty_for
from gpu_gafwa.backends.cpu.schedule.breaks import Ways, limited_breaks, ruled_out
from gpu_gafwa.backends.cpu.schedule.steps import (
    Schedule,
    Timed,
    Work,
    kept_of,
    last_step,
    later_start,
    once_more,
    starting_at,
    step,
)
from gpu_gafwa.backends.cpu.schedule.visits import TO_A_SITE, Drive, Way
from gpu_gafwa.backends.cpu.trips import UNDER_WAY
from gpu_gafwa.backends.packing.guided_layout import LOAD, RELEASE, GeneralStop, RouteRecord
from gpu_gafwa.backends.packing.layout import NEVER, UNUSED, Problem, SiteRecord, VehicleRecord
from gpu_gafwa.backends.packing.limits import LATENESS

NOWHERE = NEVER
"""Stands in place of the stop that a site comes after, if there is no such site."""


class Added(NamedTuple):
    """The legs of a further site, and of its `partner` if it is a shipment's pickup."""

    site: Legs
    partner: Legs


class Walk(NamedTuple):
    """A walk starts at the position `first`, and is given up once lateness costs the `cutoff`."""

    first: int
    schedule: Schedule
    cutoff: int


@inline
def no_legs() -> Legs:
    return Legs(int64(NOWHERE), int64(0), int64(0))


@only_with("breaks", otherwise=lambda problem, stop: (int64(0), int64(0)))
def _breaks_at(problem: Problem, stop: GeneralStop) -> tuple[int, int]:
    return int64(stop.next_break), stop.break_legs


@only_with("work", otherwise=lambda problem, stop: Work(int64(0), int64(0), int64(0)))
def work_at(problem: Problem, stop: GeneralStop) -> Work:
    return Work(int64(stop.driving), int64(stop.serving), int64(stop.worked))


@inline
def schedule_at(problem: Problem, stop: GeneralStop) -> Schedule:
    clock = RouteClock(int64(stop.busy), int64(stop.ready), int64(stop.latest))
    next_break, break_legs = _breaks_at(problem, stop)
    way = Way(clock, int64(0), stop.late_cost, stop.overdue, stop.early_cost, break_legs)
    return Schedule(Ways(way, way, False, next_break), work_at(problem, stop))


@only_with("breaks")
def _keep_breaks(
    problem: Problem,
    vehicle: VehicleRecord,
    stop: GeneralStop,
    ways: Ways,
    last: GeneralStop,
    position: int,
) -> None:
    """A later site can add to the load during an earlier break."""
    stop.next_break, stop.break_legs = ways.next_break, ways.way.break_legs
    stop.resume = select(ways.both or limited_breaks(problem, vehicle) != 0, last.resume, position)


@only_with("work")
def _keep_work(problem: Problem, stop: GeneralStop, work: Work) -> None:
    stop.driving, stop.serving, stop.worked = work


@only_with("breaks", otherwise=lambda problem, firework, route, position: int64(position))
def resumed(problem: Problem, firework: Firework, route: RouteRecord, position: int) -> int:
    return int64(firework.stops[route.first + position].resume)


@inline
def release_at(stop: GeneralStop, position: int) -> int:
    return select(stop.start == position, stop.after[RELEASE], UNDER_WAY)


@only_with("max_loads", otherwise=lambda problem, firework, route, number, site, added: int64(0))
def too_heavy(
    problem: Problem,
    firework: Firework,
    route: RouteRecord,
    number: int,
    site: SiteRecord,
    added: Added,
) -> int:
    """The breaks that the load on the leg of this number rules out. The route has one trip."""
    vehicle, heavy = problem.vehicles[route.vehicle], 0
    to_site, to_partner = added.site.at - route.first, added.partner.at - route.first + 1
    stop = firework.stops[route.first + number - (number > to_site) - (number > to_partner)]
    for kind in range(problem.limits[0].kinds if vehicle.limited else 0):
        load = stop.before[2 * kind + LOAD] + stop.after[2 * kind + LOAD]
        if added.site.at != NOWHERE and number <= to_partner:
            load += site.delivers[kind] if number <= to_site else site.collects[kind]
        heavy |= ruled_out(vehicle, kind, load)
    return heavy


@inline
def walk_anew(firework: Firework, problem: Problem, route: RouteRecord, start: int) -> None:
    """Update the ways that the stops keep, after the position `start`."""
    start, vehicle = resumed(problem, firework, route, start), problem.vehicles[route.vehicle]
    last = firework.stops[route.first + start]
    schedule, nothing = schedule_at(problem, last), Added(no_legs(), no_legs())
    for position in range(start, route.size):
        heavy = too_heavy(problem, firework, route, position, problem.sites[0], nothing)
        leg = Drive(position, release_at(last, position), int64(last.time), int64(TO_A_SITE), heavy)
        schedule = step(problem, vehicle, schedule, problem.sites[last.to], leg)
        stop, way = firework.stops[route.first + position + 1], schedule.ways.way
        last.next, (stop.busy, stop.ready, stop.latest) = way.arrival, way.clock
        stop.late_cost, stop.overdue, stop.early_cost = way.late_cost, way.overdue, way.early_cost
        _keep_breaks(problem, vehicle, stop, schedule.ways, last, position + 1)
        _keep_work(problem, stop, schedule.work)
        last = stop


@inline
def lateness_cost(firework: Firework, way: Way) -> int:
    return way.late_cost + penalty_for(firework.penalties[LATENESS], way.overdue)


@inline
def is_too_late(firework: Firework, ways: Ways, cutoff: int) -> bool:
    other_way_is = not ways.both or lateness_cost(firework, ways.rested) >= cutoff
    return other_way_is and lateness_cost(firework, ways.way) >= cutoff


@only_with("shipments", otherwise=lambda problem, site: site)
def partner_of(problem: Problem, site: SiteRecord) -> SiteRecord:
    return problem.sites[site.partner]


@inline
def legs_with(route: RouteRecord, added: Added) -> int:
    """The number of the route's last leg, which leads home."""
    return route.size + (added.site.at != NOWHERE) + (added.partner.at != NOWHERE)


@compiled
def walked(
    firework: Firework,
    problem: Problem,
    route: RouteRecord,
    walk: Walk,
    site: SiteRecord,
    added: Added,
) -> Schedule:
    """Drive on to the last site."""
    schedule, vehicle = walk.schedule, problem.vehicles[route.vehicle]
    to_site, to_partner = added.site.at - route.first, added.partner.at - route.first + 1
    before_it = firework.stops[select(added.site.at == NOWHERE, route.first, added.site.at)]
    for number in range(walk.first, legs_with(route, added)):
        position = number - (number > to_site) - (number > to_partner)
        stop = firework.stops[route.first + position]
        visited, travel = problem.sites[min(stop.to, len(problem.sites) - 1)], int64(stop.time)
        release = release_at(stop, number)
        if added.site.at != NOWHERE and number == before_it.start:
            # A new reload ends the trip early, and any other site may hold it back.
            release = select(
                site.reload != 0, before_it.before[RELEASE], max(release, site.release)
            )
        elif number == to_site + 1:
            release = select(site.reload != 0, stop.after[RELEASE], UNDER_WAY)
        elif number > to_site:
            release = select(number == to_partner + 1, UNDER_WAY, release_at(stop, position))
        if number == to_site:
            visited, travel = site, added.site.into
        elif number == to_partner:
            visited, travel = partner_of(problem, site), added.partner.into
        elif number == to_partner + 1:
            travel = added.partner.onward
        elif number == to_site + 1:
            travel = added.site.onward
        heavy = too_heavy(problem, firework, route, number, site, added)
        leg = Drive(number, release, travel, int64(TO_A_SITE), heavy)
        schedule = step(problem, vehicle, schedule, visited, leg)
        if is_too_late(firework, schedule.ways, walk.cutoff):
            break
    return schedule


@only_with(
    "breaks windows", otherwise=lambda problem, firework, route, soonest, site, added, home: soonest
)
def within_duration(
    problem: Problem,
    firework: Firework,
    route: RouteRecord,
    soonest: Timed,
    site: SiteRecord,
    added: Added,
    home: Drive,
) -> Timed:
    """The soonest schedule, or if that lasts too long, a later one that does not."""
    vehicle, later = problem.vehicles[route.vehicle], soonest
    start = later_start(problem, vehicle, later.way, soonest.way)
    while start != NEVER:
        walk = Walk(int64(0), starting_at(start, int64(0), int64(0)), soonest.way.late_cost + 1)
        schedule = walked(firework, problem, route, walk, site, added)
        later = last_step(problem, vehicle, schedule, home)
        start = later_start(problem, vehicle, later.way, soonest.way)
    return kept_of(vehicle, later, soonest)


@inline
def early_cost(
    firework: Firework,
    problem: Problem,
    route: RouteRecord,
    way: Way,
    site: SiteRecord,
    added: Added,
) -> int:
    """Earliness depends on the departure. If that is put off, it takes a second walk."""
    head = firework.stops[route.first]
    leaves_as_before = (
        added.site.at != route.first and departure(way.clock) == head.next - head.time
    )
    if way.early_cost == 0 or (leaves_as_before and _is_plain(way, site, added)):
        return way.early_cost
    walk = Walk(int64(0), once_more(way), int64(UNUSED))
    return walked(firework, problem, route, walk, site, added).ways.way.early_cost


@inline
def _is_plain(way: Way, site: SiteRecord, added: Added) -> bool:
    """Whether neither a break nor a new reload can have let the first walk set out sooner."""
    return way.break_legs == 0 and (added.site.at == NOWHERE or site.reload == 0)
