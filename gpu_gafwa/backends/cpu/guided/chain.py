"""A firework's generation: it is lit, burns through a chain of sparks, and is stored."""

from gpu_gafwa.backends.cpu.chance import below, draw, stream
from gpu_gafwa.backends.cpu.compiler import compiled, entry, inline
from gpu_gafwa.backends.cpu.guided.graft import graft
from gpu_gafwa.backends.cpu.guided.moves import exchange_depots, exchange_tails, found_route
from gpu_gafwa.backends.cpu.guided.plans import light, set_rate, write_genes
from gpu_gafwa.backends.cpu.guided.recreate import STEMS, place_one, recreate
from gpu_gafwa.backends.cpu.guided.routes import dissolve, keep, reprice, tally, undo
from gpu_gafwa.backends.cpu.guided.ruin import ruin
from gpu_gafwa.backends.cpu.views import view
from gpu_gafwa.backends.packing.guided_layout import (
    BATCH,
    MOST_PENDING,
    Firework,
    Guide,
    Orders,
    Sky,
)
from gpu_gafwa.backends.packing.layout import BROKEN, SPARKS, Problem


@entry
def burn(
    problem: Problem,
    guide: Guide,
    firework: Firework,
    sky: Sky,
    orders: Orders,
    row: int,
    first: int,
    stop: int,
) -> None:
    """Take steps `first` to `stop` of the firework in that row."""
    problem_, guide_, firework_, sky_ = view(problem), view(guide), view(firework), view(sky)
    if first == 0:
        light(problem_, firework_, sky_, orders, row)
    key = draw(stream(orders.seed, orders.generation, SPARKS), row)
    for step in range(first, stop):
        if orders.generation == 0:
            for _ in range(min(BATCH, firework_.chain[0].pending)):
                place_one(problem_, guide_, firework_, STEMS, BROKEN, 0)
        else:
            _spark(problem_, guide_, firework_, sky_, orders, step, draw(key, step))
            _take_stock(problem_, guide_, firework_, sky_, orders, row, step)
    if stop == orders.steps:
        _store(problem_, firework_, sky_, row)


@inline
def _spark(
    problem: Problem,
    guide: Guide,
    firework: Firework,
    sky: Sky,
    orders: Orders,
    step: int,
    key: int,
) -> None:
    """The dearest acceptable cost is drawn first, so that a hopeless spark is given up early."""
    limit = firework.chain[0].cost + _leeway(orders.heat, draw(key, 0))
    _disturb(problem, guide, firework, sky, step < orders.grafts, key)
    short_enough = firework.chain[0].pending <= MOST_PENDING
    if short_enough and recreate(problem, guide, firework, limit, draw(key, 5)):
        keep(problem, firework)
    else:
        undo(problem, firework)


@inline
def _disturb(
    problem: Problem, guide: Guide, firework: Firework, sky: Sky, grafting: bool, key: int
) -> None:
    tuning = guide.tuning[0]
    centre, move, move_key = below(key, 1, len(problem.sites)), draw(key, 2) >> 31, draw(key, 3)
    if grafting:
        graft(problem, guide, firework, sky, centre, move_key)
        return
    if move < tuning.tails_odds:
        exchange_tails(problem, guide, firework, centre, move_key)
    elif move < tuning.depot_odds:
        centre = exchange_depots(problem, firework, centre, move_key)
    elif move < tuning.close_odds:
        dissolve(problem, firework, firework.nodes[centre].route)
    ruin(problem, guide, firework, centre, draw(key, 4))
    if tuning.close_odds <= move < tuning.open_odds:
        found_route(problem, firework, move_key)


@inline
def _leeway(heat: int, bits: int) -> int:
    """How much dearer a spark may be. Each further `heat` is allowed half as often."""
    sixteenths = 1 + (bits & 15)
    bits >>= 4
    while bits & 1 and sixteenths < 256:
        sixteenths, bits = sixteenths + 16, bits >> 1
    return 1 + (heat * sixteenths >> 4)


@inline
def _take_stock(
    problem: Problem,
    guide: Guide,
    firework: Firework,
    sky: Sky,
    orders: Orders,
    row: int,
    step: int,
) -> None:
    chain = firework.chain[0]
    chain.fitness += chain.cost // orders.steps
    if chain.broken == 0 and chain.cost < chain.record:
        chain.record, chain.found = chain.cost, 1
        write_genes(problem, firework, sky, len(sky.genes) + row)
    if (orders.generation * orders.steps + step) % guide.tuning[0].period == 0:
        _adapt_penalties(problem, guide, firework)


@compiled
def _adapt_penalties(problem: Problem, guide: Guide, firework: Firework) -> None:
    """Raise the price of each limit that is passed just now, and lower the others."""
    tuning, chain = guide.tuning[0], firework.chain[0]
    for limit in range(4):
        rate = firework.penalties[limit].rate
        if chain.broken >> 16 * limit & 0xFFFF:
            rate = min(rate + rate // tuning.rise + 1, guide.rates[1, limit])
        else:
            rate = max(rate - rate // tuning.fall - 1, guide.rates[0, limit])
        set_rate(problem, firework, limit, rate)
    for index in range(len(problem.depots), chain.high if chain.broken else 0):
        route = firework.routes[index]
        if route.size and route.broken:
            tally(firework, route, -1)
            reprice(problem, firework, route)
            tally(firework, route, 1)
            firework.kept_routes[index] = route


@inline
def _store(problem: Problem, firework: Firework, sky: Sky, row: int) -> None:
    write_genes(problem, firework, sky, row)
    if not firework.chain[0].found:
        write_genes(problem, firework, sky, len(sky.genes) + row)
    sky.fitness[row] = firework.chain[0].fitness
    for limit in range(4):
        sky.brood_rates[row, limit] = firework.penalties[limit].rate
