"""From a marked chromosome to a firework's routes, and back."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline
from gpu_gafwa.backends.cpu.guided import timing
from gpu_gafwa.backends.cpu.guided.adaptation import set_rate
from gpu_gafwa.backends.cpu.guided.draft import can_open
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.optional import write_left_out
from gpu_gafwa.backends.cpu.guided.routes import renew, tally
from gpu_gafwa.backends.cpu.guided.stops import append, begin_anew
from gpu_gafwa.backends.cpu.prizes import is_idle, prize_of, uncollected_prize
from gpu_gafwa.backends.cpu.rng import draw, randint, stream
from gpu_gafwa.backends.packing.guided_layout import Chromosomes, Generation, Guide
from gpu_gafwa.backends.packing.layout import (
    LAST,
    NONE,
    REQUIRED,
    SECOND_PARENTS,
    SPARKS,
    Array,
    Problem,
)


@compiled
def load_plan(
    problem: Problem,
    guide: Guide,
    firework: Firework,
    chromosomes: Chromosomes,
    generation: Generation,
    row: int,
) -> None:
    """Sites with no route, or in a first plan with no vehicle, are left unplaced.

    If there is a plan to start from, the optional ones among them stay out.
    """
    sites, standing = len(problem.sites), firework.standing[0]
    key = draw(stream(generation.seed, generation.number, SECOND_PARENTS), row)
    standing.cost = standing.fitness = 0
    standing.infeasible_routes = standing.used = standing.unplaced = standing.found = 0
    standing.high = standing.base = standing.top = len(problem.vehicles)
    standing.record = generation.record
    standing.key = draw(stream(generation.seed, generation.number, SPARKS), row)
    standing.second_parent = (row + 1 + randint(key, sites, generation.size - 1)) % generation.size
    for limit in range(len(guide.penalty_bounds)):
        set_rate(guide, firework, limit, chromosomes.rates[row, limit])
    for column in range(sites):
        firework.where[column].at, firework.where[column].route = 0, NONE
        firework.parent_columns[chromosomes.genes[standing.second_parent, 0, column]] = column
    _empty_routes(problem, firework)
    first = 0
    for last in range(generation.placed):
        if chromosomes.genes[row, 1, last] & LAST:
            vehicle = chromosomes.genes[row, 1, last] & (LAST - 1)
            has_slot = standing.high < len(firework.routes)
            allowed = has_slot if generation.number else can_open(problem, guide, firework, vehicle)
            if allowed and not is_idle(problem, vehicle):
                _add_route(problem, firework, chromosomes, row, first, last)
            first = last + 1
    for slot in range(len(problem.vehicles), standing.high):
        renew(problem, guide, firework, firework.routes[slot])
    for site in range(sites):
        missed = firework.where[site].route == NONE
        standing.cost += uncollected_prize(problem, site) * missed
        if missed and (generation.placed == 0 or prize_of(problem, site) == REQUIRED):
            place = randint(key, site, standing.unplaced + 1)
            firework.unplaced[standing.unplaced] = firework.unplaced[place]
            firework.unplaced[place] = site
            standing.unplaced += 1


@inline
def _empty_routes(problem: Problem, firework: Firework) -> None:
    for slot in range(len(firework.routes)):
        route = firework.routes[slot]
        route.slot, route.end, route.size = slot, NONE, 0
    for kind in range(len(problem.vehicles)):
        vehicle, route, head = problem.vehicles[kind], firework.routes[kind], firework.stops[kind]
        head.place, head.to = len(problem.sites) + vehicle.depot, len(problem.sites) + vehicle.end
        timing.begin(firework, head, vehicle)
        route.vehicle, route.first, route.time_cost = kind, kind, -vehicle.fixed_cost
        firework.free[kind] = vehicle.count
    for depot in range(len(problem.depots)):
        firework.free[len(problem.vehicles) + depot] = problem.depots[depot].parking


@inline
def _add_route(
    problem: Problem, firework: Firework, chromosomes: Chromosomes, row: int, first: int, last: int
) -> None:
    """Take a route's vehicle and space before any is priced, so that none takes another's."""
    genes, route = chromosomes.genes, firework.routes[firework.standing[0].high]
    firework.standing[0].high += 1
    begin_anew(firework, route, genes[row, 1, last] & (LAST - 1), last - first + 1)
    for column in range(first, last + 1):
        append(problem, firework, route, genes[row, 0, column])
    route.end, route.cost, route.violations = chromosomes.ends[row, genes[row, 0, last]], 0, 0
    tally(problem, firework, route, 1)


@compiled
def write_genes(problem: Problem, firework: Firework, offspring: Array, row: int) -> None:
    column = 0
    for slot in range(len(problem.vehicles), firework.standing[0].high):
        route = firework.routes[slot]
        for position in range(1, route.size + 1):
            offspring[row, 0, column] = firework.stops[route.first + position].place
            offspring[row, 1, column] = route.vehicle | (LAST if position == route.size else 0)
            column += 1
    write_left_out(problem, firework, offspring, row, column)
