"""The recreate step of SISR: greedy insertion of each pending site, with blinks."""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.absences import sort_by_absences
from gpu_gafwa.backends.cpu.guided.draft import insert, insert_pair
from gpu_gafwa.backends.cpu.guided.firework import Firework, RecreateTerms, Spark
from gpu_gafwa.backends.cpu.guided.optional import cutoff_for, leave_out, prize_slack
from gpu_gafwa.backends.cpu.guided.pricing import cheapest_insertion
from gpu_gafwa.backends.cpu.guided.stock import count_draft_stock
from gpu_gafwa.backends.cpu.rng import bernoulli, draw, randint
from gpu_gafwa.backends.cpu.trips import ships
from gpu_gafwa.backends.packing.arrays import Record
from gpu_gafwa.backends.packing.guided_layout import DEPOT_ARCS, EVERYWHERE, NEIGHBOURS, SearchData
from gpu_gafwa.backends.packing.layout import INFEASIBLE, Problem


@only_with("trips", otherwise=lambda problem, orders: orders * 3 // 2)
def _choices(problem: Problem, orders: int) -> int:
    """How many numbers an order is drawn from. Those past the last order mean a shuffle.

    A shuffle would not put reloads first, so with trips some of the orders are random instead.
    """
    return orders


@inline
def _sort_pending(problem: Problem, data: SearchData, firework: Firework, key: int) -> None:
    """Shuffle the pending sites, or put them in one of the search data's orders."""
    pending, order = firework.pending, randint(key, 0, _choices(problem, len(data.orders)))
    for count in range(1, firework.draft[0].pending):
        site, place = pending[count], count
        if order >= len(data.orders):
            place = randint(key, count, count + 1)
            pending[count] = pending[place]
        else:
            while place and data.orders[order, pending[place - 1]] > data.orders[order, site]:
                pending[place] = pending[place - 1]
                place -= 1
        pending[place] = site


@only_with("shipments", otherwise=lambda problem, insertion: 0)
def _stops_between(problem: Problem, insertion: Record) -> int:
    return insertion.delivery_at - insertion.at


@inline
def place_all(problem: Problem, data: SearchData, firework: Firework, terms: RecreateTerms) -> bool:
    """Place the pending sites from the last on, and say whether the cost stayed under the limit.

    A shipment's delivery is placed with its pickup.
    """
    draft, state = firework.draft[0], firework.state[0]
    slack_each = prize_slack(problem, data, terms.limit, terms.key)
    count_draft_stock(problem, firework)
    while draft.pending:
        draft.pending -= 1
        site = firework.pending[draft.pending]
        if ships(problem, site) < 0:
            continue
        slack = terms.limit - state.cost
        cutoff = cutoff_for(problem, firework, site, slack, slack_each)
        found = cheapest_insertion(problem, data, firework, site, terms, cutoff)
        if found >= 0:
            insertion = firework.insertions[found]
            position = insertion.at - firework.routes[insertion.route].first + 1
            if ships(problem, site):
                second = position + 1 + _stops_between(problem, insertion)
                insert_pair(problem, data, firework, site, insertion.route, (position, second))
            else:
                insert(problem, data, firework, site, insertion.route, position)
                count_draft_stock(problem, firework)
        elif not leave_out(problem, firework, site, slack):
            return False
    return state.cost < terms.limit


@inline
def recreate(
    problem: Problem, data: SearchData, firework: Firework, spark: Spark, limit: int
) -> bool:
    """Choose an order and a scope, and place the pending sites.

    The cost must stay under `limit`.
    """
    parameters, key, common = data.parameters[0], draw(spark.key, 5), draw(spark.common, 5)
    _sort_pending(problem, data, firework, draw(key, 0))
    if draw(key, 1) & 1:
        sort_by_absences(problem, firework)
    scope = DEPOT_ARCS if bernoulli(common, 1, parameters.depot_arc_probability) else NEIGHBOURS
    scope = EVERYWHERE if bernoulli(common, 2, parameters.everywhere_probability) else scope
    blink = parameters.blink
    if bernoulli(common, 2, parameters.random_walk_probability):
        limit, blink = INFEASIBLE, parameters.random_walk_blink
    return place_all(problem, data, firework, RecreateTerms(scope, blink, limit, key))
