"""Compiling kernels, and passing arguments to them. CuPy checks neither their count nor types."""

from collections.abc import Callable
from functools import cache
from typing import Any

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.device import compile_error
from gpu_gafwa.backends.cuda.sources import KERNELS, OPTIONS, operators, source
from gpu_gafwa.backends.packing.arrays import Ints, Records, fields_of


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
    return cupy.ElementwiseKernel(*found[:4], preamble=found.preamble, options=OPTIONS)


def upload(array: Ints | Records) -> cupy.ndarray:
    """Copy an array to the device. CuPy has no structured arrays, so those go as bytes."""
    array = np.ascontiguousarray(array)
    return cupy.asarray(array.view(np.uint8) if fields_of(array) else array)


def free_memory() -> float:
    """Bytes that a population may take, leaving room for sorting and for the pool's rounding."""
    free, _ = cupy.cuda.runtime.memGetInfo()
    return 0.9 * (free + cupy.get_default_memory_pool().free_bytes())
