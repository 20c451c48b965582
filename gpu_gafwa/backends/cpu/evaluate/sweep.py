"""The greedy split under soft windows, in one sweep along the chromosome for each type of vehicle.

The open route is four lanes of a register: the distance, duration and load that it has left, and
its clock, negated. One subtraction adds a site and one comparison tests every limit. The scores
equal those of `decode.py`.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from gpu_gafwa.backends.cpu.charges import charge
from gpu_gafwa.backends.cpu.compiler import compiled, entry, inline, unsigned, wide
from gpu_gafwa.backends.cpu.costs import scored, surplus
from gpu_gafwa.backends.cpu.evaluate.decode import Scratch, finish
from gpu_gafwa.backends.cpu.evaluate.validate import in_range
from gpu_gafwa.backends.cpu.evaluate.vectors import (
    BLOCK,
    any_less,
    lane,
    load,
    load_pair,
    matches,
    minus,
    store,
)
from gpu_gafwa.backends.cpu.workers import padded_zeros
from gpu_gafwa.backends.packing.layout import MALFORMED, NONE, Array, Problem
from gpu_gafwa.backends.packing.limits import CAPACITY, LIMITS

_DISTANCE, _DURATION, _LOAD, _CLOCK = range(4)
_SWEPT = ("capacity", "lateness", "duration", "distance")
_UNSEEN = 1
_FULL = np.array([0, 0, -1, 0], np.int32)


class Tables(NamedTuple):
    """Lanes by site: what serving it `uses`. By vehicle and site: the route that `opens` with it,
    and what a route `needs` to have left if it is to end there."""

    uses: Array
    opens: Array
    needs: Array
    windows: Array


class Sweep(NamedTuple):
    """One thread's working memory. `homes` is row 1, filled up to whole blocks with no vehicle."""

    homes: Array
    cut_routes: Array
    cut_at: Array
    clocks: Array


def can_sweep(problem: Problem) -> bool:
    sites, others = problem.sites, [limit for limit in LIMITS if limit.name not in _SWEPT]
    return (
        not problem.rules["waits"][0]
        and len(sites) * len(problem.vehicles) <= 2**18
        and not any(limit.binds(problem) for limit in others)
        and bool(np.all(sites["nearest"] == sites["nearest_parking"]))
    )


def tables_for(problem: Problem) -> Tables:
    sites, vehicles, count = problem.sites, problem.vehicles[:, None], len(problem.sites)
    service, home = sites["service"], vehicles["depot"]
    ends = np.where(problem.rules["closed"], home, sites["nearest"])
    out, back = (
        problem.legs[count + home[:, 0], :count],
        problem.legs[np.arange(count), count + ends],
    )
    arrival = np.maximum(vehicles["opens"] + out["time"], sites["earliest"])

    def lanes(*values: Array) -> Array:
        return np.stack(np.broadcast_arrays(*values), axis=-1).astype(np.int32, order="C")

    opens = lanes(
        vehicles["max_distance"] - out["distance"],
        vehicles["max_duration"] - out["time"] - service,
        vehicles["capacity"] - sites["demand"],
        -arrival - service,
    )
    slack = back["time"] - problem.depots["closes"][ends]
    needs = lanes(back["distance"], back["time"], 0 * home, slack)
    windows = np.array([sites["earliest"] + service, sites["latest"] + service])
    return Tables(lanes(0, service, sites["demand"], service), opens, needs, windows)


