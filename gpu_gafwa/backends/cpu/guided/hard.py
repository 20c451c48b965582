"""Hard windows. Summaries of what lies before and after each node price an insertion at once.

A vehicle that comes too late is set back to the window's end, and the `warp` is penalised
(Nagata, Braysy and Dullaert, 2010; Vidal et al., 2013). Before a node: `leave` is the soonest
that it is left, and `latest` the last departure that is on time. After it: `due` is the last
arrival at the next node that adds no warp, and `done` the soonest that the route can end.
"""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.cpu.guided.ends import time_penalty
from gpu_gafwa.backends.packing.guided_layout import Firework
from gpu_gafwa.backends.packing.layout import NEVER, NONE, Array, Problem


@inline
def begin(firework: Firework, head: Array) -> None:
    head.warp, head.latest = 0, NEVER


@inline
def extend(firework: Firework, problem: Problem, node: Array, following: Array) -> None:
    site, arrival = problem.sites[following.place], node.leave + node.time
    following.warp = node.warp + max(arrival - site.refuses, 0)
    following.leave = max(min(arrival, site.refuses), site.opens) + site.service
    following.latest = min(node.latest, site.refuses - node.busy - node.time)


@inline
def close(firework: Firework, problem: Problem, route: Array, changed: int) -> None:
    """Sum the route up, and renew the summaries of the nodes before `changed`."""
    last, closes = firework.nodes[route.last], problem.depots[route.end].closes
    arrival, busy = last.leave + last.time, last.busy + last.time
    departure = max(min(last.latest, closes - busy), problem.depots[route.depot].opens)
    route.windows, route.lateness = 0, last.warp + max(arrival - closes, 0)
    route.duration = max(busy, min(arrival, closes) - departure)
    last.due, last.warp_after, last.busy_after, last.done = closes, 0, 0, 0
    node = firework.nodes[changed]
    while node.prev != NONE:
        site, before = problem.sites[node.place], firework.nodes[node.prev]
        step = site.service + node.time
        before.warp_after = node.warp_after + max(site.opens + step - node.due, 0)
        before.due = max(site.opens, min(site.refuses, node.due - step))
        before.busy_after = step + node.busy_after
        before.done = max(node.done, min(site.opens + step, node.due) + node.busy_after)
        node = before


@inline
def leaving(firework: Firework, node: Array, site: Array, into: int) -> int:
    return max(min(node.leave + into, site.refuses), site.opens) + site.service


@inline
def time_cost(
    firework: Firework, problem: Problem, node: Array, site: Array, detour: Array, room: int
) -> int:
    depot = problem.depots[firework.routes[node.route].depot]
    due = detour.closes if node.next == NONE else node.due
    arrival = leaving(firework, node, site, detour.into) + detour.onward
    warp = max(node.leave + detour.into - site.refuses, 0) + max(arrival - due, 0)
    driven = node.busy + detour.into
    busy = driven + site.service + detour.onward
    departure = max(min(min(node.latest, site.refuses - driven), due - busy), depot.opens)
    done = max(min(arrival, due) + node.busy_after, node.done)
    duration = max(busy + node.busy_after, done - departure)
    return time_penalty(firework, depot, node.warp + warp + node.warp_after, duration)
