"""Driving a chromosome's routes with the general schedule, for the rules that only it knows. The
twin of `kernels/evaluate/driving.cuh`.
"""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.costs import (
    closing,
    departure,
    leg_between,
    leg_home,
    travel_time,
)
from gpu_gafwa.backends.cpu.evaluate.scratch import Scratch
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.penalties import penalty_for
from gpu_gafwa.backends.cpu.schedule.breaks import ruled_out
from gpu_gafwa.backends.cpu.schedule.steps import (
    Schedule,
    Timed,
    kept_of,
    last_step,
    later_start,
    once_more,
    starting_at,
    step,
)
from gpu_gafwa.backends.cpu.schedule.visits import TO_A_SITE, Drive
from gpu_gafwa.backends.cpu.trips import UNDER_WAY, is_reload
from gpu_gafwa.backends.packing.layout import NEVER, DecodedRoute, Problem
from gpu_gafwa.backends.packing.limits import LATENESS


@inline
def latest_release(problem: Problem, scratch: Scratch, index: int) -> int:
    """That of the trip which begins with this stop of a marked chromosome."""
    release = 0
    for ahead in range(index, len(problem.sites)):
        stop = scratch.stops[ahead]
        release = max(release, problem.sites[stop.site].release)
        if stop.marked or is_reload(problem, stop.site):
            break
    return release


@only_with("max_loads", otherwise=lambda problem, scratch, route, first, number: int64(0))
def _too_heavy(
    problem: Problem, scratch: Scratch, route: DecodedRoute, first: int, number: int
) -> int:
    """The breaks that the load on the leg of this number rules out."""
    vehicle, heavy = problem.vehicles[route.vehicle], 0
    for kind in range(problem.limits[0].kinds if vehicle.limited else 0):
        load = 0
        for position in range(route.size):
            site = problem.sites[scratch.stops[first + position].site]
            load += site.collects[kind] if position < number else site.delivers[kind]
        heavy |= ruled_out(vehicle, kind, load)
    return heavy


@compiled
def _walked(
    problem: Problem, scratch: Scratch, route: DecodedRoute, first: int, schedule: Schedule
) -> Schedule:
    vehicle = problem.vehicles[route.vehicle]
    last = len(problem.sites) + vehicle.depot
    for number in range(route.size):
        site, release = int64(scratch.stops[first + number].site), int64(UNDER_WAY)
        if number == 0 or is_reload(problem, last):
            release = latest_release(problem, scratch, first + number)
        travel = travel_time(problem, vehicle, leg_between(problem, vehicle, last, site).time)
        heavy = _too_heavy(problem, scratch, route, first, number)
        leg = Drive(number, release, travel, int64(TO_A_SITE), heavy)
        schedule, last = step(problem, vehicle, schedule, problem.sites[site], leg), site
    return schedule


@only_with(
    "breaks windows", otherwise=lambda problem, scratch, route, first, soonest, home: soonest
)
def _within_duration(
    problem: Problem, scratch: Scratch, route: DecodedRoute, first: int, soonest: Timed, home: Drive
) -> Timed:
    vehicle, later = problem.vehicles[route.vehicle], soonest
    start = later_start(problem, vehicle, later.way, soonest.way)
    while start != NEVER:
        schedule = _walked(problem, scratch, route, first, starting_at(start, 0, 0))
        later = last_step(problem, vehicle, schedule, home)
        start = later_start(problem, vehicle, later.way, soonest.way)
    return kept_of(vehicle, later, soonest)


@compiled
def drive_routes(problem: Problem, scratch: Scratch, count: int) -> tuple[int, int]:
    """Set each route's times for the way to its `end`. Returns the cost of all windows and work,
    and the penalty for lateness.
    """
    cost = penalty = first = 0
    for index in range(count):
        route = scratch.routes[index]
        vehicle = problem.vehicles[route.vehicle]
        schedule = _walked(problem, scratch, route, first, starting_at(vehicle.opens, 0, 0))
        travel = travel_time(
            problem, vehicle, leg_home(problem, vehicle, route.last, route.end).time
        )
        closes = closing(problem, vehicle, route.end)
        heavy = _too_heavy(problem, scratch, route, first, route.size)
        home = Drive(int64(route.size), int64(UNDER_WAY), travel, closes, heavy)
        soonest = last_step(problem, vehicle, schedule, home)
        way, own_cost, lateness = _within_duration(problem, scratch, route, first, soonest, home)
        route.departure, route.leave = departure(way.clock), way.arrival - travel
        cost += (
            own_cost + _walked(problem, scratch, route, first, once_more(way)).ways.way.early_cost
        )
        penalty += penalty_for(problem.penalties[LATENESS], lateness)
        first += route.size
    return cost, penalty
