"""Finding the position at which a site costs least."""

from gpu_gafwa.backends.cpu.compiler import inline, int64, select
from gpu_gafwa.backends.cpu.costs import closing, leg_between, travel_time
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided import timing
from gpu_gafwa.backends.cpu.guided.ends import Homeward, choose_end
from gpu_gafwa.backends.cpu.guided.firework import Firework, RecreateTerms
from gpu_gafwa.backends.cpu.guided.legs import least_leg_on, leg_into
from gpu_gafwa.backends.cpu.guided.modes.detour import Detour, Legs
from gpu_gafwa.backends.cpu.guided.modes.trip_loads import load_cost
from gpu_gafwa.backends.cpu.guided.pairs import PairTerms, bound_pair, bound_pairs, price_pair
from gpu_gafwa.backends.cpu.guided.positions import gather
from gpu_gafwa.backends.cpu.guided.stock import stock_cost, stock_penalty
from gpu_gafwa.backends.cpu.penalties import cargo_penalty_with, wages
from gpu_gafwa.backends.cpu.rng import bernoulli, draw
from gpu_gafwa.backends.cpu.trips import may_lighten, ships
from gpu_gafwa.backends.packing.arrays import Record
from gpu_gafwa.backends.packing.guided_layout import GeneralStop, RouteRecord, SearchData
from gpu_gafwa.backends.packing.layout import UNUSED, Problem, SiteRecord


@inline
def price(
    problem: Problem, data: SearchData, firework: Firework, site: int, insertion: Record, best: int
) -> int:
    """What the insertion of the site adds to the plan's cost.

    It is exact if that is below `best`.
    """
    stop = firework.stops[insertion.at]
    route = firework.routes[insertion.route]
    sites = len(problem.sites)
    vehicle, new_site = problem.vehicles[route.vehicle], problem.sites[site]
    into = leg_into(problem, data, vehicle, site, stop.place)
    end, to = int64(route.end), int64(stop.to)
    distance = route.distance - stop.distance + into.distance
    travel = travel_time(problem, vehicle, into.time)
    if to >= sites:
        leave, busy = timing.leaving(firework, problem, route, stop, new_site, travel)
        end = choose_end(problem, firework, route, Homeward(site, leave, busy, distance))
        to = sites + end
    onward = leg_between(problem, vehicle, site, to)
    distance += onward.distance
    total = vehicle.distance_cost * (distance - route.distance) - route.time_cost
    total += _cargo_cost(problem, firework, route, stop, new_site) - route.cargo_penalty
    if total >= best:
        return best
    closes, travel_on = closing(problem, vehicle, end), travel_time(problem, vehicle, onward.time)
    detour = Detour(int64(insertion.at), travel, travel_on, distance, end, closes)
    return total + timing.time_cost(firework, problem, route, new_site, detour, best - total)


@inline
def _cargo_cost(
    problem: Problem, firework: Firework, route: RouteRecord, stop: GeneralStop, site: SiteRecord
) -> int:
    """The route's penalty for its cargo with the site after the stop, and the stock's rise."""
    vehicle = problem.vehicles[route.vehicle]
    penalty = cargo_penalty_with(problem, firework.penalties, vehicle, route, site)
    penalty += load_cost(problem, firework, route, stop, site)
    return penalty + stock_cost(problem, firework, route, stop, site)


@inline
def _bound_detours(
    problem: Problem, data: SearchData, firework: Firework, site: int, count: int
) -> None:
    """Bound each insertion by its distance alone.

    The pass has no branch, so its look-ups overlap.
    """
    shortage = stock_penalty(problem, firework)
    for index in range(count):
        insertion = firework.insertions[index]
        stop, route = firework.stops[insertion.at], firework.routes[insertion.route]
        vehicle = problem.vehicles[route.vehicle]
        into = leg_into(problem, data, vehicle, site, stop.place)
        onward = least_leg_on(problem, vehicle, site, stop.to)
        further = into.distance + onward.distance - stop.distance
        saved = route.time_cost + (route.cargo_penalty + shortage) * may_lighten(problem, site)
        insertion.bound = vehicle.distance_cost * further - saved


