"""Finding the position at which a site costs least."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64, select
from gpu_gafwa.backends.cpu.costs import closing
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided import timing
from gpu_gafwa.backends.cpu.guided.detour import Detour
from gpu_gafwa.backends.cpu.guided.ends import Homeward, choose_end
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.general import load_cost
from gpu_gafwa.backends.cpu.guided.positions import gather
from gpu_gafwa.backends.cpu.penalties import cargo_penalty_with, wages
from gpu_gafwa.backends.cpu.rng import bernoulli
from gpu_gafwa.backends.cpu.trips import is_reload
from gpu_gafwa.backends.packing.guided_layout import SearchData
from gpu_gafwa.backends.packing.layout import NEVER, UNUSED, Array, Problem


@inline
def price(
    problem: Problem, data: SearchData, firework: Firework, site: int, insertion: Array, best: int
) -> int:
    """What the site adds to the cost if it takes the offer. Exact if that is below `best`."""
    stop, route, sites = (
        firework.stops[insertion.at],
        firework.routes[insertion.route],
        len(problem.sites),
    )
    vehicle, new_site = problem.vehicles[route.vehicle], problem.sites[site]
    into, end, to = data.legs_in[site, stop.place], int64(route.end), int64(stop.to)
    distance = route.distance - stop.distance + into.distance
    if to >= sites:
        leave, busy = timing.leaving(firework, problem, route, stop, new_site, into.time)
        end = choose_end(problem, data, firework, route, Homeward(site, leave, busy, distance))
        to = sites + end
    onward = problem.legs[site, to]
    distance += onward.distance
    total = vehicle.distance_cost * (distance - route.distance) - route.time_cost
    total += (
        cargo_penalty_with(problem, firework.penalties, vehicle, route, new_site)
        - route.cargo_penalty
    )
    total += load_cost(problem, firework, route, stop, new_site)
    if total >= best:
        return best
    closes = closing(problem, vehicle, end)
    detour = Detour(
        int64(insertion.at), int64(into.time), int64(onward.time), distance, end, closes
    )
    return total + timing.time_cost(firework, problem, route, new_site, detour, best - total)


@inline
def _bound_detours(
    problem: Problem, data: SearchData, firework: Firework, site: int, count: int
) -> None:
    """Bound each offer by its distance, in a pass with no branch, so that its look-ups overlap."""
    sites = len(problem.sites)
    # A semi-open route may then end elsewhere, but no end is nearer than the nearest depot.
    ends_from = select(problem.rules[0].closed != 0, NEVER, sites)
    nearest = sites + problem.sites[site].nearest
    for index in range(count):
        insertion = firework.insertions[index]
        stop, route = firework.stops[insertion.at], firework.routes[insertion.route]
        onward = problem.legs[site, select(stop.to >= ends_from, nearest, stop.to)]
        further = data.legs_in[site, stop.place].distance + onward.distance - stop.distance
        insertion.bound = problem.vehicles[route.vehicle].distance_cost * further - route.time_cost
        insertion.bound -= route.cargo_penalty * is_reload(problem, site)


@inline
def _tighten(
    problem: Problem, data: SearchData, firework: Firework, site: int, insertion: Array
) -> None:
    """Add the cargo, and a first look at the time, to an offer's bound."""
    stop, route, new_site = (
        firework.stops[insertion.at],
        firework.routes[insertion.route],
        problem.sites[site],
    )
    into, onward = data.legs_in[site, stop.place].time, problem.legs[site, stop.to].time
    cargo = cargo_penalty_with(
        problem, firework.penalties, problem.vehicles[route.vehicle], route, new_site
    )
    cargo += load_cost(problem, firework, route, stop, new_site) + route.cargo_penalty * is_reload(
        problem, site
    )
    time = timing.least_cost(firework, problem, route, new_site, insertion.at, into, onward)
    insertion.bound += (
        cargo
        - route.cargo_penalty
        + time
        + _least_wages(problem, firework, insertion, into + new_site.service, onward)
    )


@only_with("wages", otherwise=lambda problem, firework, insertion, served, onward: 0)
def _least_wages(
    problem: Problem, firework: Firework, insertion: Array, served: int, onward: int
) -> int:
    """Those with no waiting, and with no way home if the site comes last."""
    stop, route = firework.stops[insertion.at], firework.routes[insertion.route]
    busy = (
        timing.busy_time(firework, route)
        - stop.time
        + served
        + onward * (stop.to < len(problem.sites))
    )
    return wages(problem, problem.vehicles[route.vehicle], busy)


@inline
def _overlooked(
    problem: Problem, firework: Firework, insertion: Array, key: int, blink: int
) -> bool:
    place, sites = int64(firework.stops[insertion.at].place), len(problem.sites)
    return bernoulli(key, place if place < sites else sites + insertion.route, blink)


@compiled
def cheapest_insertion(
    problem: Problem,
    data: SearchData,
    firework: Firework,
    site: int,
    scope: int,
    best: int,
    key: int,
    blink: int,
) -> int:
    """The first of the offers at which the site costs least, if that is under `best`, or -1.

    The one with the lowest bound is priced, and so on until no other can win.
    """
    count = gather(problem, data, firework, site, scope)
    _bound_detours(problem, data, firework, site, count)
    found, promising, least = -1, -1, best
    for index in range(count):
        insertion = firework.insertions[index]
        if insertion.bound < least:
            _tighten(problem, data, firework, site, insertion)
            promising, least = (
                select(insertion.bound < least, index, promising),
                min(insertion.bound, least),
            )
    while promising >= 0:
        insertion, to_beat = firework.insertions[promising], best + (promising < found)
        total = price(problem, data, firework, site, insertion, to_beat)
        if total < to_beat and not _overlooked(problem, firework, insertion, key, blink):
            found, best = promising, total
            if total == least:
                break
        insertion.bound, promising, least = UNUSED, -1, best + 1
        for index in range(count):
            bound = firework.insertions[index].bound
            promising, least = select(bound < least, index, promising), min(bound, least)
    return found
