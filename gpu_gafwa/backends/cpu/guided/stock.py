"""The stock that a plan leaves at each depot, and its penalty where that is less than none.

Stock couples the routes, so its penalty belongs to the plan. It is counted anew from the routes
that a spark has changed, because a reload changes the source of all the sites after it.
"""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.cpu.guided.firework import DRAFTED, PLANNED, PROPOSED, Firework
from gpu_gafwa.backends.cpu.stock import drawn_by, shortage_penalty, source_after, stocked_kinds
from gpu_gafwa.backends.packing.guided_layout import LOAD, GeneralStop, RouteRecord
from gpu_gafwa.backends.packing.layout import NEVER, Problem, SiteRecord

_FIRST_LOAD = 2
"""The column of `cargo` for the first of the further loads, after capacity and own depot."""


@inline
def _stock_count(problem: Problem) -> int:
    return len(problem.depots) * stocked_kinds(problem)


@inline
def _source_of(problem: Problem, firework: Firework, route: RouteRecord, start: int) -> int:
    """The depot of the trip that begins at this position."""
    home = int64(problem.vehicles[route.vehicle].depot)
    if not start:
        return home
    return source_after(problem, problem.sites[firework.stops[route.first + start].place], home)


def _draw_cargo(problem: Problem, firework: Firework, route: RouteRecord, sign: int) -> None:
    kinds = stocked_kinds(problem)
    first = problem.vehicles[route.vehicle].depot * kinds
    for kind in range(kinds):
        column = _FIRST_LOAD + kind - 1 if kind else 0
        firework.stock[DRAFTED, first + kind] -= sign * route.cargo[column]


@only_with("trips", otherwise=_draw_cargo)
def _draw(problem: Problem, firework: Firework, route: RouteRecord, sign: int) -> None:
    """Take a route's goods out of the stock, or with a `sign` of -1, put them back."""
    kinds, start = stocked_kinds(problem), 0
    while start < route.size:
        stop = firework.stops[route.first + start]
        first = _source_of(problem, firework, route, start) * kinds
        for kind in range(kinds):
            firework.stock[DRAFTED, first + kind] -= sign * stop.after[2 * kind + LOAD]
        start = stop.finish + 1


@inline
def _copy(problem: Problem, firework: Firework, source: int, target: int) -> None:
    for entry in range(_stock_count(problem)):
        firework.stock[target, entry] = firework.stock[source, entry]


@only_with("stock")
def reprice_stock(problem: Problem, firework: Firework) -> None:
    state, penalty = firework.state[0], 0
    for entry in range(_stock_count(problem)):
        penalty += shortage_penalty(firework.penalties, int64(firework.stock[DRAFTED, entry]))
    state.cost += penalty - state.stock_penalty
    state.stock_penalty = penalty


@compiled
def _count_plan(problem: Problem, firework: Firework) -> None:
    kinds = stocked_kinds(problem)
    for entry in range(_stock_count(problem)):
        firework.stock[DRAFTED, entry] = problem.depots[entry // kinds].stock[entry % kinds]
    for slot in range(len(problem.vehicles), firework.state[0].high):
        if firework.routes[slot].size:
            _draw(problem, firework, firework.routes[slot], 1)
    _copy(problem, firework, DRAFTED, PLANNED)
    reprice_stock(problem, firework)


@compiled
def _count_draft(problem: Problem, firework: Firework) -> None:
    _copy(problem, firework, PLANNED, DRAFTED)
    for index in range(firework.draft[0].touched):
        original = firework.originals[index]
        if original.size:
            _draw(problem, firework, original, -1)
        if firework.routes[original.slot].size:
            _draw(problem, firework, firework.routes[original.slot], 1)
    reprice_stock(problem, firework)


@only_with("stock")
def count_plan_stock(problem: Problem, firework: Firework) -> None:
    _count_plan(problem, firework)


@only_with("stock")
def count_draft_stock(problem: Problem, firework: Firework) -> None:
    _count_draft(problem, firework)


@inline
def _cost_of_drawing(firework: Firework, entry: int, amount: int) -> int:
    left, penalties = int64(firework.stock[DRAFTED, entry]), firework.penalties
    return shortage_penalty(penalties, left - amount) - shortage_penalty(penalties, left)


@inline
def _cost_of_site(problem: Problem, firework: Firework, source: int, site: SiteRecord) -> int:
    kinds, cost = stocked_kinds(problem), 0
    for kind in range(kinds):
        cost += _cost_of_drawing(firework, source * kinds + kind, drawn_by(problem, site, kind))
    return cost


def _cost_from_home(
    problem: Problem, firework: Firework, route: RouteRecord, stop: GeneralStop, site: SiteRecord
) -> int:
    return _cost_of_site(problem, firework, int64(problem.vehicles[route.vehicle].depot), site)


@only_with("trips", otherwise=_cost_from_home)
def _cost_in_trip(
    problem: Problem, firework: Firework, route: RouteRecord, stop: GeneralStop, site: SiteRecord
) -> int:
    kinds, source = stocked_kinds(problem), _source_of(problem, firework, route, int64(stop.start))
    other, cost = source_after(problem, site, source), 0
    if other == source:
        return _cost_of_site(problem, firework, source, site)
    for kind in range(kinds):
        rest = int64(stop.after[2 * kind + LOAD])
        cost += _cost_of_drawing(firework, other * kinds + kind, rest)
        cost += _cost_of_drawing(firework, source * kinds + kind, -rest)
    return cost


@only_with("stock", otherwise=lambda problem, firework, route, stop, site: 0)
def stock_cost(
    problem: Problem, firework: Firework, route: RouteRecord, stop: GeneralStop, site: SiteRecord
) -> int:
    """What a site after the stop adds to the penalty. A reload node can lower it."""
    return _cost_in_trip(problem, firework, route, stop, site)


@only_with("stock", otherwise=lambda problem, firework: 0)
def stock_penalty(problem: Problem, firework: Firework) -> int:
    return firework.state[0].stock_penalty


@only_with("stock")
def propose_stock(problem: Problem, firework: Firework, member: int) -> None:
    _copy(problem, firework, DRAFTED, PROPOSED + member)


@only_with("stock", otherwise=lambda problem, firework, member, taking: True)
def claim_stock(problem: Problem, firework: Firework, member: int, taking: bool) -> bool:
    """Whether each stock that the proposal draws more of is unclaimed. With `taking` it is also
    claimed.
    """
    kinds, turn, unclaimed = stocked_kinds(problem), firework.draft[0].turn, True
    first = len(firework.routes) + len(firework.free)
    for entry in range(_stock_count(problem)):
        is_limited = problem.depots[entry // kinds].stock[entry % kinds] < NEVER
        if is_limited and firework.stock[PROPOSED + member, entry] < firework.stock[PLANNED, entry]:
            unclaimed &= firework.claimed[first + entry] != turn
            if taking:
                firework.claimed[first + entry] = turn
    return unclaimed
