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
from gpu_gafwa.backends.packing.guided_layout import Guide
from gpu_gafwa.backends.packing.layout import NEVER, UNUSED, Array, Problem


@inline
def price(
    problem: Problem, guide: Guide, firework: Firework, site: int, offer: Array, best: int
) -> int:
    """What the site adds to the cost if it takes the offer. Exact if that is below `best`."""
    stop, route, sites = firework.stops[offer.at], firework.routes[offer.route], len(problem.sites)
    vehicle, goods = problem.vehicles[route.vehicle], problem.sites[site]
    into, end, to = guide.legs_in[site, stop.place], int64(route.end), int64(stop.to)
    distance = route.distance - stop.gap + into.distance
    if to >= sites:
        leave, busy = timing.leaving(firework, problem, route, stop, goods, into.time)
        end = choose_end(problem, guide, firework, route, Homeward(site, leave, busy, distance))
        to = sites + end
    onward = problem.legs[site, to]
    distance += onward.distance
    total = vehicle.distance_cost * (distance - route.distance) - route.time_cost
    total += (
        cargo_penalty_with(problem, firework.penalties, vehicle, route, goods) - route.cargo_penalty
    )
    total += load_cost(problem, firework, route, stop, goods)
    if total >= best:
        return best
    closes = closing(problem, vehicle, end)
    detour = Detour(int64(offer.at), int64(into.time), int64(onward.time), distance, end, closes)
    return total + timing.time_cost(firework, problem, route, goods, detour, best - total)


@inline
def _bound_detours(
    problem: Problem, guide: Guide, firework: Firework, site: int, count: int
) -> None:
    """Bound each offer by its distance, in a pass with no branch, so that its look-ups overlap."""
    sites = len(problem.sites)
    # A semi-open route may then end elsewhere, but no end is nearer than the nearest depot.
    ends_from = select(problem.rules[0].closed != 0, NEVER, sites)
    nearest = sites + problem.sites[site].nearest
    for index in range(count):
        offer = firework.offers[index]
        stop, route = firework.stops[offer.at], firework.routes[offer.route]
        onward = problem.legs[site, select(stop.to >= ends_from, nearest, stop.to)]
        further = guide.legs_in[site, stop.place].distance + onward.distance - stop.gap
        offer.bound = problem.vehicles[route.vehicle].distance_cost * further - route.time_cost
        offer.bound -= route.cargo_penalty * is_reload(problem, site)


@inline
def _tighten(problem: Problem, guide: Guide, firework: Firework, site: int, offer: Array) -> None:
    """Add the cargo, and a first look at the time, to an offer's bound."""
    stop, route, goods = firework.stops[offer.at], firework.routes[offer.route], problem.sites[site]
    into, onward = guide.legs_in[site, stop.place].time, problem.legs[site, stop.to].time
    cargo = cargo_penalty_with(
        problem, firework.penalties, problem.vehicles[route.vehicle], route, goods
    )
    cargo += load_cost(problem, firework, route, stop, goods) + route.cargo_penalty * is_reload(
        problem, site
    )
    time = timing.least_cost(firework, problem, route, goods, offer.at, into, onward)
    offer.bound += (
        cargo
        - route.cargo_penalty
        + time
        + _least_wages(problem, firework, offer, into + goods.service, onward)
    )


@only_with("wages", otherwise=lambda problem, firework, offer, served, onward: 0)
def _least_wages(
    problem: Problem, firework: Firework, offer: Array, served: int, onward: int
) -> int:
    """Those with no waiting, and with no way home if the site comes last."""
    stop, route = firework.stops[offer.at], firework.routes[offer.route]
    busy = (
        timing.busy_time(firework, route)
        - stop.time
        + served
        + onward * (stop.to < len(problem.sites))
    )
    return wages(problem, problem.vehicles[route.vehicle], busy)


@inline
def _overlooked(problem: Problem, firework: Firework, offer: Array, key: int, blink: int) -> bool:
    place, sites = int64(firework.stops[offer.at].place), len(problem.sites)
    return bernoulli(key, place if place < sites else sites + offer.route, blink)


@compiled
def cheapest_offer(
    problem: Problem,
    guide: Guide,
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
    count = gather(problem, guide, firework, site, scope)
    _bound_detours(problem, guide, firework, site, count)
    found, promising, least = -1, -1, best
    for index in range(count):
        offer = firework.offers[index]
        if offer.bound < least:
            _tighten(problem, guide, firework, site, offer)
            promising, least = (
                select(offer.bound < least, index, promising),
                min(offer.bound, least),
            )
    while promising >= 0:
        offer, to_beat = firework.offers[promising], best + (promising < found)
        total = price(problem, guide, firework, site, offer, to_beat)
        if total < to_beat and not _overlooked(problem, firework, offer, key, blink):
            found, best = promising, total
            if total == least:
                break
        offer.bound, promising, least = UNUSED, -1, best + 1
        for index in range(count):
            bound = firework.offers[index].bound
            promising, least = select(bound < least, index, promising), min(bound, least)
    return found
