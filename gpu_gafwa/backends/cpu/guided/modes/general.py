"""The general timing mode: routes of several trips, with pickups and releases, under any windows.

A stop belongs to the trip that begins at the position `start`, which is the head or a reload node,
and whose last site is at `finish`. Summaries of that trip `before` and `after` the stop price an
insertion's load in constant time. Its times are priced by walking, as in `waiting.py`.
"""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64, select
from gpu_gafwa.backends.cpu.costs import RouteClock, closing, departure, visit
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.modes import waiting
from gpu_gafwa.backends.cpu.guided.modes.detour import Detour, Legs
from gpu_gafwa.backends.cpu.penalties import RouteMetrics, metrics_cost, penalty_for
from gpu_gafwa.backends.cpu.trips import UNDER_WAY, wait_for_release
from gpu_gafwa.backends.packing.guided_layout import COLLECTED, DELIVERED, PEAK, RELEASE
from gpu_gafwa.backends.packing.layout import NEVER, UNUSED, Array, Problem
from gpu_gafwa.backends.packing.limits import CAPACITY, LATENESS

begin, busy_time = waiting.begin, waiting.busy_time


class PartialCost(NamedTuple):
    """A route's clock up to a stop, with the cost of its lateness, its time past deadlines, and its
    earliness.
    """

    clock: RouteClock
    late_cost: int
    overdue: int
    early: int


class Walk(NamedTuple):
    """A walk starts at the position `first`, and is given up once lateness costs the `cutoff`."""

    first: int
    partial: PartialCost
    cutoff: int


@inline
def _partial_at(stop: Array) -> PartialCost:
    clock = RouteClock(int64(stop.busy), int64(stop.ready), int64(stop.latest))
    return PartialCost(clock, stop.late_cost, stop.overdue, int64(0))


@only_with("weights", otherwise=lambda problem, overdue: 0)
def _time_warp(problem: Problem, overdue: int) -> int:
    """How far the clock is set back, so that one delay does not count again at each later stop."""
    return select(problem.rules[0].time_warp != 0, overdue, 0)


@inline
def _step(
    problem: Problem, partial: PartialCost, release: int, site: Array, travel: int
) -> PartialCost:
    clock = wait_for_release(partial.clock, release, site, travel)
    arrival = clock.busy + clock.ready + travel
    overdue = max(arrival - site.deadline, 0)
    busy, ready, latest = visit(clock, site, travel)
    return PartialCost(
        RouteClock(busy, ready - _time_warp(problem, overdue), latest),
        partial.late_cost + problem.rules[0].late_price * max(arrival - site.latest, 0),
        partial.overdue + overdue,
        partial.early + max(site.earliest - arrival, 0),
    )


@inline
def _release_at(stop: Array, position: int) -> int:
    return select(stop.start == position, stop.after[RELEASE], UNDER_WAY)


@inline
def _sum_up_forwards(firework: Firework, problem: Problem, route: Array) -> None:
    for position in range(1, route.size + 1):
        last = firework.stops[route.first + position - 1]
        stop = firework.stops[route.first + position]
        site = problem.sites[stop.place]
        stays = site.reload == 0
        stop.start, stop.trip = select(stays, last.start, position), last.trip + (not stays)
        stop.before[RELEASE] = stays * max(last.before[RELEASE], site.release)
        for kind in range(len(site.delivers)):
            at, collected = 3 * kind, last.before[3 * kind + COLLECTED] + site.collects[kind]
            stop.before[at + PEAK] = stays * max(
                last.before[at + PEAK] + site.delivers[kind], collected
            )
            stop.before[at + COLLECTED] = stays * collected


