"""Driving a chromosome's routes with the general schedule, for the rules that only it knows. The
twin of `kernels/evaluate/driving.cuh`.
"""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.costs import closing, departure, travel_time
from gpu_gafwa.backends.cpu.evaluate.scratch import Scratch
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.penalties import penalty_for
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
        travel = travel_time(problem, vehicle, problem.legs[last, site].time)
        leg = Drive(number, release, travel, int64(TO_A_SITE))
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
            problem, vehicle, problem.legs[route.last, len(problem.sites) + route.end].time
        )
        home = Drive(
            int64(route.size), int64(UNDER_WAY), travel, closing(problem, vehicle, route.end)
        )
        soonest = last_step(problem, vehicle, schedule, home)
        way, own_cost, lateness = _within_duration(problem, scratch, route, first, soonest, home)
        route.departure, route.leave = departure(way.clock), way.arrival - travel
        cost += (
            own_cost + _walked(problem, scratch, route, first, once_more(way)).ways.way.early_cost
        )
        penalty += penalty_for(problem.penalties[LATENESS], lateness)
        first += route.size
    return cost, penalty
