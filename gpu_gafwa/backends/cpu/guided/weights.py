"""Constraint weighting, with which a repair breaks out of a plan that is stuck (Morris, 1993).

Each route has a weight on the penalty of its cargo, and one on the cost of its time. A weight rises
while its route breaks a rule, so that the fault is pushed on to other routes until one has room.
"""

from gpu_gafwa.backends.cpu.compiler import inline, select
from gpu_gafwa.backends.cpu.features import only_with
from gpu_gafwa.backends.packing.guided_layout import (
    MOST_WEIGHT,
    WEIGHT_BITS,
    RouteRecord,
    SearchData,
)
from gpu_gafwa.backends.packing.layout import Problem


@only_with("weights", otherwise=lambda problem, route: 1)
def cargo_weight(problem: Problem, route: RouteRecord) -> int:
    return 1 + (route.cargo_counter >> WEIGHT_BITS)


@only_with("weights", otherwise=lambda problem, route: 1)
def time_weight(problem: Problem, route: RouteRecord) -> int:
    return 1 + (route.time_counter >> WEIGHT_BITS)


@only_with("weights")
def reset_weights(problem: Problem, route: RouteRecord) -> None:
    route.cargo_counter = route.time_counter = 0


@inline
def _adapted(counter: int, rise: int, is_broken: bool) -> int:
    most = (MOST_WEIGHT - 1) << WEIGHT_BITS
    return select(is_broken, min(counter + rise, most), max(counter - 1, 0))


@only_with("weights")
def adapt_weights(problem: Problem, data: SearchData, route: RouteRecord) -> None:
    """Time has no price in a repair, so a route that has a cost of time breaks a rule."""
    rise = data.parameters[0].weight_rise
    route.cargo_counter = _adapted(route.cargo_counter, rise, route.cargo_penalty > 0)
    route.time_counter = _adapted(route.time_counter, rise, route.time_cost > 0)
