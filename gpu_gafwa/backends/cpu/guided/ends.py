"""Where a route ends while a chain runs, and what its time limits cost."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, wide
from gpu_gafwa.backends.cpu.costs import charge
from gpu_gafwa.backends.packing.guided_layout import Firework
from gpu_gafwa.backends.packing.layout import DURATION, LATENESS, UNUSED, Array, Problem


@inline
def time_penalty(firework: Firework, depot: Array, lateness: int, duration: int) -> int:
    late = charge(firework.penalties[LATENESS], lateness)
    return late + charge(firework.penalties[DURATION], duration - depot.max_duration)


@inline
def choose_end(
    problem: Problem, firework: Firework, route: Array, last: int, leave: int, busy: int
) -> int:
    """The best depot with a space, for a route that leaves its last site at `leave`."""
    if problem.rules[0].closed:
        return wide(route.depot)
    end = problem.sites[last].nearest_parking
    time = problem.legs[last, len(problem.sites) + end].time
    on_time = leave + time <= problem.depots[end].closes
    brief = busy + time <= problem.depots[route.depot].max_duration
    if on_time and brief and _has_space(problem, firework, route, end):
        return wide(end)
    return _cheapest_end(problem, firework, route, last, leave, busy)


@inline
def _has_space(problem: Problem, firework: Firework, route: Array, end: int) -> bool:
    own = route.size > 0 and route.end == end
    return own or firework.fleets[end].parked < problem.depots[end].parking


@compiled
def _cheapest_end(
    problem: Problem, firework: Firework, route: Array, last: int, leave: int, busy: int
) -> int:
    depot, best, cheapest = problem.depots[route.depot], wide(route.depot), UNUSED
    for end in range(len(problem.depots)):
        leg = problem.legs[last, len(problem.sites) + end]
        lateness = leave + leg.time - problem.depots[end].closes
        # The extra tick tells ends apart where distance is free.
        price = (depot.distance_cost + 1) * leg.distance
        price += time_penalty(firework, depot, lateness, busy + leg.time)
        if price < cheapest and _has_space(problem, firework, route, end):
            best, cheapest = end, price
    return best
