"""Putting each pending site back at its cheapest position."""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.chance import below, draw, happens
from gpu_gafwa.backends.cpu.compiler import compiled, inline, wide
from gpu_gafwa.backends.cpu.costs import charge
from gpu_gafwa.backends.cpu.guided import timing
from gpu_gafwa.backends.cpu.guided.ends import choose_end
from gpu_gafwa.backends.cpu.guided.routes import can_open, join, open_route, refresh, touch
from gpu_gafwa.backends.packing.guided_layout import Firework, Guide
from gpu_gafwa.backends.packing.layout import DISTANCE, LOAD, NONE, Problem

NEIGHBOURS, STEMS, EVERYWHERE = range(3)
"""How far to look: beside a site's neighbours, also next to the depots, or at every position."""


class Detour(NamedTuple):
    """The travel times to and from an inserted site, and when its route's end depot closes."""

    into: int
    onward: int
    closes: int


@inline
def _price(
    problem: Problem, guide: Guide, firework: Firework, site: int, after: int, best: int
) -> int:
    """What the site adds to the cost if it comes after a node. Exact if it is below `best`."""
    node, sites, goods = firework.nodes[after], len(problem.sites), problem.sites[site]
    route = firework.routes[node.route]
    depot, into = problem.depots[route.depot], guide.legs_in[site, node.place]
    end, to = wide(route.end), wide(node.to)
    if node.next == NONE:
        leave = timing.leaving(firework, node, goods, into.time)
        end = choose_end(
            problem, firework, route, site, leave, node.busy + into.time + goods.service
        )
        to = sites + end
    onward = problem.legs[site, to]
    further = into.distance + onward.distance - node.gap
    price = depot.distance_cost * further - route.relief
    if price >= best:
        return best
    overweight, penalty = route.load - depot.capacity, firework.penalties[LOAD]
    price += charge(penalty, overweight + goods.demand) - charge(penalty, overweight)
    if price >= best:
        return best
    price += charge(firework.penalties[DISTANCE], route.distance + further - depot.max_distance)
    price += problem.rules[0].ceiling if goods.host == route.depot else 0
    detour = Detour(wide(into.time), wide(onward.time), wide(problem.depots[end].closes))
    return price + timing.time_cost(firework, problem, node, goods, detour, best - price)


@inline
def _position(
    problem: Problem, guide: Guide, firework: Firework, site: int, scope: int, index: int
) -> int:
    """The node that the `index`th candidate position comes after, or NONE if there is none."""
    sites, reach = len(problem.sites), guide.tuning[0].reach
    if scope == EVERYWHERE:
        if index < sites:
            return NONE if firework.nodes[index].route == NONE else index
        index -= sites
    elif index < reach:
        lead = wide(guide.leads[site, index])
        return NONE if firework.nodes[lead].route == NONE else lead
    elif index < 2 * reach:
        follower = firework.nodes[guide.follows[site, index - reach]]
        return NONE if follower.route == NONE else wide(follower.prev)
    else:
        index -= 2 * reach
    if index < len(problem.depots):
        return sites + index if can_open(problem, firework, index) else NONE
    high = firework.chain[0].high
    if index < high:
        return sites + index if firework.routes[index].size else NONE
    route = firework.routes[index - high + len(problem.depots)]
    return wide(route.last) if route.size else NONE


@compiled
def _cheapest_position(
    problem: Problem, guide: Guide, firework: Firework, site: int, scope: int, best: int, key: int
) -> int:
    """The node after which the site costs least, if that is under `best`. Key 0 never blinks."""
    tuning, depots, high = guide.tuning[0], len(problem.depots), firework.chain[0].high
    count = 2 * tuning.reach + (2 * high - depots if scope == STEMS else depots)
    found = NONE
    for index in range(len(problem.sites) + high if scope == EVERYWHERE else count):
        after = _position(problem, guide, firework, site, scope, index)
        if after != NONE:
            price = _price(problem, guide, firework, site, after, best)
            if price < best and not (key and happens(key, after, tuning.blink)):
                found, best = after, price
    return found


@compiled
def insert(problem: Problem, firework: Firework, site: int, after: int) -> None:
    index = firework.nodes[after].route
    if index < len(problem.depots):
        after = open_route(problem, firework, index)
    touch(firework, firework.nodes[after].route)
    join(firework, site, firework.nodes[after].next)
    join(firework, after, site)
    refresh(problem, firework, after, site)


@inline
def _sort_pending(guide: Guide, firework: Firework, key: int) -> None:
    """Shuffle the pending sites, or put them in one of the guide's orders."""
    pending, order = firework.pending, below(key, 0, len(guide.orders) * 3 // 2)
    for count in range(1, firework.chain[0].pending):
        site, place = pending[count], count
        if order >= len(guide.orders):
            place = below(key, count, count + 1)
            pending[count] = pending[place]
        else:
            while place and guide.orders[order, pending[place - 1]] > guide.orders[order, site]:
                pending[place] = pending[place - 1]
                place -= 1
        pending[place] = site


@inline
def place_one(
    problem: Problem, guide: Guide, firework: Firework, scope: int, room: int, key: int
) -> bool:
    """Place the last pending site, if some position costs less than `room`."""
    site = firework.pending[firework.chain[0].pending - 1]
    blinks = draw(key, site + 3) if key else 0
    after = _cheapest_position(problem, guide, firework, site, scope, room, blinks)
    if after == NONE:
        return False
    firework.chain[0].pending -= 1
    insert(problem, firework, site, after)
    return True


@compiled
def recreate(problem: Problem, guide: Guide, firework: Firework, limit: int, key: int) -> bool:
    """Place every pending site, and say whether the cost stayed under the limit."""
    tuning, chain = guide.tuning[0], firework.chain[0]
    _sort_pending(guide, firework, draw(key, 0))
    scope = STEMS if happens(key, 1, tuning.stem_odds) else NEIGHBOURS
    scope = EVERYWHERE if happens(key, 2, tuning.wide_odds) else scope
    while chain.pending:
        room = limit - chain.cost + (chain.pending - 1) * tuning.grace
        if not place_one(problem, guide, firework, scope, room, key):
            return False
    return chain.cost < limit
