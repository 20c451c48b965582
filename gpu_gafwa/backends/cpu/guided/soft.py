"""Soft windows. Nothing waits, so an insertion shifts every later arrival by the same time.

The cost of those arrivals is convex in the shift, so its `slope` bounds what is not yet walked.
`early` and `late` are signed: how far the arrival is before the window, and after it.
"""

from gpu_gafwa.backends.cpu.compiler import inline
from gpu_gafwa.backends.cpu.costs import window_cost
from gpu_gafwa.backends.cpu.guided.ends import time_penalty
from gpu_gafwa.backends.packing.guided_layout import Firework
from gpu_gafwa.backends.packing.layout import NONE, Array, Problem


@inline
def begin(firework: Firework, head: Array) -> None:
    head.windows, head.slope = 0, 0


@inline
def leaving(firework: Firework, node: Array, site: Array, into: int) -> int:
    """A vehicle leaves its depot just in time for the first site."""
    return max(node.leave + into, site.earliest if node.position == 0 else 0) + site.service


@inline
def extend(firework: Firework, problem: Problem, node: Array, following: Array) -> None:
    site, rules = problem.sites[following.place], problem.rules[0]
    following.leave = leaving(firework, node, site, node.time)
    arrival = following.leave - site.service
    following.early, following.late = site.earliest - arrival, arrival - site.latest
    following.windows = node.windows + window_cost(rules, site, arrival)
    gain = rules.early_price if arrival < site.earliest else 0
    following.slope = node.slope + (rules.late_price if arrival > site.latest else 0) - gain


@inline
def close(firework: Firework, problem: Problem, route: Array, changed: int) -> None:
    last = firework.nodes[route.last]
    route.windows, route.duration = last.windows, last.busy + last.time
    route.lateness = max(last.leave + last.time - problem.depots[route.end].closes, 0)


@inline
def time_cost(
    firework: Firework, problem: Problem, node: Array, site: Array, detour: Array, room: int
) -> int:
    """Exact if it is below `room`."""
    route, rules = firework.routes[node.route], problem.rules[0]
    depot, leave = problem.depots[route.depot], leaving(firework, node, site, detour.into)
    cost = node.windows + window_cost(rules, site, leave - site.service)
    duration = route.duration + detour.into + site.service + detour.onward - node.time
    if node.next == NONE:
        return cost + time_penalty(firework, depot, leave + detour.onward - detour.closes, duration)
    last, following = firework.nodes[route.last], firework.nodes[node.next]
    shift = leave + detour.onward - (problem.sites[node.next].earliest - following.early)
    cost += time_penalty(firework, depot, last.leave + last.time + shift - detour.closes, duration)
    while True:
        bound = cost + last.windows - node.windows + (last.slope - node.slope) * shift
        if node.next == NONE or bound >= room:
            return bound
        node = firework.nodes[node.next]
        cost += rules.early_price * max(node.early - shift, 0)
        cost += rules.late_price * max(node.late + shift, 0)
