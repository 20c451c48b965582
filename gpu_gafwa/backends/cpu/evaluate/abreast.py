"""The greedy split of eight chromosomes abreast, one in each lane of a vector.

Where a route is cut is close to a coin toss, so no step branches on it. Each only notes its cuts as
bits, and the routes are priced from those afterwards. The scores equal those of `decode.py`.
"""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import entry, inline, unsigned
from gpu_gafwa.backends.cpu.costs import Clock, departure, set_out, visit
from gpu_gafwa.backends.cpu.evaluate.billing import (
    add_up,
    bill_routes,
    leave_later,
    open_bills,
    score,
)
from gpu_gafwa.backends.cpu.evaluate.convoy import STOP, Convoy, Stop
from gpu_gafwa.backends.cpu.evaluate.lanes import (
    WIDTH,
    Lanes,
    every,
    fetch,
    fetch_pairs,
    store,
    where,
)
from gpu_gafwa.backends.cpu.evaluate.sieve import COLUMNS, sift
from gpu_gafwa.backends.cpu.evaluate.validate import are_permutations, narrow
from gpu_gafwa.backends.cpu.views import view
from gpu_gafwa.backends.packing.layout import MALFORMED, NEVER, Array, Problem

_STOP_UNITS = STOP.itemsize // 8


@entry
def split_abreast(
    problem: Problem, convoy: Convoy, genes: Array, plain: bool, scores: Array
) -> None:
    """`genes` are unsigned. A malformed chromosome spoils the scores of those beside it."""
    problem_, convoy_, spaces = view(problem), view(convoy), 0
    for depot in range(len(problem.depots)):
        spaces += problem.depots[depot].parking
    for first in range(0, len(genes), WIDTH):
        present = min(WIDTH, len(genes) - first)
        sound = _take_in(problem, convoy, genes, first, present)
        open_bills(problem_, convoy_)
        for kind in range(len(problem.vehicles) * sound):
            steps = _line_up(problem, convoy, kind)
            if plain:
                _drive(problem, convoy, kind, steps, True)
            else:
                _drive(problem, convoy, kind, steps, False)
                if problem.rules[0].early_price:
                    leave_later(convoy, steps)
            add_up(problem, convoy, kind, steps)
            bill_routes(problem_, convoy_, kind, steps)
        for lane in range(present):
            scores[first + lane] = score(problem, convoy, lane, spaces) if sound else MALFORMED


@inline
def _take_in(problem: Problem, convoy: Convoy, genes: Array, first: int, present: int) -> bool:
    """Copy the chromosomes, and say whether they are well formed."""
    sound, types = True, len(problem.vehicles)
    for lane in range(WIDTH):
        sound &= narrow(genes[first + min(lane, present - 1)], types, convoy.genes[lane])
    return sound and are_permutations(convoy.genes, convoy.seen)


@inline
def _line_up(problem: Problem, convoy: Convoy, kind: int) -> int:
    """Find each step's records for one type, and return the most sites that a lane has.

    A lane with fewer runs on into sites that were left there before, which count for nothing.
    """
    steps = 0
    for lane in range(WIDTH):
        sites, kinds, queue, tail = (
            convoy.genes[lane, 0],
            convoy.genes[lane, 1],
            convoy.queues[lane],
            0,
        )
        for block in range(len(sites) // COLUMNS):
            tail = sift(sites, kinds, block * COLUMNS, kind, convoy.meshes, queue, tail)
        convoy.lengths[lane], steps = tail, max(steps, tail)
    last, places, row = every(0), every(len(problem.legs)), every(kind * len(problem.sites))
    for block in range((steps + 7) // 8):
        pairs = fetch(convoy.heads, 0, convoy.quads[unsigned(block) :])
        for pair in range(4):
            for half in range(2):
                step, site = 8 * block + 2 * pair + half, pairs[pair] >> 16 * half & 0xFFFF
                store(convoy.site_at, step, site)
                store(convoy.stop_at, step, (row + site) * _STOP_UNITS)
                store(convoy.leg_at, step, last * places + site)
                last = site
    return steps


@inline
def _drive(problem: Problem, convoy: Convoy, kind: int, steps: int, plain: bool) -> None:
    """Split one type's queues. `plain` is a constant, so what it rules out is compiled out."""
    vehicle, zero = problem.vehicles[unsigned(kind)], every(0)
    capacity, max_duration = every(vehicle.capacity), every(vehicle.max_duration)
    max_distance, depot = every(vehicle.max_distance), _Opening(every(vehicle.opens))
    clock, distance, cargo, sealed = Clock(zero, zero, zero), zero, zero, every(-1)
    for step in range(steps):
        stop = Stop(*fetch(convoy.stop_at, step, convoy.stops))
        leg_distance, leg_time = fetch_pairs(convoy.leg_at, step, problem.legs)
        later, driven = _visit(clock, stop, leg_time, plain), clock.busy + leg_time
        distance, cargo = distance + leg_distance, cargo + stop.demand
        back = later.busy + later.ready + stop.home_time
        cut = sealed | (cargo > capacity) | (back - departure(later) > max_duration)
        if not plain:
            cut = cut | (driven + clock.ready > stop.refuses) | (back > stop.closes)
            cut = cut | (distance + stop.home_distance > max_distance)

        leaving = set_out(depot, stop, stop.out_time)
        anew = _visit(Clock(zero, leaving.ready, every(NEVER)), stop, stop.out_time, plain)
        driven = where(cut, stop.out_time, driven)
        soonest = driven + where(cut, leaving.ready, clock.ready)
        ready = where(cut, anew.ready, later.ready)
        latest = ready if plain else where(cut, anew.latest, later.latest)
        clock, cargo = Clock(driven + stop.service, ready, latest), where(cut, stop.demand, cargo)
        distance = where(cut, stop.out_distance, distance)
        sealed = zero if plain else soonest > stop.refuses

        store(convoy.cut, step, cut)
        store(convoy.distance, step, distance + stop.home_distance)
        store(convoy.load, step, cargo)
        store(convoy.departure, step, departure(clock))
        store(convoy.duration, step, clock.busy + clock.ready - departure(clock))
        store(convoy.early, step, stop.earliest - soonest)
        store(convoy.late, step, soonest - stop.latest)
        if not plain:
            store(convoy.on_time, step, stop.earliest - driven)


class _Opening(NamedTuple):
    opens: Lanes


@inline
def _visit(clock: Clock, stop: Stop, travel: Lanes, plain: bool) -> Clock:
    if plain:
        return Clock(clock.busy + travel + stop.service, clock.ready, clock.ready)
    return visit(clock, stop, travel)
