"""The five things that depend on the window mode. Only the mode in use is compiled."""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from gpu_gafwa.backends.cpu.compiler import OPTIONS
from gpu_gafwa.backends.cpu.guided import hard, soft, waiting


def _by_windows(name: str) -> Callable[..., Any]:
    """The function of that name in the module that suits the nodes of its first argument."""

    def function(*arguments: Any) -> Any:
        raise TypeError(f"{name} runs only in compiled code.")

    @overload(function, jit_options={"forceinline": True, **OPTIONS}, strict=False)
    def choose(*arguments: Any) -> Any:
        fields = arguments[0].target.types[0].dtype.fields
        chosen = getattr(hard if "warp" in fields else soft if "slope" in fields else waiting, name)
        return lambda *arguments: chosen(*arguments)

    return function


begin = _by_windows("begin")
extend = _by_windows("extend")
close = _by_windows("close")
leaving = _by_windows("leaving")
time_cost = _by_windows("time_cost")
