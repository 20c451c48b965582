"""Aiming sparks at the part of a plan that needs them, in a child and in a repair."""

from gpu_gafwa.backends.cpu.compiler import compiled, inline, int64
from gpu_gafwa.backends.cpu.guided.absences import counts_absences
from gpu_gafwa.backends.cpu.guided.firework import Firework
from gpu_gafwa.backends.cpu.rng import bernoulli, randint
from gpu_gafwa.backends.packing.guided_layout import SearchData
from gpu_gafwa.backends.packing.layout import Problem


@compiled
def focused(problem: Problem, data: SearchData, firework: Firework, centre: int, key: int) -> int:
    """Now and then a site of a route that breaks a rule, and otherwise one near a site in focus.

    A repair keeps some of the given centres, as room far away can be passed on from route to route.
    """
    state, parameters = firework.state[0], data.parameters[0]
    is_aimed = bernoulli(key, 0, parameters.focus_probability)
    if is_aimed and state.infeasible_routes:
        return _on_broken_route(problem, firework, key)
    if counts_absences(problem) and not is_aimed:
        return centre
    rank = randint(key, 2, min(parameters.focus_nearest, parameters.nearest_count))
    return int64(data.nearest[firework.unplaced[randint(key, 1, state.focus)], rank])


@inline
def _on_broken_route(problem: Problem, firework: Firework, key: int) -> int:
    slot, turn = len(problem.vehicles) - 1, randint(key, 1, firework.state[0].infeasible_routes)
    while turn >= 0:
        slot += 1
        turn -= firework.routes[slot].size > 0 and firework.routes[slot].violations != 0
    route = firework.routes[slot]
    return int64(firework.stops[route.first + 1 + randint(key, 2, route.size)].place)
