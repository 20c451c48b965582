"""Route crossover: a firework takes over whole routes of a second parent."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.guided.draft import (
    allocate_route,
    can_open,
    position_of,
    remove_route,
    route_of,
    touch,
)
from gpu_gafwa.backends.cpu.guided.firework import Firework, Spark
from gpu_gafwa.backends.cpu.guided.optional import is_left_out, reinsert_optional
from gpu_gafwa.backends.cpu.guided.routes import update_whole_route
from gpu_gafwa.backends.cpu.guided.stops import append, remove_sites
from gpu_gafwa.backends.cpu.prizes import is_idle
from gpu_gafwa.backends.cpu.rng import draw, randint
from gpu_gafwa.backends.packing.arrays import Genes
from gpu_gafwa.backends.packing.guided_layout import CROSSOVER_ROUTES, INHERITED, SearchData
from gpu_gafwa.backends.packing.layout import LAST, NONE, Problem


@compiled
def route_crossover(
    problem: Problem,
    data: SearchData,
    firework: Firework,
    genes: Genes,
    spark: Spark,
    most_pending: int,
) -> None:
    """Take the second parent's route through the centre, and then its routes through sites that
    this has displaced.
    """
    site, key = spark.centre, draw(spark.key, 3)
    draft, second_parent = firework.draft[0], firework.state[0].second_parent
    for turn in range(1 + randint(key, 0, CROSSOVER_ROUTES)):
        first = last = int64(firework.parent_columns[site])
        while first and not genes[second_parent, 1, first - 1] & LAST:
            first -= 1
        while not genes[second_parent, 1, last] & LAST:
            last += 1
        vehicle = genes[second_parent, 1, last] & (LAST - 1)
        if is_idle(problem, vehicle):
            return
        _evict(problem, data, firework, genes, first, last)
        if not can_open(problem, data, firework, vehicle):
            _free_vehicle(problem, data, firework, vehicle)
        if not can_open(problem, data, firework, vehicle):
            return
        route = firework.routes[allocate_route(problem, firework, vehicle, last - first + 1)]
        for column in range(first, last + 1):
            append(problem, firework, route, genes[second_parent, 0, column])
        update_whole_route(problem, data, firework, route)
        route.marks |= INHERITED
        _drop_placed(firework)
        if draft.pending == 0 or draft.pending > most_pending:
            return
        site = int64(firework.pending[randint(key, turn + 1, draft.pending)])


@inline
def _evict(
    problem: Problem, data: SearchData, firework: Firework, genes: Genes, first: int, last: int
) -> None:
    """Take the sites of these columns out of their routes. A route that loses half its sites is
    removed.
    """
    for column in range(first, last + 1):
        site = genes[firework.state[0].second_parent, 0, column]
        if is_left_out(problem, firework, site):
            reinsert_optional(problem, firework, site)
        elif firework.locations[site].route != NONE:
            route = route_of(firework, site)
            touch(firework, route)
            remove_sites(problem, firework, route, position_of(firework, site), 1)
            firework.locations[site].at = 0  # It has no origin, as it leaves for good.
    for index in range(firework.draft[0].touched):
        route = firework.routes[firework.originals[index].slot]
        if not route.marks & INHERITED:
            update_whole_route(problem, data, firework, route)
            if 0 < 2 * route.size <= firework.originals[index].size:
                remove_route(problem, data, firework, route)


@inline
def _free_vehicle(problem: Problem, data: SearchData, firework: Firework, vehicle: int) -> None:
    """Remove the smallest route of this type that was not just inherited."""
    smallest, size = NONE, NONE
    for slot in range(len(problem.vehicles), firework.state[0].high):
        route = firework.routes[slot]
        if 0 < route.size < size and route.vehicle == vehicle and not route.marks & INHERITED:
            smallest, size = slot, int64(route.size)
    if smallest != NONE:
        remove_route(problem, data, firework, firework.routes[smallest])


@inline
def _drop_placed(firework: Firework) -> None:
    """Strike the sites that are on a route again off the pending ones."""
    draft, count = firework.draft[0], 0
    for index in range(draft.pending):
        if firework.locations[firework.pending[index]].route == NONE:
            firework.pending[count] = firework.pending[index]
            count += 1
    draft.pending = count
