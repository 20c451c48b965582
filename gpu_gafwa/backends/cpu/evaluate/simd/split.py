"""The greedy split of eight chromosomes at once, one in each lane of a SIMD vector.

Where a route is cut is hard to predict, so no step branches on it. Each step only notes its cuts as
bits, and the routes are priced from those afterwards. The scores equal those of `decode.py`.
"""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import entry, inline, unsigned
from gpu_gafwa.backends.cpu.costs import RouteClock, departure, scored, start_clock, visit
from gpu_gafwa.backends.cpu.evaluate.simd.compress import COLUMNS, compress
from gpu_gafwa.backends.cpu.evaluate.simd.memory import COST, STOP, SimdMemory, SimdStop
from gpu_gafwa.backends.cpu.evaluate.simd.route_costs import (
    add_up,
    add_up_parts,
    finish_parts,
    leave_later,
    park_and_penalise,
    penalty_of,
    reset_totals,
)
from gpu_gafwa.backends.cpu.evaluate.simd.vector import (
    WIDTH,
    Vector,
    broadcast,
    fetch,
    fetch_pairs,
    store,
    where,
)
from gpu_gafwa.backends.cpu.evaluate.validate import are_permutations, narrow
from gpu_gafwa.backends.cpu.views import view
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import MALFORMED, NEVER, Problem

_STOP_UNITS = STOP.itemsize // 8


@entry
def simd_split(
    problem: Problem, memory: SimdMemory, genes: Genes, plain: bool, scores: Ints, totals: Ints
) -> None:
    """Score unsigned `genes`. A malformed chromosome spoils the scores of the seven beside it.

    If `totals` has rows, the chromosomes' parts are added to those.
    """
    problem_, memory_, spaces = view(problem), view(memory), 0
    for depot in range(len(problem.depots)):
        spaces += problem.depots[depot].parking
    for first in range(0, len(genes), WIDTH):
        present = min(WIDTH, len(genes) - first)
        well_formed = _copy_genes(problem, memory, genes, first, present)
        reset_totals(problem_, memory_)
        for kind in range(len(problem.vehicles) * well_formed):
            steps = _gather_offsets(problem, memory, kind)
            if plain:
                _drive(problem, memory, kind, steps, True)
            else:
                _drive(problem, memory, kind, steps, False)
                if problem.rules[0].early_price or len(totals):
                    leave_later(memory, steps)
            add_up(problem, memory, kind, steps)
            park_and_penalise(problem_, memory_, kind, steps)
            for lane in range(present if len(totals) else 0):
                add_up_parts(problem, memory, kind, lane, totals[first + lane])
        for lane in range(present):
            penalty = penalty_of(problem, memory, lane, spaces)
            score = scored(memory.totals[COST * WIDTH + lane], penalty)
            scores[first + lane] = score if well_formed else MALFORMED
            if len(totals):
                finish_parts(memory, lane, penalty, totals[first + lane])


@inline
def _copy_genes(
    problem: Problem, memory: SimdMemory, genes: Genes, first: int, present: int
) -> bool:
    """Copy the chromosomes, and say whether they are well formed."""
    well_formed, types = True, len(problem.vehicles)
    for lane in range(WIDTH):
        well_formed &= narrow(genes[first + min(lane, present - 1)], types, memory.genes[lane])
    return well_formed and are_permutations(memory.genes, memory.seen)


@inline
def _gather_offsets(problem: Problem, memory: SimdMemory, kind: int) -> int:
    """Find each step's records for one type of vehicle, and return the most sites that a lane has.

    A lane with fewer sites runs on into old entries, which are masked out later.
    """
    steps = 0
    for lane in range(WIDTH):
        sites = memory.genes[lane, 0]
        kinds = memory.genes[lane, 1]
        queue = memory.queues[lane]
        tail = 0
        for block in range(len(sites) // COLUMNS):
            tail = compress(sites, kinds, block * COLUMNS, kind, memory.shuffles, queue, tail)
        memory.lengths[lane], steps = tail, max(steps, tail)
    last = broadcast(0)
    places = broadcast(len(problem.legs))
    row = broadcast(kind * len(problem.sites))
    for block in range((steps + 7) // 8):
        pairs = fetch(memory.heads, 0, memory.quads[unsigned(block) :])
        for pair in range(4):
            for half in range(2):
                step, site = 8 * block + 2 * pair + half, pairs[pair] >> 16 * half & 0xFFFF
                store(memory.site_at, step, site)
                store(memory.stop_at, step, (row + site) * _STOP_UNITS)
                store(memory.leg_at, step, last * places + site)
                last = site
    return steps


@inline
def _drive(problem: Problem, memory: SimdMemory, kind: int, steps: int, plain: bool) -> None:
    """Split one type's sites into routes. `plain` is a constant, so what it rules out is compiled
    out.
    """
    vehicle, zero = problem.vehicles[unsigned(kind)], broadcast(0)
    capacity, max_duration = broadcast(vehicle.capacity), broadcast(vehicle.max_duration)
    max_distance, depot = broadcast(vehicle.max_distance), _Opening(broadcast(vehicle.opens))
    clock, distance, cargo, sealed = RouteClock(zero, zero, zero), zero, zero, broadcast(-1)
    for step in range(steps):
        stop = SimdStop(*fetch(memory.stop_at, step, memory.stops))
        leg_distance, leg_time = fetch_pairs(memory.leg_at, step, problem.legs)
        later, driven = _visit(clock, stop, leg_time, plain), clock.busy + leg_time
        distance, cargo = distance + leg_distance, cargo + stop.demand
        back = later.busy + later.ready + stop.home_time
        cut = sealed | (cargo > capacity) | (back - departure(later) > max_duration)
        if not plain:
            cut = cut | (driven + clock.ready > stop.deadline) | (back > stop.closes)
            cut = cut | (distance + stop.home_distance > max_distance)

        leaving = start_clock(depot, stop, stop.out_time)  # type: ignore[arg-type]
        anew = _visit(RouteClock(zero, leaving.ready, broadcast(NEVER)), stop, stop.out_time, plain)
        driven = where(cut, stop.out_time, driven)
        soonest = driven + where(cut, leaving.ready, clock.ready)
        ready = where(cut, anew.ready, later.ready)
        latest = ready if plain else where(cut, anew.latest, later.latest)
        clock = RouteClock(driven + stop.service, ready, latest)
        cargo = where(cut, stop.demand, cargo)
        distance = where(cut, stop.out_distance, distance)
        sealed = zero if plain else soonest > stop.deadline

        store(memory.cut, step, cut)
        store(memory.distance, step, distance + stop.home_distance)
        store(memory.load, step, cargo)
        store(memory.departure, step, departure(clock))
        store(memory.duration, step, clock.busy + clock.ready - departure(clock))
        store(memory.early, step, stop.earliest - soonest)
        store(memory.late, step, soonest - stop.latest)
        if not plain:
            store(memory.on_time, step, stop.earliest - driven)


class _Opening(NamedTuple):
    opens: Vector


@inline
def _visit(clock: RouteClock, stop: SimdStop, travel: Vector, plain: bool) -> RouteClock:
    if plain:
        return RouteClock(clock.busy + travel + stop.service, clock.ready, clock.ready)
    return visit(clock, stop, travel)  # type: ignore[arg-type]
