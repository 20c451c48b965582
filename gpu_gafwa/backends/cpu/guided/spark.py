"""One spark: it ruins and recreates a part of the plan, and proposes the result if annealing
accepts it.
"""

from typing import NamedTuple

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.guided.crossover import route_crossover
from gpu_gafwa.backends.cpu.guided.draft import remove_route, route_of, undo
from gpu_gafwa.backends.cpu.guided.firework import Firework, RecreateTerms, Spark
from gpu_gafwa.backends.cpu.guided.focus import focused
from gpu_gafwa.backends.cpu.guided.moves import exchange_tails, exchange_vehicles, open_route
from gpu_gafwa.backends.cpu.guided.optional import is_left_out, reinsert_optional_near
from gpu_gafwa.backends.cpu.guided.recreate import place_all, recreate
from gpu_gafwa.backends.cpu.guided.reloads import add_reload
from gpu_gafwa.backends.cpu.guided.ruin import ruin
from gpu_gafwa.backends.cpu.guided.stock import propose_stock
from gpu_gafwa.backends.cpu.rng import bits, draw, randint, scaled
from gpu_gafwa.backends.packing.arrays import Genes
from gpu_gafwa.backends.packing.guided_layout import (
    BATCH,
    DEPOT_ARCS,
    MEMBER_BITS,
    MOST_PENDING,
    Generation,
    RouteRecord,
    SearchData,
)
from gpu_gafwa.backends.packing.layout import INFEASIBLE, NONE, Problem


class Turn(NamedTuple):
    """Which spark of a generation this is: its round, and its place in the crew."""

    round: int
    member: int


@inline
def is_building(firework: Firework, generation: Generation) -> bool:
    """Whether this round places sites that a first plan or a child lacks, and fires no sparks."""
    return generation.number == 0 or firework.state[0].unplaced > 0


@inline
def fire(
    problem: Problem,
    data: SearchData,
    firework: Firework,
    genes: Genes,
    generation: Generation,
    turn: Turn,
) -> None:
    """Fill in the proposal of one member of the crew, and leave the plan as it was."""
    state, member = firework.state[0], turn.member
    cost = firework.draft[0].cost = state.cost
    firework.draft[0].top = state.top
    if is_building(firework, generation):
        accepted = member == 0 and _build(problem, data, firework)
    else:
        accepted = _try(problem, data, firework, genes, generation, turn)
    proposal = firework.proposals[member]
    proposal.changes = _propose(problem, firework, member) if accepted else 0
    proposal.rank = (state.cost - cost) >> MEMBER_BITS << MEMBER_BITS | member
    undo(problem, firework)


@inline
def _try(
    problem: Problem,
    data: SearchData,
    firework: Firework,
    genes: Genes,
    generation: Generation,
    turn: Turn,
) -> bool:
    """Ruin and recreate a part of the plan, and say whether the result is accepted."""
    state, most_pending = firework.state[0], MOST_PENDING
    number = turn.round * generation.crew + turn.member
    spark = _spark_for(draw(state.key, number), generation, turn, len(problem.sites))
    # The dearest acceptable cost is drawn first, so that a hopeless spark is given up early.
    limit = state.cost + _acceptance_threshold(generation.temperature, draw(spark.key, 0))
    if number < generation.crossovers:
        route_crossover(problem, data, firework, genes, spark, generation.crossover_max_pending)
        most_pending = min(MOST_PENDING, generation.crossover_max_pending)
    else:
        _perturb(problem, data, firework, spark)
    if firework.draft[0].pending > most_pending:
        return False
    return recreate(problem, data, firework, spark, limit)


@inline
def _spark_for(key: int, generation: Generation, turn: Turn, sites: int) -> Spark:
    (round, member), crew = turn, generation.crew
    # Each member draws its centre from sites of its own, so that fewer claim the same routes.
    centre = (member * sites + randint(key, 1, sites)) // crew
    if not generation.common:
        return Spark(key, key, centre, bits(draw(key, 4), 0))
    common = draw(generation.common, round)
    # The members take turns at each site, or some sites would never get a large ruin.
    centre = (centre + randint(common, 1, sites)) % sites
    return Spark(key, common, centre, _stratified_size(member, crew, bits(key, 7)))


