"""Decoding and costing chromosomes, in every mode. The twin of `kernels/evaluate/evaluate.cuh`."""

from gpu_gafwa.backends.cpu.compiler import compiled, entry, inline, int64
from gpu_gafwa.backends.cpu.costs import (
    RouteClock,
    closing,
    departure,
    ending,
    leg_between,
    leg_home,
    scored,
    start_clock,
    surplus_penalty,
    visit,
    window_cost,
)
from gpu_gafwa.backends.cpu.evaluate.driving import drive_routes, latest_release
from gpu_gafwa.backends.cpu.evaluate.optimal_split import mark_cheapest_cuts
from gpu_gafwa.backends.cpu.evaluate.parking import park_in_turn, park_optimally
from gpu_gafwa.backends.cpu.evaluate.scratch import Scratch
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.limits.terms import RouteMetrics
from gpu_gafwa.backends.cpu.penalties import (
    add_load,
    cargo_penalty,
    empty,
    metrics_violations,
    overflows,
    penalty_for,
    unused_penalty,
)
from gpu_gafwa.backends.cpu.prizes import is_idle, prize_of, uncollected_prize
from gpu_gafwa.backends.cpu.stock import drawn_by, shortage_penalty, source_after, stocked_kinds
from gpu_gafwa.backends.cpu.trips import carry, is_reload, overfills, wait_for_release
from gpu_gafwa.backends.cpu.views import view
from gpu_gafwa.backends.packing.arrays import Genes, Ints, Record, Records
from gpu_gafwa.backends.packing.layout import (
    LAST,
    NONE,
    REQUIRED,
    UNUSED,
    DecodedRoute,
    Problem,
    VehicleRecord,
)
from gpu_gafwa.backends.packing.limits import CAPACITY, LATENESS, OPTIMAL_SPLIT


@entry
def evaluate(
    problem: Problem, scratch: Scratch, genes: Genes, marked: bool, scores: Ints, ends: Ints
) -> None:
    """Score each chromosome. If `ends` has rows, note there where each last site's route ends.

    The optimal split leaves scarce parking to the end, so the greedy one is tried beside it.
    """
    problem_, scratch_ = view(problem), view(scratch)
    for row in range(len(genes)):
        partition(genes, row, scratch_)
        scores[row] = UNUSED
        for optimal in range(1 if marked else splits_to_try(problem_)):
            if optimal:
                mark_cheapest_cuts(problem_, scratch_)
            score, _, count = decode(problem_, scratch_, marked or optimal > 0)
            if score < scores[row] and len(ends):
                for site in range(len(problem.sites)):
                    ends[row, site] = NONE
                for index in range(count):
                    ends[row, scratch.routes[index].last] = scratch.routes[index].end
            scores[row] = min(score, scores[row])


@only_with(OPTIMAL_SPLIT, otherwise=lambda problem: 1)
def splits_to_try(problem: Problem) -> int:
    return 2


@inline
def decode(problem: Problem, scratch: Scratch, marked: bool) -> tuple[int, int, int]:
    """Make the routes of the sorted stops. Returns their score, its penalty and their count."""
    count, penalty = _split(problem, scratch, marked)
    cost, overdue_penalty = _ends_and_times(problem, scratch, count, marked)
    travel, overruns = _end_costs(problem, scratch.routes, count, scratch.depot_states)
    prizes, missed = _left_out(problem, scratch)
    penalty += overdue_penalty + overruns + missed + _shortages(problem, scratch, count)
    return scored(cost + travel + prizes, penalty), penalty, count


def _by_the_split(problem: Problem, scratch: Scratch, count: int, marked: bool) -> tuple[int, int]:
    _choose_ends(problem, scratch.routes, count, scratch.depot_states, marked)
    return _window_costs(problem, scratch, count)


