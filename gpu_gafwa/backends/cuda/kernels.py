"""Compiling kernels, and passing arguments to them. CuPy checks neither their count nor types."""

from collections.abc import Callable
from functools import cache
from typing import Any

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.device import compile_error
from gpu_gafwa.backends.cuda.sources import KERNELS, OPTIONS, operators, source
from gpu_gafwa.backends.packing.layout import Array


def load_kernel(file: str) -> Any:
    """The file's kernel, compiled for the current device."""
    try:
        return cupy.RawModule(code=source(file), options=OPTIONS).get_function(KERNELS[file])
    except Exception as error:  # NVRTC, its loader and the driver each have errors of their own.
        raise compile_error(error) from None


@cache
def operator(name: str) -> Callable[..., Any]:
    """A function of `breed.cuh` or `explode.cuh` as an elementwise operation. Pass it `size`."""
    found = operators()[name]
    return cupy.ElementwiseKernel(*found[:4], preamble=found.preamble)


def upload(array: Array) -> Array:
    """CuPy has no structured arrays, so those go as bytes."""
    array = np.ascontiguousarray(array)
    return cupy.asarray(array.view(np.uint8) if array.dtype.names else array)


def by_value(*members: Any) -> Array:
    """A C struct for a kernel, of device arrays as pointers, host records and 32-bit counts.

    It holds no reference to the device arrays, which the caller must keep alive.
    """
    values = [_scalar(member) for member in members]
    fields = [(f"member{index}", value.dtype) for index, value in enumerate(values)]
    return np.array([tuple(values)], np.dtype(fields, align=True))


def _scalar(member: Any) -> Any:
    if isinstance(member, cupy.ndarray):
        return np.uint64(member.data.ptr)
    return np.int32(member) if isinstance(member, int) else member[0]


def free_memory() -> float:
    """Bytes that a population may take, leaving room for sorting and for the pool's rounding."""
    free, _ = cupy.cuda.runtime.memGetInfo()
    return 0.9 * (free + cupy.get_default_memory_pool().free_bytes())