@inline
def _stratified_size(member: int, crew: int, random: int) -> int:
    """How many strings a spark removes, as 32 bits of a quantile.

    The first members remove the most. A GPU starts those first, and fills in with the short ones.
    """
    stratum = 0xFFFFFFFF // crew
    return (crew - 1 - member) * stratum + scaled(random, stratum)


@compiled
def _build(problem: Problem, data: SearchData, firework: Firework) -> bool:
    """Place some of the sites that the plan still lacks."""
    unplaced = firework.state[0].unplaced
    count = firework.draft[0].pending = min(BATCH, unplaced)
    for index in range(count):
        firework.pending[index] = firework.unplaced[unplaced - count + index]
    return place_all(
        problem,
        data,
        firework,
        RecreateTerms(int64(DEPOT_ARCS), int64(0), int64(INFEASIBLE), int64(0)),
    )


@inline
def _acceptance_threshold(temperature: int, random: int) -> int:
    """How much dearer than the plan a spark may be. Each further `temperature` is allowed half as
    often, which is Metropolis' rule in integers.
    """
    sixteenths = 1 + (random & 15)
    random >>= 4
    while random & 1 and sixteenths < 256:
        sixteenths, random = sixteenths + 16, random >> 1
    return 1 + (temperature * sixteenths >> 4)


@inline
def _perturb(problem: Problem, data: SearchData, firework: Firework, spark: Spark) -> None:
    """Make at most one move on whole routes, and ruin the plan around the centre."""
    parameters, key, centre = data.parameters[0], spark.key, spark.centre
    if firework.state[0].focus:
        centre = focused(problem, data, firework, centre, draw(key, 8))
    move, move_key = bits(spark.common, 2), draw(key, 3)
    may_open = parameters.close_threshold <= move < parameters.open_threshold
    if is_left_out(problem, firework, centre):
        # The centre has no route to change, and so more often starts one.
        may_open = parameters.tails_threshold <= move < parameters.open_threshold
    elif move < parameters.tails_threshold:
        exchange_tails(problem, data, firework, centre, move_key)
    elif move < parameters.vehicle_threshold:
        centre = exchange_vehicles(problem, data, firework, centre, move_key)
    elif move < parameters.close_threshold:
        remove_route(problem, data, firework, route_of(firework, centre))
    ruin(problem, data, firework, spark, centre)
    reinsert_optional_near(problem, data, firework, centre, draw(key, 4))
    add_reload(problem, data, firework, centre, draw(key, 6))
    if may_open:
        open_route(problem, data, firework, move_key)


@inline
def _propose(problem: Problem, firework: Firework, member: int) -> int:
    """Write down the routes that now differ from the plan's, and return their count."""
    count = column = 0
    propose_stock(problem, firework, member)
    for index in range(firework.draft[0].touched):
        original = firework.originals[index]
        route, change = firework.routes[original.slot], firework.changes[member, count]
        if _alike(firework, route, original):
            continue
        change.slot, change.vehicle, change.end = route.slot, route.vehicle, route.end
        change.first, change.size = column, route.size
        same_vehicle = route.size == 0 or (original.size > 0 and route.vehicle == original.vehicle)
        same_space = route.size == 0 or route.end == original.end
        change.takes_vehicle = NONE if same_vehicle else route.vehicle
        change.takes_space = NONE if same_space else len(problem.vehicles) + route.end
        for position in range(route.size):
            site = firework.stops[route.first + 1 + position].place
            firework.sites[member, column + position] = site
        count, column = count + 1, column + route.size
    return count


@inline
def _alike(firework: Firework, route: RouteRecord, original: RouteRecord) -> bool:
    """Whether the route has the same sites, vehicle and end as before the spark."""
    if route.size != original.size or route.end != original.end:
        return False
    for position in range(1, route.size + 1):
        if (
            firework.stops[route.first + position].place
            != firework.stops[original.first + position].place
        ):
            return False
    return route.size == 0 or route.vehicle == original.vehicle