@inline
def _sum_up_backwards(firework: Firework, problem: Problem, route: Array) -> int:
    """Fill in each stop's summary of what comes after it, and return the overload of all trips."""
    vehicle, overload = problem.vehicles[route.vehicle], 0
    for position in range(route.size, -1, -1):
        stop = firework.stops[route.first + position]
        following = firework.stops[route.first + min(position + 1, route.size)]
        site = problem.sites[following.place]
        stays = (position < route.size) & (site.reload == 0)
        stop.finish = select(stays, following.finish, position)
        stop.after[RELEASE] = stays * max(following.after[RELEASE], site.release)
        for kind in range(len(site.delivers)):
            at, delivered = 3 * kind, following.after[3 * kind + DELIVERED] + site.delivers[kind]
            peak = stays * max(following.after[at + PEAK] + site.collects[kind], delivered)
            stop.after[at + PEAK], stop.after[at + DELIVERED] = peak, stays * delivered
            overload += (stop.start == position) * max(peak - vehicle.capacities[kind], 0)
    return overload


@inline
def advance(firework: Firework, problem: Problem, route: Array, first: int) -> tuple[int, int]:
    _sum_up_forwards(firework, problem, route)
    route.cargo[CAPACITY] = _sum_up_backwards(firework, problem, route)
    start = int64(firework.stops[route.first + first - 1].start)
    stop = firework.stops[route.first + start]
    partial = _partial_at(stop)
    for position in range(start, route.size):
        partial = _step(
            problem, partial, _release_at(stop, position), problem.sites[stop.to], stop.time
        )
        stop = firework.stops[route.first + position + 1]
        stop.busy, stop.ready, stop.latest = partial.clock
        stop.leave = stop.busy + stop.ready
        stop.late_cost = partial.late_cost
        stop.overdue = partial.overdue
    return int64(stop.leave), int64(stop.busy)


@compiled
def _walk(
    firework: Firework, problem: Problem, route: Array, walk: Walk, site: Array, legs: Legs
) -> PartialCost:
    """Drive on to the last site, with a detour to `site` unless `legs.at` is negative."""
    partial, before_it = walk.partial, firework.stops[max(legs.at, route.first)]
    for position in range(walk.first, route.size + 1):
        stop = firework.stops[route.first + position]
        release, travel = _release_at(stop, position), int64(stop.time)
        if legs.at >= 0 and position == before_it.start:
            # A new reload ends the trip early, and any other site may hold it back.
            own = max(release, site.release)
            release = select(site.reload != 0, before_it.before[RELEASE], own)
        if route.first + position == legs.at:
            partial = _step(problem, partial, release, site, legs.into)
            release, travel = select(site.reload != 0, stop.after[RELEASE], UNDER_WAY), legs.onward
        if position < route.size:
            partial = _step(problem, partial, release, problem.sites[stop.to], travel)
        if _lateness_cost(firework, partial) >= walk.cutoff:
            break
    return partial


@inline
def _lateness_cost(firework: Firework, partial: PartialCost) -> int:
    return partial.late_cost + penalty_for(firework.penalties[LATENESS], partial.overdue)


@inline
def _early_cost(
    firework: Firework, problem: Problem, route: Array, start: int, site: Array, legs: Legs
) -> int:
    """Earliness depends on the departure, and so takes a second walk once that is known."""
    price, zero = problem.rules[0].early_price, int64(0)
    if price == 0:
        return 0
    partial = PartialCost(RouteClock(zero, start, int64(NEVER)), zero, zero, zero)
    walk = Walk(zero, partial, int64(UNUSED))
    return price * _walk(firework, problem, route, walk, site, legs).early


@inline
def close(firework: Firework, problem: Problem, route: Array, changed: int) -> None:
    last, no_detour = firework.stops[route.first + route.size], Legs(int64(-1), int64(0), int64(0))
    start, arrival = int64(min(last.ready, last.latest)), last.leave + last.time
    early_cost = _early_cost(firework, problem, route, start, problem.sites[0], no_detour)
    closes = closing(problem, problem.vehicles[route.vehicle], route.end)
    route.windows, route.duration = last.late_cost + early_cost, arrival - start
    route.lateness = last.overdue + max(arrival - closes, 0)


