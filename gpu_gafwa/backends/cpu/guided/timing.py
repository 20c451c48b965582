"""The things that depend on the window mode. Only the mode in use is compiled."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from numba import from_dtype
from numba.extending import overload

from gpu_gafwa.backends.cpu.compiler import INLINE
from gpu_gafwa.backends.cpu.views import member_type
from gpu_gafwa.backends.packing.guided_layout import STOPS


def _by_windows(name: str) -> Callable[..., Any]:
    """The function of that name in the module that suits the stops of its first argument."""

    def function(*arguments: Any) -> Any:
        raise TypeError(f"{name} runs only in compiled code.")

    @overload(function, jit_options=INLINE, strict=False)
    def choose(*arguments: Any) -> Any:
        stop = member_type(arguments[0], "stops").dtype
        mode = next(
            (mode for mode, record in STOPS.items() if from_dtype(record) == stop), "general"
        )
        return getattr(import_module(f"{__package__}.{mode}"), name).py_func

    return function


begin = _by_windows("begin")
"""Fill in the head of an empty route."""

advance = _by_windows("advance")
"""Renew the stops from a position on. Gives when the last is left, and the busy time by then."""

close = _by_windows("close")
"""Sum a route up once it has its end. The stops after position `changed` are as they were."""

leaving = _by_windows("leaving")
"""What `advance` would give if a site came last, after this stop."""

busy_time = _by_windows("busy_time")
"""A route's driving and service."""

least_cost = _by_windows("least_cost")
"""A quick bound on `time_cost`, for a site after a stop, that holds wherever the route ends."""

time_cost = _by_windows("time_cost")
"""What windows, wages and journey limits would cost the route with a detour. Exact if below
`cutoff`."""