@only_with("schedule", otherwise=_by_the_split)
def _ends_and_times(
    problem: Problem, scratch: Scratch, count: int, marked: bool
) -> tuple[int, int]:
    """Give each route its end. Returns the cost of the windows, and the penalty for lateness.

    A break may fall on the way home. So a route is first driven to its likeliest end, to choose an
    end by those times, and then again to the one that it got.
    """
    for index in range(count):
        route = scratch.routes[index]
        vehicle = problem.vehicles[route.vehicle]
        route.end = vehicle.end if vehicle.bound else problem.sites[route.last].nearest_parking
    drive_routes(problem, scratch, count)
    _choose_ends(problem, scratch.routes, count, scratch.depot_states, marked)
    return drive_routes(problem, scratch, count)


@compiled
def partition(genes: Genes, row: int, scratch: Scratch) -> None:
    """Sort a chromosome's sites by their type of vehicle, and otherwise keep their order."""
    starts = scratch.starts
    for vehicle in range(len(starts)):
        starts[vehicle] = 0
    for column in range(genes.shape[2]):
        starts[genes[row, 1, column] & (LAST - 1)] += 1
    for vehicle in range(1, len(starts)):
        starts[vehicle] += starts[vehicle - 1]
    for column in range(genes.shape[2] - 1, -1, -1):
        vehicle = genes[row, 1, column] & (LAST - 1)
        starts[vehicle] -= 1
        stop = scratch.stops[starts[vehicle]]
        stop.site, stop.marked = genes[row, 0, column], genes[row, 1, column] & LAST


@compiled
def _split(problem: Problem, scratch: Scratch, marked: bool) -> tuple[int, int]:
    """Cut each type's stops into routes. Returns their count, and the penalty for their cargo."""
    count, penalty, load = 0, 0, scratch.load[0]
    for kind in range(len(problem.vehicles)):
        vehicle, sent = problem.vehicles[kind], 0
        first, stop = int64(scratch.starts[kind]), int64(scratch.starts[kind + 1])
        while first < stop and not is_idle(problem, kind):
            route = scratch.routes[count]
            route.vehicle = kind
            _drive(problem, scratch, first, stop, marked, route)
            penalty += cargo_penalty(problem, problem.penalties, vehicle, load)
            if sent >= vehicle.count:
                time = route.leave - route.departure
                penalty += surplus_penalty(problem.penalties, load.cargo[CAPACITY], time)
            first, sent, count = first + route.size, sent + 1, count + 1
        penalty += unused_penalty(problem, vehicle) * max(vehicle.count - sent, 0)
    return count, penalty


@inline
def _drive(
    problem: Problem, scratch: Scratch, first: int, stop: int, marked: bool, route: DecodedRoute
) -> None:
    """Fill in the route that begins at the stop `first`, and its load."""
    vehicle, load = problem.vehicles[route.vehicle], scratch.load[0]
    last, opening = len(problem.sites) + vehicle.depot, scratch.stops[first].site
    out = leg_between(problem, vehicle, last, opening)
    clock = start_clock(vehicle, problem.sites[opening], out.time)
    distance = size = 0
    empty(load)
    for index in range(first, stop):
        at = scratch.stops[index]
        site, leg = problem.sites[at.site], leg_between(problem, vehicle, last, at.site)
        clock = _dispatched(problem, scratch, index, size, clock, leg.time) if marked else clock
        at.driven = clock.busy + leg.time
        at.soonest = at.driven + clock.ready
        refused, later = at.soonest > site.deadline, visit(clock, site, leg.time)
        reach, full = distance + leg.distance, overflows(problem, vehicle, load, site)
        full |= overfills(problem, vehicle, load, site)
        if size and not marked and (refused | full | _overruns(problem, vehicle, at, later, reach)):
            break
        clock, distance, last, size = later, reach, int64(at.site), size + 1
        add_load(problem, vehicle, load, site, 1)
        carry(problem, vehicle, load, site)
        if at.marked if marked else refused:
            break
    route.distance, route.last, route.size = distance, last, size
    route.departure, route.leave = departure(clock), clock.busy + clock.ready


