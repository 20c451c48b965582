"""From a marked chromosome to a firework's routes, and back."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline
from gpu_gafwa.backends.cpu.guided import timing
from gpu_gafwa.backends.cpu.guided.absences import absence_price, reset_absences
from gpu_gafwa.backends.cpu.guided.adaptation import set_rate
from gpu_gafwa.backends.cpu.guided.draft import can_open
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.optional import write_left_out
from gpu_gafwa.backends.cpu.guided.routes import add_to_totals, update_whole_route
from gpu_gafwa.backends.cpu.guided.stock import count_plan_stock
from gpu_gafwa.backends.cpu.guided.stops import append, reset_route
from gpu_gafwa.backends.cpu.penalties import unused_penalty
from gpu_gafwa.backends.cpu.prizes import is_idle, prize_of
from gpu_gafwa.backends.cpu.rng import draw, randint, stream
from gpu_gafwa.backends.packing.arrays import Genes
from gpu_gafwa.backends.packing.guided_layout import Chromosomes, Generation, SearchData
from gpu_gafwa.backends.packing.layout import LAST, NONE, REQUIRED, SECOND_PARENTS, SPARKS, Problem


@compiled
def load_plan(
    problem: Problem,
    data: SearchData,
    firework: Firework,
    chromosomes: Chromosomes,
    generation: Generation,
    row: int,
) -> None:
    """Make the firework's routes from its chromosome.

    In generation 0, the sites that have no route, or whose route gets no vehicle, are left unplaced
    in a random order. If there is a plan to start from, the optional ones among them stay out.
    Later only a child has unplaced sites, in the columns after its last route.
    """
    sites, state = len(problem.sites), firework.state[0]
    key = draw(stream(generation.seed, generation.number, SECOND_PARENTS), row)
    state.cost = state.fitness = state.stock_penalty = 0
    state.infeasible_routes = state.used = state.unplaced = state.focus = state.found = 0
    state.high = state.base = state.top = len(problem.vehicles)
    state.record = generation.record
    state.key = draw(stream(generation.seed, generation.number, SPARKS), row)
    state.second_parent = (row + 1 + randint(key, sites, generation.size - 1)) % generation.size
    for limit in range(len(data.penalty_bounds)):
        set_rate(data, firework, limit, chromosomes.rates[row, limit])
    for column in range(sites):
        firework.locations[column].at, firework.locations[column].route = 0, NONE
        firework.parent_columns[chromosomes.genes[state.second_parent, 0, column]] = column
    _empty_routes(problem, firework)
    first = 0
    for last in range(generation.placed):
        if chromosomes.genes[row, 1, last] & LAST:
            vehicle = chromosomes.genes[row, 1, last] & (LAST - 1)
            has_slot = state.high < len(firework.routes)
            allowed = has_slot if generation.number else can_open(problem, data, firework, vehicle)
            if allowed and not is_idle(problem, vehicle):
                _add_route(problem, firework, chromosomes, row, first, last)
            first = last + 1
    for slot in range(len(problem.vehicles), state.high):
        update_whole_route(problem, data, firework, firework.routes[slot])
    if generation.number == 0:
        reset_absences(problem, data, firework)
    for site in range(sites):
        if firework.locations[site].route == NONE:
            state.cost += absence_price(problem, firework, site)
    count_plan_stock(problem, firework)
    if generation.number == 0:
        _shuffle_unplaced(problem, firework, key, generation.placed > 0)
        return
    state.unplaced = state.focus = sites - first
    for index in range(state.focus):
        firework.unplaced[index] = chromosomes.genes[row, 0, first + index]


@inline
def _shuffle_unplaced(problem: Problem, firework: Firework, key: int, warm: bool) -> None:
    state = firework.state[0]
    for site in range(len(problem.sites)):
        missed = firework.locations[site].route == NONE
        if missed and (not warm or prize_of(problem, site) == REQUIRED):
            place = randint(key, site, state.unplaced + 1)
            firework.unplaced[state.unplaced] = firework.unplaced[place]
            firework.unplaced[place] = site
            state.unplaced += 1


@inline
def _empty_routes(problem: Problem, firework: Firework) -> None:
    for slot in range(len(firework.routes)):
        route = firework.routes[slot]
        route.slot, route.end, route.size = slot, NONE, 0
    for kind in range(len(problem.vehicles)):
        vehicle, route, head = problem.vehicles[kind], firework.routes[kind], firework.stops[kind]
        head.place, head.to = len(problem.sites) + vehicle.depot, len(problem.sites) + vehicle.end
        timing.begin(firework, head, vehicle)
        # The plan pays for all vehicles as unused, and each route takes its own off again.
        firework.state[0].cost += vehicle.count * unused_penalty(problem, vehicle)
        route.time_cost = unused_penalty(problem, vehicle) - vehicle.fixed_cost
        route.vehicle = route.first = kind
        firework.free[kind] = vehicle.count
    for depot in range(len(problem.depots)):
        firework.free[len(problem.vehicles) + depot] = problem.depots[depot].parking


@inline
def _add_route(
    problem: Problem, firework: Firework, chromosomes: Chromosomes, row: int, first: int, last: int
) -> None:
    """Add a route with its vehicle and space. All routes take theirs before any is priced, so that
    none takes another's.
    """
    genes, route = chromosomes.genes, firework.routes[firework.state[0].high]
    firework.state[0].high += 1
    reset_route(firework, route, genes[row, 1, last] & (LAST - 1), last - first + 1)
    for column in range(first, last + 1):
        append(problem, firework, route, genes[row, 0, column])
    route.end, route.cost, route.violations = chromosomes.ends[row, genes[row, 0, last]], 0, 0
    add_to_totals(problem, firework, route, 1)


@compiled
def write_genes(problem: Problem, firework: Firework, offspring: Genes, row: int) -> None:
    """Write the firework's plan into a row of the offspring, as a marked chromosome."""
    column = 0
    for slot in range(len(problem.vehicles), firework.state[0].high):
        route = firework.routes[slot]
        for position in range(1, route.size + 1):
            offspring[row, 0, column] = firework.stops[route.first + position].place
            offspring[row, 1, column] = route.vehicle | (LAST if position == route.size else 0)
            column += 1
    write_left_out(problem, firework, offspring, row, column)
