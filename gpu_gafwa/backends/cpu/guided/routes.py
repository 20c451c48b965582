"""Changing a firework's routes, and keeping or undoing the changes."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, wide
from gpu_gafwa.backends.cpu.costs import charge
from gpu_gafwa.backends.cpu.guided import timing
from gpu_gafwa.backends.cpu.guided.ends import choose_end, time_penalty
from gpu_gafwa.backends.packing.guided_layout import TOUCHED, Firework
from gpu_gafwa.backends.packing.layout import (
    DISTANCE,
    DURATION,
    LATENESS,
    LOAD,
    NONE,
    Array,
    Problem,
)


@inline
def touch(firework: Firework, index: int) -> None:
    if not firework.routes[index].marks & TOUCHED:
        firework.routes[index].marks |= TOUCHED
        firework.touched[firework.chain[0].touched] = index
        firework.chain[0].touched += 1


@inline
def join(firework: Firework, node: int, following: int) -> None:
    firework.nodes[node].next = following
    if following != NONE:
        firework.nodes[following].prev = node


@inline
def take_out(firework: Firework, site: int) -> None:
    """Unlink a site and leave it pending. Its route is stale until it is refreshed."""
    node = firework.nodes[site]
    join(firework, node.prev, node.next)
    node.route = NONE
    firework.pending[firework.chain[0].pending] = site
    firework.chain[0].pending += 1


@inline
def can_open(problem: Problem, firework: Firework, depot: int) -> bool:
    """The fleet is a hard limit, but a plan needs one route even where there is no vehicle."""
    used = firework.chain[0].used
    free = firework.fleets[depot].sent < problem.depots[depot].vehicles
    return used == 0 or (free and used < len(firework.routes) - len(problem.depots))


@compiled
def open_route(problem: Problem, firework: Firework, depot: int) -> int:
    """The head of an empty route at the depot."""
    index, chain = len(problem.depots), firework.chain[0]
    while firework.routes[index].size:
        index += 1
    chain.high = max(chain.high, index + 1)
    touch(firework, index)
    clear_head(problem, firework, index, depot)
    return len(problem.sites) + index


@compiled
def clear_head(problem: Problem, firework: Firework, index: int, depot: int) -> None:
    firework.nodes[len(problem.sites) + index] = firework.nodes[len(problem.sites) + depot]
    firework.nodes[len(problem.sites) + index].route = index


@inline
def tally(firework: Firework, route: Array, sign: int) -> None:
    """Add a route to the chain's totals, or take it out of them."""
    if route.size:
        chain = firework.chain[0]
        chain.cost += sign * route.cost
        chain.broken += sign * route.broken
        chain.used += sign
        firework.fleets[route.depot].sent += sign
        firework.fleets[route.end].parked += sign


@inline
def reprice(problem: Problem, firework: Firework, route: Array) -> None:
    depot = problem.depots[route.depot]
    overweight, too_far = route.load - depot.capacity, route.distance - depot.max_distance
    route.relief = (
        route.windows
        + time_penalty(firework, depot, route.lateness, route.duration)
        + charge(firework.penalties[DISTANCE], too_far)
    )
    route.cost = (
        depot.fixed_cost
        + depot.distance_cost * route.distance
        + charge(firework.penalties[LOAD], overweight)
        + route.misplaced * problem.rules[0].ceiling
        + route.relief
    )
    route.broken = (
        wide(overweight > 0) << 16 * LOAD
        | wide(route.lateness > 0) << 16 * LATENESS
        | wide(route.duration > depot.max_duration) << 16 * DURATION
        | wide(too_far > 0 or route.misplaced > 0) << 16 * DISTANCE
    )


@compiled
def refresh(problem: Problem, firework: Firework, start: int, changed: int) -> None:
    """Renew a route's totals from node `start` on, after its links were changed.

    `changed` is the one site that was inserted, or NONE after any other change.
    """
    node, sites = firework.nodes[start], len(problem.sites)
    index, last = node.route, start
    route, home = firework.routes[index], firework.nodes[sites + index].place - sites
    misplaced = 0
    while node.next != NONE:
        last = wide(node.next)
        following, site, leg = (
            firework.nodes[last],
            problem.sites[last],
            problem.legs[node.place, last],
        )
        node.to, node.gap, node.time = last, leg.distance, leg.time
        following.route, following.position = index, node.position + 1
        following.load, following.distance = node.load + site.demand, node.distance + leg.distance
        following.busy = node.busy + leg.time + site.service
        timing.extend(firework, problem, node, following)
        misplaced += site.host == home
        node = following
    tally(firework, route, -1)
    route.depot, route.last = home, last
    if changed == NONE:
        route.misplaced = misplaced
    else:
        route.misplaced += problem.sites[changed].host == home
    if node.position:
        end = choose_end(problem, firework, route, last, node.leave, node.busy)
        leg = problem.legs[last, sites + end]
        node.to, node.gap, node.time = sites + end, leg.distance, leg.time
        whole = changed == NONE or firework.nodes[changed].next == NONE or end != route.end
        renewed = last if whole else wide(firework.nodes[changed].next)
        route.end, route.load, route.distance = end, node.load, node.distance + leg.distance
        timing.close(firework, problem, route, renewed)
        reprice(problem, firework, route)
    route.size = node.position
    tally(firework, route, 1)


@compiled
def dissolve(problem: Problem, firework: Firework, index: int) -> None:
    """Leave every site of a route pending."""
    head = len(problem.sites) + index
    touch(firework, index)
    while firework.nodes[head].next != NONE:
        take_out(firework, firework.nodes[head].next)
    refresh(problem, firework, head, NONE)


@compiled
def keep(problem: Problem, firework: Firework) -> None:
    chain = firework.chain[0]
    for entry in range(chain.touched):
        index = firework.touched[entry]
        firework.routes[index].marks = 0
        firework.kept_routes[index] = firework.routes[index]
        node = len(problem.sites) + index
        while node != NONE:
            firework.kept_nodes[node] = firework.nodes[node]
            node = wide(firework.nodes[node].next)
    chain.touched = 0


@compiled
def undo(problem: Problem, firework: Firework) -> None:
    chain = firework.chain[0]
    for entry in range(chain.touched):
        index = firework.touched[entry]
        tally(firework, firework.routes[index], -1)
        firework.routes[index] = firework.kept_routes[index]
        tally(firework, firework.routes[index], 1)
        node = len(problem.sites) + index if firework.routes[index].size else NONE
        while node != NONE:
            firework.nodes[node] = firework.kept_nodes[node]
            node = wide(firework.kept_nodes[node].next)
    chain.touched = chain.pending = 0
