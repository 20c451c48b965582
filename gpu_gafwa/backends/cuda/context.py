"""Working on one GPU, and hearing of its faults."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from gpu_gafwa.backends.cuda.device import compile_error, gist
from gpu_gafwa.errors import BackendError, DeviceFault

Target = TypeVar("Target")


@contextmanager
def on_gpu(index: int) -> Iterator[None]:
    """Make a GPU the current one, and turn CUDA's errors into a `DeviceFault`.

    CuPy's own `with` goes back to GPU 0 even if nothing used that, and so opens a context there.
    This goes back only to a GPU that the thread was using.
    """
    import cupy

    try:
        before = cupy.cuda.Device() if cupy.cuda.driver.ctxGetCurrent() else None
        cupy.cuda.Device(index).use()
        try:
            yield
        finally:
            if before is not None:
                before.use()
    except cupy.cuda.compiler.CompileException as error:
        raise compile_error(error) from None
    except BackendError:
        raise
    except RuntimeError as error:  # The errors of CUDA's runtime, its driver and Thrust.
        raise DeviceFault(f"GPU {index} failed ({gist(error)})") from None


def bound_to_gpu(target: Target, index: int) -> Target:
    """The object, each of whose methods first makes that GPU the current one."""
    return cast(Target, _Bound(target, index))


class _Bound:
    def __init__(self, target: object, index: int) -> None:
        self._target, self._index = target, index

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._target, name)
        return on_gpu(self._index)(member) if callable(member) else member