@only_with("trips", otherwise=lambda problem, scratch, index, size, clock, travel: clock)
def _dispatched(
    problem: Problem, scratch: Scratch, index: int, size: int, clock: RouteClock, travel: int
) -> RouteClock:
    """The clock before this stop. If a trip begins there, it waits for its latest release."""
    if size and not is_reload(problem, scratch.stops[index - 1].site):
        return clock
    release = latest_release(problem, scratch, index)
    return wait_for_release(clock, release, problem.sites[scratch.stops[index].site], travel)


@inline
def _overruns(
    problem: Problem, vehicle: VehicleRecord, at: Record, clock: RouteClock, distance: int
) -> int:
    """The limits that a route would pass if it went from this stop to the nearest depot."""
    end = vehicle.end if problem.rules[0].closed else problem.sites[at.site].nearest
    leg = leg_home(problem, vehicle, at.site, end)
    arrival = clock.busy + clock.ready + leg.time
    duration, lateness = arrival - departure(clock), arrival - closing(problem, vehicle, end)
    return metrics_violations(
        problem, vehicle, RouteMetrics(distance + leg.distance, duration, lateness, int64(end))
    )


@compiled
def _window_costs(problem: Problem, scratch: Scratch, count: int) -> tuple[int, int]:
    rules, cost, penalty, first = problem.rules[0], 0, 0, 0
    for index in range(count):
        route = scratch.routes[index]
        for position in range(first, first + route.size):
            at = scratch.stops[position]
            site, arrival = problem.sites[at.site], max(at.soonest, at.driven + route.departure)
            cost += window_cost(rules, site, arrival)
            penalty += penalty_for(problem.penalties[LATENESS], arrival - site.deadline)
        first += route.size
    return cost, penalty


@only_with("prizes", otherwise=lambda problem, scratch: (0, 0))
def _left_out(problem: Problem, scratch: Scratch) -> tuple[int, int]:
    """The prizes of the sites that are left out, and the penalty for any that are required."""
    rules, cost, penalty = problem.rules[0], 0, 0
    for index in range(scratch.starts[min(rules.idle, len(problem.vehicles))], len(problem.sites)):
        site = scratch.stops[index].site
        cost += uncollected_prize(problem, site)
        penalty += rules.ceiling * (prize_of(problem, site) == REQUIRED)
    return cost, penalty


@only_with("stock", otherwise=lambda problem, scratch, count: 0)
def _shortages(problem: Problem, scratch: Scratch, count: int) -> int:
    """The penalty for what the depots issue beyond their stock."""
    states, penalty = scratch.depot_states, 0
    for kind in range(stocked_kinds(problem)):
        for depot in range(len(states)):
            states[depot].issued = 0
        first = 0
        for index in range(count):
            route = scratch.routes[index]
            source = int64(problem.vehicles[route.vehicle].depot)
            for position in range(first, first + route.size):
                site = problem.sites[scratch.stops[position].site]
                source = source_after(problem, site, source)
                states[source].issued += drawn_by(problem, site, kind)
            first += route.size
        for depot in range(len(states)):
            left = int64(problem.depots[depot].stock[kind]) - states[depot].issued
            penalty += shortage_penalty(problem.penalties, left)
    return penalty


@compiled
def _choose_ends(
    problem: Problem, routes: Records, count: int, depot_states: Records, marked: bool
) -> None:
    for end in range(len(depot_states)):
        depot_states[end].parked = 0
    if problem.rules[0].closed:
        for index in range(count):
            routes[index].end = problem.vehicles[routes[index].vehicle].end
    elif marked:
        park_optimally(problem, routes, count, depot_states)
    else:
        park_in_turn(problem, routes, count, depot_states)


@compiled
def _end_costs(
    problem: Problem, routes: Records, count: int, depot_states: Records
) -> tuple[int, int]:
    """The cost of vehicles and distance, and the penalties that depend on the routes' ends."""
    cost = penalty = 0
    for index in range(count):
        travel, overrun = ending(problem, routes[index], routes[index].end)
        cost, penalty = cost + travel, penalty + overrun
    for end in range(len(depot_states)):
        unparked = max(depot_states[end].parked - problem.depots[end].parking, 0)
        penalty += unparked * problem.rules[0].violation_penalty
    return cost, penalty
