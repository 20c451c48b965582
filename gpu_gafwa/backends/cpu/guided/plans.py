"""From a marked chromosome to a firework's linked routes, and back."""

from gpu_gafwa.backends.cpu.chance import below, draw, stream
from gpu_gafwa.backends.cpu.compiler import compiled, inline, wide
from gpu_gafwa.backends.cpu.guided import timing
from gpu_gafwa.backends.cpu.guided.graft import add_route
from gpu_gafwa.backends.cpu.guided.routes import can_open, keep, refresh, tally
from gpu_gafwa.backends.packing.guided_layout import Firework, Orders, Sky
from gpu_gafwa.backends.packing.layout import LAST, MATES, NONE, Problem


@inline
def set_rate(problem: Problem, firework: Firework, limit: int, rate: int) -> None:
    firework.penalties[limit].rate = rate
    firework.penalties[limit].cap = problem.rules[0].ceiling // rate


@compiled
def light(problem: Problem, firework: Firework, sky: Sky, orders: Orders, row: int) -> None:
    """Link up the chromosome's routes. Sites with no route, or no vehicle, are left pending."""
    sites, chain, size = len(problem.sites), firework.chain[0], len(sky.genes)
    key = draw(stream(orders.seed, orders.generation, MATES), row)
    chain.cost = chain.broken = chain.fitness = 0
    chain.used = chain.pending = chain.touched = chain.found = 0
    chain.record, chain.high = orders.record, len(problem.depots)
    chain.mate = (row + 1 + below(key, sites, size - 1)) % size
    for limit in range(4):
        set_rate(problem, firework, limit, sky.rates[row, limit])
    for column in range(sites):
        firework.nodes[column].place, firework.nodes[column].route = column, NONE
        firework.mate_columns[sky.genes[chain.mate, 0, column]] = column
    _empty_routes(problem, firework)
    first = 0
    for last in range(orders.placed):
        if sky.genes[row, 1, last] & LAST:
            _claim(problem, firework, sky, row, first, last)
            first = last + 1
    for index in range(len(problem.depots), chain.high):
        refresh(problem, firework, sites + index, NONE)
    keep(problem, firework)
    for site in range(sites):
        if firework.nodes[site].route == NONE:
            place = below(key, site, chain.pending + 1)
            firework.pending[chain.pending] = firework.pending[place]
            firework.pending[place] = site
            chain.pending += 1


@inline
def _empty_routes(problem: Problem, firework: Firework) -> None:
    for index in range(len(firework.routes)):
        firework.routes[index].size = firework.routes[index].marks = 0
        firework.routes[index].misplaced = 0
        firework.kept_routes[index] = firework.routes[index]
    for home in range(len(problem.depots)):
        place, depot, route = len(problem.sites) + home, problem.depots[home], firework.routes[home]
        head = firework.nodes[place]
        head.next, head.prev, head.route, head.place, head.leave = (
            NONE,
            NONE,
            home,
            place,
            depot.opens,
        )
        timing.begin(firework, head)
        route.depot, route.end, route.relief = home, home, -depot.fixed_cost
        firework.fleets[home].sent = firework.fleets[home].parked = 0


@inline
def _claim(problem: Problem, firework: Firework, sky: Sky, row: int, first: int, last: int) -> None:
    """Take a route's vehicle and space before any route is priced, so that none takes another's."""
    depot, end = sky.genes[row, 1, last] & (LAST - 1), sky.ends[row, sky.genes[row, 0, last]]
    if can_open(problem, firework, depot):
        head = add_route(problem, firework, sky, row, first, last)
        route = firework.routes[head - len(problem.sites)]
        route.depot, route.end, route.size = depot, end, last - first + 1
        route.cost = route.broken = 0
        tally(firework, route, 1)


@compiled
def write_genes(problem: Problem, firework: Firework, sky: Sky, row: int) -> None:
    column = 0
    for index in range(len(problem.depots), firework.chain[0].high):
        route, site = firework.routes[index], wide(firework.nodes[len(problem.sites) + index].next)
        for position in range(1, route.size + 1):
            sky.brood[row, 0, column] = site
            sky.brood[row, 1, column] = route.depot | (LAST if position == route.size else 0)
            site, column = wide(firework.nodes[site].next), column + 1
