"""Changes to whole routes that strings of sites cannot make. A ruin nearby follows each."""

from gpu_gafwa.backends.cpu.chance import below, draw
from gpu_gafwa.backends.cpu.compiler import compiled, inline, wide
from gpu_gafwa.backends.cpu.guided.recreate import insert
from gpu_gafwa.backends.cpu.guided.routes import can_open, clear_head, join, refresh, touch
from gpu_gafwa.backends.packing.guided_layout import Firework, Guide
from gpu_gafwa.backends.packing.layout import NONE, Problem


@compiled
def exchange_tails(problem: Problem, guide: Guide, firework: Firework, site: int, key: int) -> None:
    """Go on from the site to a follower on another route, whose front takes the site's old tail."""
    reach, sites = guide.tuning[0].reach, len(problem.sites)
    own = firework.nodes[site].route
    for rank in range(below(key, 0, (reach + 1) >> 1), reach):
        follower = guide.follows[site, rank]
        other = firework.nodes[follower].route
        if other != own:
            join(firework, firework.nodes[follower].prev, firework.nodes[site].next)
            join(firework, site, follower)
            for index in (own, other):
                touch(firework, index)
                refresh(problem, firework, sites + index, NONE)
            return


@compiled
def exchange_depots(problem: Problem, firework: Firework, site: int, key: int) -> int:
    """Give the site's route another depot, by exchange if need be. Returns a site next to it."""
    own, sites = wide(firework.nodes[site].route), len(problem.sites)
    home, depot = wide(firework.routes[own].depot), _depot_near(problem, site, key)
    if depot == home:
        return site
    if firework.fleets[depot].sent >= problem.depots[depot].vehicles:
        turn = below(key, 2, firework.fleets[depot].sent)
        for other in range(len(problem.depots), firework.chain[0].high):
            if firework.routes[other].size and firework.routes[other].depot == depot:
                if turn == 0:
                    _rehome(problem, firework, other, home)
                    _rehome(problem, firework, own, depot)
                    break
                turn -= 1
    else:
        _rehome(problem, firework, own, depot)
    return wide(firework.routes[own].last if draw(key, 3) & 1 else firework.nodes[sites + own].next)


@compiled
def _rehome(problem: Problem, firework: Firework, index: int, depot: int) -> None:
    head = len(problem.sites) + index
    first = firework.nodes[head].next
    touch(firework, index)
    clear_head(problem, firework, index, depot)
    join(firework, head, first)
    refresh(problem, firework, head, NONE)


@inline
def _depot_near(problem: Problem, site: int, key: int) -> int:
    """The nearer of two random depots."""
    sites, depots = len(problem.sites), len(problem.depots)
    one, two = below(key, 0, depots), below(key, 1, depots)
    nearer = problem.legs[sites + two, site].distance < problem.legs[sites + one, site].distance
    return two if nearer else one


@compiled
def found_route(problem: Problem, firework: Firework, key: int) -> None:
    """Start a new route with a pending site. No single site would ever pay for a vehicle."""
    chain = firework.chain[0]
    turn = below(key, 2, chain.pending)
    site = firework.pending[turn]
    depot = (
        wide(problem.sites[site].nearest) if draw(key, 3) & 1 else _depot_near(problem, site, key)
    )
    if can_open(problem, firework, depot):
        chain.pending -= 1
        firework.pending[turn] = firework.pending[chain.pending]
        insert(problem, firework, site, len(problem.sites) + depot)
