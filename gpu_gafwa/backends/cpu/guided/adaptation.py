"""Each firework's own price for passing each limit."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.routes import reprice
from gpu_gafwa.backends.packing.guided_layout import Guide
from gpu_gafwa.backends.packing.layout import Problem


@inline
def set_rate(guide: Guide, firework: Firework, limit: int, rate: int) -> None:
    penalty, bounds = firework.penalties[limit], guide.penalty_bounds[limit]
    penalty.rate, penalty.step, penalty.cap = rate, bounds.step, bounds.ceiling // rate


@compiled
def adapt_penalties(problem: Problem, guide: Guide, firework: Firework) -> None:
    """Raise the price of each limit that a route passes just now, and lower the others."""
    tuning, standing = guide.tuning[0], firework.standing[0]
    slots = range(len(problem.vehicles), standing.high if standing.infeasible_routes else 0)
    violations = 0
    for slot in slots:
        violations |= firework.routes[slot].violations * (firework.routes[slot].size > 0)
    for limit in range(len(guide.penalty_bounds)):
        rate, bounds = firework.penalties[limit].rate, guide.penalty_bounds[limit]
        if violations & bounds.violation_mask:
            rate = min(rate + rate // tuning.rise + 1, bounds.most)
        else:
            rate = max(rate - rate // tuning.fall - 1, bounds.least)
        set_rate(guide, firework, limit, rate)
    for slot in slots:
        route = firework.routes[slot]
        if route.size and route.violations:
            standing.cost -= route.cost
            reprice(problem, firework, route)
            standing.cost += route.cost
