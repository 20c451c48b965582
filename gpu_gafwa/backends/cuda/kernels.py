"""Compiling kernels, and passing arguments to them. CuPy checks neither their count nor types."""

from collections.abc import Callable
from functools import cache
from typing import Any

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.bundles import Row
from gpu_gafwa.backends.cuda.device import compile_error
from gpu_gafwa.backends.cuda.records import members
from gpu_gafwa.backends.cuda.sources import KERNELS, OPTIONS, operators, source
from gpu_gafwa.backends.packing.layout import Array


def load_kernel(file: str, macros: str = "") -> Any:
    """The file's kernel, compiled for the current device."""
    try:
        return cupy.RawModule(code=macros + source(file), options=OPTIONS).get_function(
            KERNELS[file]
        )
    except (cupy.cuda.runtime.CUDARuntimeError, cupy.cuda.driver.CUDADriverError):
        raise
    except Exception as error:  # NVRTC and its loader each have errors of their own.
        raise compile_error(error) from None


@cache
def operator(name: str) -> Callable[..., Any]:
    """A function of `kernels/paper` as an elementwise operation. Pass it `size`."""
    found = operators()[name]
    return cupy.ElementwiseKernel(*found[:4], preamble=found.preamble)


def upload(array: Array) -> Array:
    """CuPy has no structured arrays, so those go as bytes."""
    array = np.ascontiguousarray(array)
    return cupy.asarray(array.view(np.uint8) if array.dtype.names else array)


class Bundle:
    """A named tuple on the device. `value` is its C struct, which points into `arrays`.

    A member that is a `Row` becomes so many `rows` of zeros.
    """

    def __init__(self, bundle: Any, rows: int = 0) -> None:
        self.arrays: dict[str, Array] = {}
        values: list[Any] = []
        for name, kind in members(bundle.__class__).items():
            member = getattr(bundle, name)
            if not kind.endswith("*"):
                values.append(np.int64(member) if kind == "i64" else member[0])
                continue
            if isinstance(member, Row):
                array, length = cupy.zeros(rows * member.nbytes, np.uint8), member.length
            else:
                array, length = (
                    member if isinstance(member, cupy.ndarray) else upload(member),
                    len(member),
                )
            self.arrays[name] = array
            values += [np.uint64(array.data.ptr), np.int32(length)]
        fields = [(f"member{index}", value.dtype) for index, value in enumerate(values)]
        self.value = np.array([tuple(values)], np.dtype(fields, align=True))


def free_memory() -> float:
    """Bytes that a population may take, leaving room for sorting and for the pool's rounding."""
    free, _ = cupy.cuda.runtime.memGetInfo()
    return 0.9 * (free + cupy.get_default_memory_pool().free_bytes())
