"""Recombination: a firework takes over whole routes of its mate."""

from gpu_gafwa.backends.cpu.chance import below
from gpu_gafwa.backends.cpu.compiler import compiled, inline, wide
from gpu_gafwa.backends.cpu.guided.routes import (
    can_open,
    dissolve,
    join,
    open_route,
    refresh,
    take_out,
    touch,
)
from gpu_gafwa.backends.packing.guided_layout import GRAFTED, Firework, Guide, Sky
from gpu_gafwa.backends.packing.layout import LAST, NONE, Problem


@compiled
def graft(
    problem: Problem, guide: Guide, firework: Firework, sky: Sky, site: int, key: int
) -> None:
    """Take the mate's route through the site, then its routes through sites that this displaced."""
    chain = firework.chain[0]
    for turn in range(1 + below(key, 0, guide.tuning[0].graft_routes)):
        first = last = wide(firework.mate_columns[site])
        while first and not sky.genes[chain.mate, 1, first - 1] & LAST:
            first -= 1
        while not sky.genes[chain.mate, 1, last] & LAST:
            last += 1
        depot = sky.genes[chain.mate, 1, last] & (LAST - 1)
        _give_way(problem, firework, sky, first, last)
        if not can_open(problem, firework, depot):
            _free_vehicle(problem, firework, depot)
        if not can_open(problem, firework, depot):
            return
        head = add_route(problem, firework, sky, chain.mate, first, last)
        refresh(problem, firework, head, NONE)
        firework.routes[head - len(problem.sites)].marks |= GRAFTED
        _drop_placed(firework)
        if chain.pending == 0:
            return
        site = wide(firework.pending[below(key, turn + 1, chain.pending)])


@compiled
def add_route(
    problem: Problem, firework: Firework, sky: Sky, row: int, first: int, last: int
) -> int:
    """Link columns of a chromosome into a new route, and return its head."""
    head = node = open_route(problem, firework, sky.genes[row, 1, last] & (LAST - 1))
    for column in range(first, last + 1):
        site = wide(sky.genes[row, 0, column])
        join(firework, node, site)
        node = site
    firework.nodes[node].next = NONE
    return head


@inline
def _give_way(problem: Problem, firework: Firework, sky: Sky, first: int, last: int) -> None:
    """Take the mate's sites out of their routes. A route that loses most of its sites goes."""
    chain = firework.chain[0]
    for column in range(first, last + 1):
        site = sky.genes[chain.mate, 0, column]
        if firework.nodes[site].route != NONE:
            touch(firework, firework.nodes[site].route)
            take_out(firework, site)
    for entry in range(chain.touched):
        index = firework.touched[entry]
        if not firework.routes[index].marks & GRAFTED:
            refresh(problem, firework, len(problem.sites) + index, NONE)
            if 2 * firework.routes[index].size <= firework.kept_routes[index].size:
                dissolve(problem, firework, index)


@inline
def _free_vehicle(problem: Problem, firework: Firework, depot: int) -> None:
    smallest, size = NONE, NONE
    for index in range(len(problem.depots), firework.chain[0].high):
        route = firework.routes[index]
        if 0 < route.size < size and route.depot == depot and not route.marks & GRAFTED:
            smallest, size = index, wide(route.size)
    if smallest != NONE:
        dissolve(problem, firework, smallest)


@inline
def _drop_placed(firework: Firework) -> None:
    chain, count = firework.chain[0], 0
    for entry in range(chain.pending):
        if firework.nodes[firework.pending[entry]].route == NONE:
            firework.pending[count] = firework.pending[entry]
            count += 1
    chain.pending = count