@inline
def leaving(
    firework: Firework, problem: Problem, route: Array, stop: Array, site: Array, into: int
) -> tuple[int, int]:
    """When the site is left, and the busy time. A release's effect on earlier stops is ignored."""
    clock = _step(problem, _partial_at(stop), int64(site.release), site, into).clock
    return clock.busy + clock.ready, clock.busy


@inline
def least_cost(firework: Firework, problem: Problem, route: Array, site: Array, legs: Legs) -> int:
    at, into, onward = legs
    stop, rules = firework.stops[at], problem.rules[0]
    head = firework.stops[route.first + stop.start]
    since = stop.busy - head.busy - _time_warp(problem, stop.overdue - head.overdue)
    arrival, interior = max(stop.leave, site.release + since) + into, stop.to < len(problem.sites)
    following = problem.sites[select(interior, stop.to, 0)]
    start = max(arrival, site.opens) - _time_warp(problem, max(arrival - site.deadline, 0))
    next_arrival = (start + site.service + onward) * interior
    late = max(arrival - site.latest, 0) + max(next_arrival - following.latest, 0)
    overdue = max(arrival - site.deadline, 0) + max(next_arrival - following.deadline, 0)
    cost = stop.late_cost + rules.late_price * late
    # A reload can free earlier sites from a later release.
    return (site.reload == 0) * (
        cost + penalty_for(firework.penalties[LATENESS], stop.overdue + overdue)
    )


@inline
def time_cost(
    firework: Firework, problem: Problem, route: Array, site: Array, detour: Detour, cutoff: int
) -> int:
    stop, legs = firework.stops[detour.at], Legs(detour.at, detour.into, detour.onward)
    # If the trip may leave at another time, the walk starts at its depot.
    moved = (site.reload != 0) | (site.release > max(stop.before[RELEASE], stop.after[RELEASE]))
    first = select(moved, stop.start, detour.at - route.first)
    walk = Walk(first, _partial_at(firework.stops[route.first + first]), cutoff)
    partial = _walk(firework, problem, route, walk, site, legs)
    if _lateness_cost(firework, partial) >= cutoff:
        return cutoff
    final, vehicle = route.first + route.size, problem.vehicles[route.vehicle]
    home = select(detour.at == final, detour.onward, firework.stops[final].time)
    arrival, start = partial.clock.busy + partial.clock.ready + home, departure(partial.clock)
    lateness = partial.overdue + max(arrival - detour.closes, 0)
    metrics = RouteMetrics(detour.distance, arrival - start, lateness, detour.end)
    cost = partial.late_cost + metrics_cost(problem, firework.penalties, vehicle, metrics)
    if cost >= cutoff:
        return cutoff
    return cost + _early_cost(firework, problem, route, start, site, legs)


@only_with("trips", otherwise=lambda problem, firework, route, stop, site: 0)
def load_cost(problem: Problem, firework: Firework, route: Array, stop: Array, site: Array) -> int:
    """What a site after the stop adds to the penalty for overloads. A reload node can lower it."""
    vehicle, overload = problem.vehicles[route.vehicle], int64(route.cargo[CAPACITY])
    for kind in range(len(site.delivers)):
        at, most = 3 * kind, vehicle.capacities[kind]
        front = stop.before[at + PEAK] + stop.after[at + DELIVERED]
        back = stop.before[at + COLLECTED] + stop.after[at + PEAK]
        whole = max(front + site.delivers[kind], back + site.collects[kind], most)
        split = max(stop.before[at + PEAK], most) + max(stop.after[at + PEAK], most) - most
        overload += select(site.reload != 0, split, whole) - max(front, back, most)
    penalty = firework.penalties[CAPACITY]
    return penalty_for(penalty, overload) - penalty_for(penalty, route.cargo[CAPACITY])
