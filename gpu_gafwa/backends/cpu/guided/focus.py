"""Aiming sparks at the part of a plan that needs them, in a child and in a repair."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.rng import bernoulli, randint
from gpu_gafwa.backends.packing.guided_layout import FOCUS_NEAREST, SearchData
from gpu_gafwa.backends.packing.layout import Problem


@inline
def is_focused(data: SearchData, firework: Firework) -> bool:
    return firework.state[0].focus > 0 or data.parameters[0].weight_rise > 0


@compiled
def focused(problem: Problem, data: SearchData, firework: Firework, centre: int, key: int) -> int:
    """Now and then a site of a route that breaks a rule. Otherwise a site near one that the child
    had pending, or in a repair the given centre.
    """
    state, parameters = firework.state[0], data.parameters[0]
    if state.infeasible_routes and bernoulli(key, 0, parameters.focus_probability):
        return _on_broken_route(problem, firework, key)
    if not state.focus:
        return centre
    rank = randint(key, 2, min(FOCUS_NEAREST, parameters.nearest_count))
    return int64(data.nearest[firework.unplaced[randint(key, 1, state.focus)], rank])


@inline
def _on_broken_route(problem: Problem, firework: Firework, key: int) -> int:
    slot, turn = len(problem.vehicles) - 1, randint(key, 1, firework.state[0].infeasible_routes)
    while turn >= 0:
        slot += 1
        turn -= firework.routes[slot].size > 0 and firework.routes[slot].violations != 0
    route = firework.routes[slot]
    return int64(firework.stops[route.first + 1 + randint(key, 2, route.size)].place)