@inline
def _tightened(
    problem: Problem, data: SearchData, firework: Firework, site: int, insertion: Record
) -> int:
    """Add the cargo's penalty, and a lower bound on the cost of time, to an insertion's bound."""
    stop, route = firework.stops[insertion.at], firework.routes[insertion.route]
    vehicle, new_site = problem.vehicles[route.vehicle], problem.sites[site]
    into = travel_time(problem, vehicle, leg_into(problem, data, vehicle, site, stop.place).time)
    onward = travel_time(problem, vehicle, leg_between(problem, vehicle, site, stop.to).time)
    cargo = _cargo_cost(problem, firework, route, stop, new_site)
    # For a site that may lighten a route, `_bound_detours` has taken the old penalties off.
    cargo += (
        stock_penalty(problem, firework) if may_lighten(problem, site) else -route.cargo_penalty
    )
    legs = Legs(int64(insertion.at), into, onward)
    time = timing.least_cost(firework, problem, route, new_site, legs)
    if not _is_general(problem):
        time += _least_wages(problem, firework, insertion, into + new_site.service, onward)
    return insertion.bound + cargo + time


@only_with("trips", otherwise=lambda problem: False)
def _is_general(problem: Problem) -> bool:
    """The general mode's own bound includes the wages."""
    return True


@only_with("wages", otherwise=lambda problem, firework, insertion, served, onward: 0)
def _least_wages(
    problem: Problem, firework: Firework, insertion: Record, served: int, onward: int
) -> int:
    """The route's wages if it never waited, and had no way home after a site that comes last."""
    stop, route = firework.stops[insertion.at], firework.routes[insertion.route]
    busy = (
        timing.busy_time(firework, route)
        - stop.time
        + served
        + onward * (stop.to < len(problem.sites))
    )
    return wages(problem, problem.vehicles[route.vehicle], busy)


@inline
def _blinks(problem: Problem, firework: Firework, insertion: Record, key: int, blink: int) -> bool:
    """Whether the spark skips this position, as SISR does at random to diversify."""
    place, sites = int64(firework.stops[insertion.at].place), len(problem.sites)
    return bernoulli(key, place if place < sites else sites + insertion.route, blink)


@inline
def cheapest_insertion(
    problem: Problem,
    data: SearchData,
    firework: Firework,
    site: int,
    terms: RecreateTerms,
    best: int,
) -> int:
    """The index of the site's cheapest insertion if that costs less than `best`, or -1.

    The insertion with the lowest bound is priced exactly, and so on until no other can win.
    """
    count = gather(problem, data, firework, site, terms.scope)
    is_pair = ships(problem, site) > 0
    if is_pair:
        bound_pairs(problem, data, firework, site, count)
    else:
        _bound_detours(problem, data, firework, site, count)
    found, promising, least, key = -1, -1, best, draw(terms.key, site + 3)
    for index in range(count):
        insertion = firework.insertions[index]
        if insertion.bound < least:
            if is_pair:
                pair = PairTerms(int64(site), key, terms.blink, least)
                bound = insertion.bound = bound_pair(problem, data, firework, insertion, pair)
            else:
                bound = insertion.bound = _tightened(problem, data, firework, site, insertion)
            promising, least = select(bound < least, index, promising), min(bound, least)
    while promising >= 0:
        # Of two insertions that cost the same, the one that was listed first wins.
        insertion, to_beat = firework.insertions[promising], best + (promising < found)
        if is_pair:
            pair = PairTerms(int64(site), key, terms.blink, to_beat)
            total = price_pair(problem, data, firework, insertion, pair)
        else:
            total = price(problem, data, firework, site, insertion, to_beat)
        if total < to_beat and not _blinks(problem, firework, insertion, key, terms.blink):
            found, best = promising, total
            if total == least:
                break
        insertion.bound, promising, least = UNUSED, -1, best + 1
        for index in range(count):
            bound = firework.insertions[index].bound
            promising, least = select(bound < least, index, promising), min(bound, least)
    return found
