"""Pricing the routes that a convoy has cut. Nearly all end at their nearest depot, unfined.

A route is known by `at`: the step of its last stop, times the width, plus its lane.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from gpu_gafwa.backends.cpu.charges import charge
from gpu_gafwa.backends.cpu.compiler import compiled, either, inline, unsigned, wide
from gpu_gafwa.backends.cpu.costs import ending, scored, surplus
from gpu_gafwa.backends.cpu.evaluate.convoy import COST, PENALTY, ROUTES, Convoy
from gpu_gafwa.backends.cpu.evaluate.lanes import (
    WIDTH,
    Sum,
    add_to,
    bits,
    every,
    load,
    plus,
    store,
    where,
)
from gpu_gafwa.backends.packing.layout import NEVER, UNUSED, Problem
from gpu_gafwa.backends.packing.limits import CAPACITY, LATENESS


@inline
def open_bills(problem: Problem, convoy: Convoy) -> None:
    for index in range(len(convoy.totals)):
        convoy.totals[index] = 0
    for index in range(len(convoy.spaces)):
        convoy.spaces[index] = problem.depots[index // WIDTH].parking


@inline
def leave_later(convoy: Convoy, steps: int) -> None:
    """A route that would wait leaves later. That makes no stop late, but some less early."""
    lengths, departs, cut = load(convoy.lengths, 0), every(0), every(-1)
    for step in range(steps - 1, -1, -1):
        departs = where(cut | (lengths < step + 2), load(convoy.departure, step), departs)
        early, cut = load(convoy.on_time, step) - departs, load(convoy.cut, step)
        store(convoy.early, step, min(early, load(convoy.early, step)))


@inline
def add_up(problem: Problem, convoy: Convoy, kind: int, steps: int) -> None:
    """Total one type's costs as if each route ended at its nearest depot, and mark the routes."""
    vehicle, rules, zero = problem.vehicles[unsigned(kind)], problem.rules[0], every(0)
    left, spare = load(convoy.lengths, 0), every(vehicle.count)
    early = late = distance = Sum(zero, zero)
    for step in range(steps):
        live, left = left > 0, left - 1
        closing = live & (load(convoy.cut, step + 1) | (left < 1))
        spare = spare + closing
        convoy.closed[unsigned(step)] = bits(closing)
        convoy.surplus[unsigned(step)] = bits(closing & spare)
        distance = plus(distance, load(convoy.distance, step) & closing)
        early = plus(early, max(load(convoy.early, step), 0) & live)
        late = plus(late, max(load(convoy.late, step), 0) & live)
    sent = plus(Sum(zero, zero), vehicle.count - spare)
    add_to(convoy.totals, ROUTES, sent, 1)
    add_to(convoy.totals, COST, sent, vehicle.fixed_cost)
    add_to(convoy.totals, COST, distance, vehicle.distance_cost)
    add_to(convoy.totals, COST, early, rules.early_price)
    add_to(convoy.totals, COST, late, rules.late_price)


@inline
def score(problem: Problem, convoy: Convoy, lane: int, spaces: int) -> int:
    homeless = max(convoy.totals[ROUTES * WIDTH + lane] - spaces, 0)
    penalty = convoy.totals[PENALTY * WIDTH + lane] + homeless * problem.rules[0].breach
    return scored(convoy.totals[COST * WIDTH + lane], penalty)


@compiled
def bill_routes(problem: Problem, convoy: Convoy, kind: int, steps: int) -> None:
    """Park one type's routes in turn, and fine those that are past the fleet."""
    row = kind * len(problem.sites)
    for step in range(8):
        convoy.closed[steps + step] = convoy.surplus[steps + step] = 0
    for word in range((steps + 7) // 8):
        routes = convoy.closed_words[word]
        while routes:
            at, routes = 64 * word + trailing_zeros(routes), routes & (routes - 1)
            space = convoy.stops[row + convoy.site_at[at]].end * WIDTH + at % WIDTH
            if space >= 0 and convoy.spaces[space] > 0:
                convoy.spaces[space] -= 1
            else:
                _amend(problem, convoy, kind, at)
        routes = convoy.surplus_words[word]
        while routes:
            at, routes = 64 * word + trailing_zeros(routes), routes & (routes - 1)
            fine = surplus(problem.penalties, convoy.load[at], convoy.duration[at])
            convoy.totals[PENALTY * WIDTH + at % WIDTH] += fine


@inline
def _amend(problem: Problem, convoy: Convoy, kind: int, at: int) -> None:
    """Price in full a route that may pass a limit, or must end elsewhere."""
    last, lane, trip = convoy.site_at[at], at % WIDTH, convoy.trip[0]
    vehicle, stop = problem.vehicles[kind], convoy.stops[kind * len(problem.sites) + last]
    trip.vehicle, trip.last, trip.distance = kind, last, convoy.distance[at] - stop.home_distance
    trip.departure, trip.leave = convoy.departure[at], convoy.departure[at] + convoy.duration[at]
    end = vehicle.depot if problem.rules[0].closed else _park(problem, convoy, last, lane)
    cost, penalty = ending(problem, trip, end)
    hoped = vehicle.fixed_cost + vehicle.distance_cost * convoy.distance[at]
    penalty += charge(problem.penalties[CAPACITY], convoy.load[at] - vehicle.capacity)
    penalty += charge(problem.penalties[LATENESS], trip.leave - stop.service - stop.refuses)
    convoy.totals[COST * WIDTH + lane] += cost - hoped
    convoy.totals[PENALTY * WIDTH + lane] += penalty


@inline
def _park(problem: Problem, convoy: Convoy, last: int, lane: int) -> int:
    """Take the nearest space. Once none is left, every car park takes any number."""
    end, shortest = wide(problem.sites[last].nearest_parking), UNUSED
    for depot in range(len(problem.depots)):
        distance = problem.legs[last, len(problem.sites) + depot].distance
        nearer = (distance < shortest) & (convoy.spaces[depot * WIDTH + lane] > 0)
        end, shortest = either(nearer, depot, end), either(nearer, distance, shortest)
    for depot in range(len(problem.depots) if shortest == UNUSED else 0):
        convoy.spaces[depot * WIDTH + lane] = NEVER * (problem.depots[depot].parking > 0)
    convoy.spaces[end * WIDTH + lane] -= 1
    return end