def sweep_for(problem: Problem) -> Sweep:
    sites = len(problem.sites)
    homes = padded_zeros(-(-sites // BLOCK) * BLOCK, np.uint16)
    homes[:] = NONE
    cut_routes, cut_at = (padded_zeros((sites + 1) * n, np.int32).reshape(-1, n) for n in (4, 2))
    return Sweep(homes, cut_routes, cut_at, padded_zeros(sites, np.int32))


@entry
def sweep(
    problem: Problem, tables: Tables, work: Sweep, scratch: Scratch, genes: Array, scores: Array
) -> None:
    for row in range(len(genes)):
        scores[row] = MALFORMED
        if in_range(genes, row, len(problem.vehicles)):
            count = _cut(problem, tables, work, genes, row)
            windows = _window_costs(problem, tables, work)
            if windows >= 0:
                scores[row] = windows + _route_costs(problem, tables, work, scratch, count)


@inline
def _cut(problem: Problem, tables: Tables, work: Sweep, genes: Array, row: int) -> int:
    """Cut the chromosome into routes, by vehicle and in order, and return their count."""
    sites, places, count = len(problem.sites), len(problem.legs), 0
    for column in range(sites):
        work.homes[column], work.clocks[column] = genes[row, 1, column], _UNSEEN
    for vehicle in range(len(problem.vehicles)):
        # A type starts with a full route, which its first site cuts.
        route, last = load(_FULL, 0), sites
        for block in range(len(work.homes) // BLOCK):
            columns = matches(work.homes, block, vehicle)
            while columns:
                column = BLOCK * block + trailing_zeros(columns)
                site = wide(np.uint16(genes[row, 0, unsigned(column)]))
                columns &= columns - 1
                leg = load_pair(problem.legs, last * places + site)
                longer = minus(minus(route, load(tables.uses, site)), leg)
                if any_less(longer, load(tables.needs, vehicle * sites + site)):
                    count = _close(problem, work, route, vehicle, last, count)
                    longer = load(tables.opens, vehicle * sites + site)
                route, last, work.clocks[site] = longer, site, lane(longer, _CLOCK)
        count = _close(problem, work, route, vehicle, last, count)
    return count


@inline
def _close(problem: Problem, work: Sweep, route: Array, vehicle: int, last: int, count: int) -> int:
    """Note a route as cut. The note is kept unless the route has no site."""
    store(work.cut_routes, count, route)
    work.cut_at[unsigned(count), 0], work.cut_at[unsigned(count), 1] = vehicle, last
    return count + (last < len(problem.sites))


@inline
def _window_costs(problem: Problem, tables: Tables, work: Sweep) -> int:
    """The cost of all windows, or -1 if a site never came up. Narrow integers fill more lanes."""
    zero, rules = np.int32(0), problem.rules[0]
    early = late = 0
    highest = zero
    for site in range(len(problem.sites)):
        clock = work.clocks[site]
        highest = max(highest, clock)
        early += wide(np.uint32(max(np.int32(tables.windows[0, site] + clock), zero)))
        late += wide(np.uint32(max(np.int32(-clock - tables.windows[1, site]), zero)))
    return -1 if highest == _UNSEEN else rules.early_price * early + rules.late_price * late


@inline
def _route_costs(
    problem: Problem, tables: Tables, work: Sweep, scratch: Scratch, count: int
) -> int:
    """The score of the routes, on the hope that each can end at its nearest depot."""
    sites, car_parks = len(problem.sites), scratch.car_parks
    for home in range(len(problem.depots)):
        car_parks[home].parked = 0
    cost, penalty, sent, previous, trouble = 0, 0, 0, -1, False
    for index in range(count):
        home, last = wide(work.cut_at[index, 0]), wide(work.cut_at[index, 1])
        vehicle, route = problem.vehicles[unsigned(home)], load(work.cut_routes, index)
        needs = load(tables.needs, home * sites + last)
        left = minus(route, needs)
        cost += vehicle.fixed_cost + vehicle.distance_cost * (
            vehicle.max_distance - lane(left, _DISTANCE)
        )
        sent, previous = sent * (home == previous) + 1, home
        if sent > vehicle.count:
            time = vehicle.max_duration - lane(route, _DURATION)
            penalty += surplus(problem.penalties, vehicle.capacity - lane(route, _LOAD), time)
        end = problem.sites[unsigned(last)].nearest
        car_parks[end].parked += 1
        trouble |= any_less(route, needs) | (car_parks[end].parked > problem.depots[end].parking)
    if trouble:
        cost, overruns = _troubled_routes(problem, work, scratch, count)
        penalty += overruns
    return scored(cost, penalty)


@compiled
def _troubled_routes(
    problem: Problem, work: Sweep, scratch: Scratch, count: int
) -> tuple[int, int]:
    """Hand the routes to the general evaluator."""
    penalty = 0
    for index in range(count):
        home, last, route = work.cut_at[index, 0], work.cut_at[index, 1], work.cut_routes[index]
        vehicle, trip = problem.vehicles[home], scratch.trips[index]
        trip.vehicle, trip.last, trip.leave = home, last, -route[_CLOCK]
        trip.distance = vehicle.max_distance - route[_DISTANCE]
        trip.departure = trip.leave - (vehicle.max_duration - route[_DURATION])
        penalty += charge(problem.penalties[CAPACITY], -route[_LOAD])
    cost, overruns = finish(problem, scratch.trips, count, scratch.car_parks, False)
    return cost, penalty + overruns
