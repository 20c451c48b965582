"""Wait and mixed windows. One stop can move the departure, so an insertion is priced by walking.

Leaving later never makes a stop late. So lateness is found first, going forward from the
insertion, and most positions are given up before the walk that finds the earliness.
"""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, wide
from gpu_gafwa.backends.cpu.costs import Clock, charge, departure, visit
from gpu_gafwa.backends.cpu.guided.ends import time_penalty
from gpu_gafwa.backends.packing.guided_layout import Firework
from gpu_gafwa.backends.packing.layout import LATENESS, NEVER, NONE, Array, Problem


@inline
def begin(firework: Firework, head: Array) -> None:
    head.late_cost, head.refusal, head.ready, head.latest = 0, 0, head.leave, NEVER


@inline
def _clock(node: Array, site: Array, into: int) -> Clock:
    """The schedule as it stands when the vehicle sets off from the node to the site."""
    ready = max(node.ready, site.earliest - into if node.position == 0 else 0)
    return Clock(wide(node.busy), ready, wide(node.latest))


@inline
def leaving(firework: Firework, node: Array, site: Array, into: int) -> int:
    clock = visit(_clock(node, site, into), site, into)
    return clock.busy + clock.ready


@inline
def extend(firework: Firework, problem: Problem, node: Array, following: Array) -> None:
    site = problem.sites[following.place]
    clock = _clock(node, site, node.time)
    arrival = clock.busy + clock.ready + node.time
    late_cost = problem.rules[0].late_price * max(arrival - site.latest, 0)
    following.late_cost = node.late_cost + late_cost
    following.refusal = node.refusal + max(arrival - site.refuses, 0)
    clock = visit(clock, site, node.time)
    following.ready, following.latest = clock.ready, clock.latest
    following.leave = clock.busy + clock.ready


@compiled
def _drive(
    firework: Firework, problem: Problem, node: Array, stop: int, arrival: int
) -> tuple[int, int]:
    """The earliness from the node after this one up to position `stop`, and when that is left."""
    early = leave = 0
    while node.position != stop and node.next != NONE:
        node, site = firework.nodes[node.next], problem.sites[node.next]
        early += max(site.earliest - arrival, 0)
        leave = max(arrival, site.opens) + site.service
        arrival = leave + node.time
    return early, leave


@inline
def close(firework: Firework, problem: Problem, route: Array, changed: int) -> None:
    last = firework.nodes[route.last]
    head, start = firework.nodes[len(problem.sites) + last.route], min(last.ready, last.latest)
    early, _ = _drive(firework, problem, head, NONE, start + head.time)
    route.windows = last.late_cost + problem.rules[0].early_price * early
    arrival = last.leave + last.time
    route.lateness = last.refusal + max(arrival - problem.depots[route.end].closes, 0)
    route.duration = arrival - start


@inline
def time_cost(
    firework: Firework, problem: Problem, node: Array, site: Array, detour: Array, room: int
) -> int:
    """Exact if it is below `room`."""
    rules, clock = problem.rules[0], _clock(node, site, detour.into)
    cost, refusal = node.late_cost, node.refusal
    at, stop, travel, onward = node, site, detour.into, detour.onward
    while True:
        arrival = clock.busy + clock.ready + travel
        cost += rules.late_price * max(arrival - stop.latest, 0)
        refusal += max(arrival - stop.refuses, 0)
        if cost + charge(firework.penalties[LATENESS], refusal) >= room:
            return room
        clock = visit(clock, stop, travel)
        if at.next == NONE:
            break
        at, stop, travel = firework.nodes[at.next], problem.sites[at.next], onward
        onward = at.time
    arrival, start = clock.busy + clock.ready + onward, departure(clock)
    depot = problem.depots[firework.routes[node.route].depot]
    refusal += max(arrival - detour.closes, 0)
    cost += time_penalty(firework, depot, refusal, arrival - start)
    if cost >= room:
        return room
    head = firework.nodes[len(problem.sites) + node.route]
    before, leave = _drive(firework, problem, head, node.position, start + head.time)
    arrival = max(leave, start) + detour.into
    onward = max(arrival, site.opens) + site.service + detour.onward
    after, _ = _drive(firework, problem, node, NONE, onward)
    return cost + rules.early_price * (before + max(site.earliest - arrival, 0) + after)
