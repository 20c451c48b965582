"""Adaptive penalties: each firework has its own price for passing each limit."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.guided.routes import reprice
from gpu_gafwa.backends.cpu.guided.stock import reprice_stock, stock_penalty
from gpu_gafwa.backends.packing.guided_layout import PENALTY_PARTS, SearchData
from gpu_gafwa.backends.packing.layout import Problem


@inline
def set_rate(data: SearchData, firework: Firework, limit: int, rate: int) -> None:
    penalty, bounds = firework.penalties[limit], data.penalty_bounds[limit]
    penalty.rate, penalty.step, penalty.cap = rate, bounds.step, bounds.ceiling // rate


@compiled
def adapt_penalties(problem: Problem, data: SearchData, firework: Firework) -> None:
    """Raise the price of each limit that the plan passes just now, and lower the others."""
    state = firework.state[0]
    slots = range(len(problem.vehicles), state.high if state.infeasible_routes else 0)
    violations = int64(stock_penalty(problem, firework) > 0) << (len(data.penalty_bounds) - 1)
    for slot in slots:
        violations |= firework.routes[slot].violations * (firework.routes[slot].size > 0)
    for limit in range(len(data.penalty_bounds)):
        rate, bounds = firework.penalties[limit].rate, data.penalty_bounds[limit]
        if violations >> limit & 1:
            rate = min(rate + rate // PENALTY_PARTS + 1, bounds.most)
        else:
            rate = max(rate - rate // PENALTY_PARTS - 1, bounds.least)
        set_rate(data, firework, limit, rate)
    reprice_stock(problem, firework)
    for slot in slots:
        route = firework.routes[slot]
        if route.size and route.violations:
            state.cost -= route.cost
            reprice(problem, firework, route)
            state.cost += route.cost
