"""Costs of the routes from the SIMD split, with a fast path for those that break no limit.

A route is known by `at`: the step of its last stop, times the vector's width, plus its lane.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64, select, unsigned
from gpu_gafwa.backends.cpu.costs import ending, surplus_penalty
from gpu_gafwa.backends.cpu.evaluate.simd.memory import (
    COST,
    DELAY,
    DETOUR,
    PENALTY,
    ROUTES,
    SimdMemory,
)
from gpu_gafwa.backends.cpu.evaluate.simd.vector import (
    WIDTH,
    Sum,
    add_to,
    bits,
    broadcast,
    load,
    plus,
    store,
    where,
)
from gpu_gafwa.backends.cpu.penalties import penalty_for
from gpu_gafwa.backends.packing.arrays import Ints
from gpu_gafwa.backends.packing.layout import NEVER, UNUSED, Problem
from gpu_gafwa.backends.packing.limits import CAPACITY, LATENESS


@inline
def reset_totals(problem: Problem, memory: SimdMemory) -> None:
    for index in range(len(memory.totals)):
        memory.totals[index] = 0
    for index in range(len(memory.spaces)):
        memory.spaces[index] = problem.depots[index // WIDTH].parking


@inline
def leave_later(memory: SimdMemory, steps: int) -> None:
    """A route that would wait leaves later. That makes no stop late, but some less early."""
    lengths, departs, cut = load(memory.lengths, 0), broadcast(0), broadcast(-1)
    for step in range(steps - 1, -1, -1):
        departs = where(cut | (lengths < step + 2), load(memory.departure, step), departs)
        early, cut = load(memory.on_time, step) - departs, load(memory.cut, step)
        store(memory.early, step, min(early, load(memory.early, step)))


@inline
def add_up(problem: Problem, memory: SimdMemory, kind: int, steps: int) -> None:
    """Total one type's costs as if each route ended at its nearest depot, and mark the routes."""
    vehicle, rules, zero = problem.vehicles[unsigned(kind)], problem.rules[0], broadcast(0)
    left, spare = load(memory.lengths, 0), broadcast(vehicle.count)
    early = late = distance = Sum(zero, zero)
    for step in range(steps):
        live, left = left > 0, left - 1
        closing = live & (load(memory.cut, step + 1) | (left < 1))
        spare = spare + closing
        memory.closed[unsigned(step)] = bits(closing)
        memory.surplus[unsigned(step)] = bits(closing & spare)
        distance = plus(distance, load(memory.distance, step) & closing)
        early = plus(early, max(load(memory.early, step), 0) & live)
        late = plus(late, max(load(memory.late, step), 0) & live)
    sent = plus(Sum(zero, zero), vehicle.count - spare)
    add_to(memory.totals, ROUTES, sent, 1)
    add_to(memory.totals, COST, sent, vehicle.fixed_cost)
    add_to(memory.totals, COST, distance, vehicle.distance_cost)
    add_to(memory.totals, COST, early, rules.early_price)
    add_to(memory.totals, COST, late, rules.late_price)


@inline
def penalty_of(problem: Problem, memory: SimdMemory, lane: int, spaces: int) -> int:
    unparked = max(memory.totals[ROUTES * WIDTH + lane] - spaces, 0)
    return memory.totals[PENALTY * WIDTH + lane] + unparked * problem.rules[0].violation_penalty


@inline
def add_up_parts(problem: Problem, memory: SimdMemory, kind: int, lane: int, totals: Ints) -> None:
    """Add one type's routes to a chromosome's `layout.TOTALS`, as if each ended at its nearest
    depot. A demand is aboard all the way from the depot to its site.
    """
    distance = duration = early = late = load_distance = 0
    row, steps = kind * len(problem.sites), memory.lengths[lane]
    for step in range(steps):
        at = unsigned(step * WIDTH + lane)
        stop = memory.stops[unsigned(row + memory.site_at[at])]
        is_last = memory.closed[unsigned(step)] >> lane & 1
        distance += is_last * memory.distance[at]
        duration += is_last * (memory.duration[at] + stop.home_time)
        early += max(memory.early[at], 0)
        late += max(memory.late[at], 0)
        load_distance += stop.demand * (memory.distance[at] - stop.home_distance)
    for column, total in enumerate((distance, duration, early, late, load_distance), 2):
        totals[column] += total


