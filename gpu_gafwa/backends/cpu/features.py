"""Running a function only for the problems that have its rule."""

from collections.abc import Callable
from typing import Any, cast

from numba.extending import overload

from gpu_gafwa.backends.cpu.builds import bit_of
from gpu_gafwa.backends.cpu.compiler import INLINE, Function, inline
from gpu_gafwa.backends.cpu.views import member_type


def names_in(problem: Any) -> list[str]:
    """The limits and features that numba's type of a problem says are compiled."""
    return list(member_type(problem, "limits").dtype.fields)


def only_with(
    features: str, otherwise: Callable[..., Any] = lambda *_: None
) -> Callable[[Function], Function]:
    """Run a function only for problems that have the feature, and `otherwise` for the rest.

    Of several features with spaces between, any one will do. The function's first argument must be
    the problem. A build that lacks the feature does not compile the function.
    """
    bits = sum(map(bit_of, features.split()))

    def decorate(function: Function) -> Function:
        with_it, without_it = inline(function), inline(otherwise)

        def either(problem: Any, *arguments: Any) -> Any:
            if problem.limits[0].used & bits:
                return with_it(problem, *arguments)
            return without_it(problem, *arguments)

        def chosen(*arguments: Any) -> Any:
            raise TypeError(f"{function.__name__} runs only in compiled code.")

        @overload(chosen, jit_options=INLINE, strict=False)
        def choose(*arguments: Any) -> Any:
            is_compiled = set(features.split()).intersection(names_in(arguments[0]))
            return either if is_compiled else otherwise

        return cast(Function, chosen)

    return decorate
