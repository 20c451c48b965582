"""The steps that depend on the timing mode. Only the mode in use is compiled.

Each step takes the firework first, whose `timing` names the mode. `modes` has a module for each.
"""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from gpu_gafwa.backends.cpu.compiler import INLINE
from gpu_gafwa.backends.cpu.guided.modes import general, hard, soft, untimed, waiting
from gpu_gafwa.backends.cpu.views import member_type
from gpu_gafwa.backends.packing.guided_layout import TIMING_MODES


def _by_mode(*versions: Any) -> Callable[..., Any]:
    """One function from its versions, which are in the order of TIMING_MODES."""
    of_mode = dict(zip(TIMING_MODES, versions, strict=True))

    def function(*arguments: Any) -> Any:
        raise TypeError("The steps of timing run only in compiled code.")

    @overload(function, jit_options=INLINE, strict=False)
    def choose(*arguments: Any) -> Any:
        [mode] = member_type(arguments[0], "timing").dtype.fields
        return of_mode[mode].py_func

    return function


begin = _by_mode(untimed.begin, hard.begin, soft.begin, waiting.begin, general.begin)
"""Fill in the head of an empty route."""

advance = _by_mode(untimed.advance, hard.advance, soft.advance, waiting.advance, general.advance)
"""Update the stops from a position on. Gives when the last is left, and the busy time by then."""

close = _by_mode(untimed.close, hard.close, soft.close, waiting.close, general.close)
"""Sum a route up once it has its end. The stops after the position `changed` are as they were."""

leaving = _by_mode(untimed.leaving, hard.leaving, soft.leaving, waiting.leaving, general.leaving)
"""What `advance` would give if a site came after this stop, and were the last."""

busy_time = _by_mode(
    untimed.busy_time, hard.busy_time, soft.busy_time, waiting.busy_time, general.busy_time
)
"""A route's driving and service, without its waiting."""

least_cost = _by_mode(
    untimed.least_cost, hard.least_cost, soft.least_cost, waiting.least_cost, general.least_cost
)
"""A quick lower bound on `time_cost`, which holds wherever the route ends."""

time_cost = _by_mode(
    untimed.time_cost, hard.time_cost, soft.time_cost, waiting.time_cost, general.time_cost
)
"""What windows, wages and metric limits would cost with a detour. It is exact below `cutoff`."""