@inline
def finish_parts(memory: SimdMemory, lane: int, penalty: int, totals: Ints) -> None:
    sums = memory.totals[lane::WIDTH]
    for column, total in enumerate((penalty, sums[ROUTES], sums[DETOUR], sums[DELAY])):
        totals[column] += total


@compiled
def park_and_penalise(problem: Problem, memory: SimdMemory, kind: int, steps: int) -> None:
    """Park one type's routes in turn, and penalise those that have no vehicle."""
    row = kind * len(problem.sites)
    for step in range(8):
        memory.closed[steps + step] = memory.surplus[steps + step] = 0
    for word in range((steps + 7) // 8):
        routes = memory.closed_words[word]
        while routes:
            at, routes = 64 * word + trailing_zeros(routes), routes & (routes - 1)
            space = memory.stops[row + memory.site_at[at]].end * WIDTH + at % WIDTH
            if space >= 0 and memory.spaces[space] > 0:
                memory.spaces[space] -= 1
            else:
                _cost_in_full(problem, memory, kind, at)
        routes = memory.surplus_words[word]
        while routes:
            at, routes = 64 * word + trailing_zeros(routes), routes & (routes - 1)
            penalty = surplus_penalty(problem.penalties, memory.load[at], memory.duration[at])
            memory.totals[PENALTY * WIDTH + at % WIDTH] += penalty


@inline
def _cost_in_full(problem: Problem, memory: SimdMemory, kind: int, at: int) -> None:
    """Correct the totals for a route that may pass a limit, or that must end at another depot."""
    last, lane, route = memory.site_at[at], at % WIDTH, memory.route[0]
    vehicle, stop = problem.vehicles[kind], memory.stops[kind * len(problem.sites) + last]
    route.vehicle, route.last, route.distance = kind, last, memory.distance[at] - stop.home_distance
    route.departure, route.leave = memory.departure[at], memory.departure[at] + memory.duration[at]
    end = vehicle.depot if problem.rules[0].closed else _park(problem, memory, last, lane)
    cost, penalty = ending(problem, route, end)
    assumed = vehicle.fixed_cost + vehicle.distance_cost * memory.distance[at]
    penalty += penalty_for(problem.penalties[CAPACITY], memory.load[at] - vehicle.capacity)
    penalty += penalty_for(problem.penalties[LATENESS], route.leave - stop.service - stop.deadline)
    memory.totals[COST * WIDTH + lane] += cost - assumed
    memory.totals[PENALTY * WIDTH + lane] += penalty
    home = problem.legs[last, len(problem.sites) + end]
    memory.totals[DETOUR * WIDTH + lane] += home.distance - stop.home_distance
    memory.totals[DELAY * WIDTH + lane] += home.time - stop.home_time


@inline
def _park(problem: Problem, memory: SimdMemory, last: int, lane: int) -> int:
    """Take the nearest free space.

    Once there is none, every depot with parking takes any number.
    """
    end, shortest = int64(problem.sites[last].nearest_parking), UNUSED
    for depot in range(len(problem.depots)):
        distance = problem.legs[last, len(problem.sites) + depot].distance
        nearer = (distance < shortest) & (memory.spaces[depot * WIDTH + lane] > 0)
        end, shortest = select(nearer, depot, end), select(nearer, distance, shortest)
    for depot in range(len(problem.depots) if shortest == UNUSED else 0):
        memory.spaces[depot * WIDTH + lane] = NEVER * (problem.depots[depot].parking > 0)
    memory.spaces[end * WIDTH + lane] -= 1
    return end
