"""The greedy split under soft windows, in one sweep along the chromosome.

Each depot's open route is four lanes: the distance, duration and load that it has left, and its
clock, negated. One subtraction adds a site and one comparison tests every limit. The scores equal
those of `evaluate.py`.
"""

from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.cpu.compiler import compiled, entry, inline, unsigned, wide
from gpu_gafwa.backends.cpu.costs import charge, scored, surplus
from gpu_gafwa.backends.cpu.evaluate import Scratch, finish
from gpu_gafwa.backends.cpu.validate import in_range
from gpu_gafwa.backends.cpu.vectors import any_less, lane, load, load_pair, minus, store
from gpu_gafwa.backends.layout import LOAD, MALFORMED, NONE, Array, Problem

_DISTANCE, _DURATION, _LOAD, _CLOCK = range(4)
_UNSEEN = 1


class Tables(NamedTuple):
    """Lanes by site: what serving it `uses`. By depot and site: the route that `opens` with it,
    and what a route `needs` to have left if it is to end there."""

    uses: Array
    opens: Array
    needs: Array
    windows: Array


class Sweep(NamedTuple):
    """One thread's working memory: each depot's open route, and the routes that were cut."""

    open_routes: Array
    last_sites: Array
    cut_routes: Array
    cut_at: Array
    clocks: Array
    sent: Array


def can_sweep(problem: Problem) -> bool:
    sites = problem.sites
    return (
        not problem.rules["waits"][0]
        and len(sites) * len(problem.depots) <= 2**18
        and bool(np.all((sites["host"] == NONE) & (sites["nearest"] == sites["nearest_parking"])))
    )


def tables_for(problem: Problem) -> Tables:
    sites, depots, count = problem.sites, problem.depots[:, None], len(problem.sites)
    service, home = sites["service"], np.arange(len(depots))[:, None]
    ends = np.where(problem.rules["closed"], home, sites["nearest"])
    out, back = problem.legs[count:, :count], problem.legs[np.arange(count), count + ends]
    arrival = np.maximum(depots["opens"] + out["time"], sites["earliest"])

    def lanes(*values: Array) -> Array:
        return np.stack(np.broadcast_arrays(*values), axis=-1).astype(np.int32, order="C")

    opens = lanes(
        depots["max_distance"] - out["distance"],
        depots["max_duration"] - out["time"] - service,
        depots["capacity"] - sites["demand"],
        -arrival - service,
    )
    slack = back["time"] - problem.depots["closes"][ends]
    needs = lanes(back["distance"], back["time"], 0 * home, slack)
    windows = np.array([sites["earliest"] + service, sites["latest"] + service])
    return Tables(lanes(0, service, sites["demand"], service), opens, needs, windows)


def sweep_for(problem: Problem) -> Sweep:
    sites, depots = len(problem.sites), len(problem.depots)
    # Padding keeps two threads' small arrays out of one cache line.
    shapes = [(depots + 8, 4), depots + 32, (sites + depots, 4), (sites + depots, 2), sites + 32]
    return Sweep(*(np.zeros(shape, np.int32) for shape in [*shapes, depots + 32]))


@entry
def sweep(
    problem: Problem, tables: Tables, work: Sweep, scratch: Scratch, genes: Array, scores: Array
) -> None:
    for row in range(len(genes)):
        scores[row] = MALFORMED
        if in_range(genes, row, len(problem.depots)):
            count = _cut(problem, tables, work, genes, row)
            windows = _window_costs(problem, tables, work)
            if windows >= 0:
                scores[row] = windows + _route_costs(problem, tables, work, scratch, count)


@inline
def _cut(problem: Problem, tables: Tables, work: Sweep, genes: Array, row: int) -> int:
    """Sweep the chromosome. Each depot starts with a full route, which its first site cuts."""
    sites, places = len(problem.sites), len(problem.legs)
    for depot in range(len(problem.depots)):
        store(work.open_routes, depot, load(tables.opens, 0))
        work.open_routes[depot, _LOAD], work.last_sites[depot] = -1, sites
    for site in range(sites):
        work.clocks[site] = _UNSEEN
    count = 0
    for column in range(sites):
        site, depot = wide(np.uint16(genes[row, 0, column])), wide(np.uint16(genes[row, 1, column]))
        leg = load_pair(problem.legs, work.last_sites[depot] * places + site)
        route = minus(minus(load(work.open_routes, depot), load(tables.uses, site)), leg)
        if any_less(route, load(tables.needs, depot * sites + site)):
            count = _close(problem, work, depot, count)
            route = load(tables.opens, depot * sites + site)
        store(work.open_routes, depot, route)
        work.last_sites[depot], work.clocks[site] = site, lane(route, _CLOCK)
    for depot in range(len(problem.depots)):
        count = _close(problem, work, depot, count)
    return count


@inline
def _close(problem: Problem, work: Sweep, depot: int, count: int) -> int:
    """Note a depot's open route as cut. The note is kept unless the route has no site."""
    last = work.last_sites[unsigned(depot)]
    store(work.cut_routes, count, load(work.open_routes, depot))
    work.cut_at[unsigned(count), 0], work.cut_at[unsigned(count), 1] = depot, last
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
        work.sent[home], car_parks[home].parked = 0, 0
    cost, penalty, trouble = 0, 0, False
    for index in range(count):
        home, last = wide(work.cut_at[index, 0]), wide(work.cut_at[index, 1])
        depot, route = problem.depots[unsigned(home)], load(work.cut_routes, index)
        needs = load(tables.needs, home * sites + last)
        left = minus(route, needs)
        cost += depot.fixed_cost + depot.distance_cost * (
            depot.max_distance - lane(left, _DISTANCE)
        )
        work.sent[unsigned(home)] += 1
        if work.sent[unsigned(home)] > depot.vehicles:
            time = depot.max_duration - lane(route, _DURATION)
            penalty += surplus(problem.penalties, depot.capacity - lane(route, _LOAD), time)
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
    """Hand the routes to the general evaluator, by depot and in order."""
    trips = penalty = 0
    for home in range(len(problem.depots)):
        work.last_sites[home] = trips
        trips += work.sent[home]
    for index in range(count):
        home, last, route = work.cut_at[index, 0], work.cut_at[index, 1], work.cut_routes[index]
        depot, trip = problem.depots[home], scratch.trips[work.last_sites[home]]
        work.last_sites[home] += 1
        trip.depot, trip.last, trip.leave = home, last, -route[_CLOCK]
        trip.distance = depot.max_distance - route[_DISTANCE]
        trip.departure = trip.leave - (depot.max_duration - route[_DURATION])
        penalty += charge(problem.penalties[LOAD], -route[_LOAD])
    cost, overruns = finish(problem, scratch.trips, trips, scratch.car_parks, False)
    return cost, penalty + overruns
