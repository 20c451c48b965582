"""Putting each pending site back at its cheapest position."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.draft import insert
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.optional import bid_for, boldness, leave_out
from gpu_gafwa.backends.cpu.guided.pricing import cheapest_offer
from gpu_gafwa.backends.cpu.rng import bernoulli, draw, randint
from gpu_gafwa.backends.packing.guided_layout import EVERYWHERE, NEIGHBOURS, STEMS, Guide
from gpu_gafwa.backends.packing.layout import INFEASIBLE, Problem


@only_with("trips", otherwise=lambda problem, orders: orders * 3 // 2)
def _choices(problem: Problem, orders: int) -> int:
    """A shuffle would not put the reloads first, so with trips some of the orders are random."""
    return orders


@inline
def _sort_pending(problem: Problem, guide: Guide, firework: Firework, key: int) -> None:
    """Shuffle the pending sites, or put them in one of the guide's orders."""
    pending, order = firework.pending, randint(key, 0, _choices(problem, len(guide.orders)))
    for count in range(1, firework.draft[0].pending):
        site, place = pending[count], count
        if order >= len(guide.orders):
            place = randint(key, count, count + 1)
            pending[count] = pending[place]
        else:
            while place and guide.orders[order, pending[place - 1]] > guide.orders[order, site]:
                pending[place] = pending[place - 1]
                place -= 1
        pending[place] = site


@compiled
def place_all(
    problem: Problem, guide: Guide, firework: Firework, scope: int, limit: int, blink: int, key: int
) -> bool:
    """Place the pending sites from the last on, and say whether the cost stayed under the limit.

    On the way it may pass the limit by the `grace` for each site that is still out.
    """
    draft, standing, grace = firework.draft[0], firework.standing[0], guide.tuning[0].grace
    bold = boldness(problem, guide, limit, key)
    while draft.pending:
        draft.pending -= 1
        site, room = firework.pending[draft.pending], limit - standing.cost + draft.pending * grace
        blinks, bid = draw(key, site + 3), bid_for(problem, site, room, bold, draft.pending)
        found = cheapest_offer(problem, guide, firework, site, scope, bid, blinks, blink)
        if found < 0:
            if not leave_out(problem, firework, site, room):
                return False
            continue
        offer = firework.offers[found]
        position = offer.at - firework.routes[offer.route].first + 1
        insert(problem, guide, firework, site, offer.route, position)
    return standing.cost < limit


@inline
def recreate(
    problem: Problem, guide: Guide, firework: Firework, limit: int, key: int, common: int
) -> bool:
    tuning = guide.tuning[0]
    _sort_pending(problem, guide, firework, draw(key, 0))
    scope = STEMS if bernoulli(common, 1, tuning.depot_arc_probability) else NEIGHBOURS
    scope = EVERYWHERE if bernoulli(common, 2, tuning.everywhere_probability) else scope
    blink = tuning.blink
    if bernoulli(common, 2, tuning.random_walk_probability):
        limit, blink = INFEASIBLE, tuning.random_walk_blink
    return place_all(problem, guide, firework, scope, limit, blink, key)
