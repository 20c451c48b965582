"""Compiling what ships with the real CuPy's NVRTC, which needs no driver."""

import ctypes
import re
from importlib.metadata import files
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.cuda.records import limit_macros
from gpu_gafwa.backends.cuda.sources import OPERATORS, OPTIONS, operators, source

ARCHITECTURES = (75, 80, 86, 89, 90, 100, 120)
USUAL_LIMITS = ("capacity", "lateness", "duration")


class Usage(NamedTuple):
    registers: int
    spills: int


def compiled(code, architecture, options=OPTIONS):
    from cupy.cuda import nvrtc

    program = nvrtc.createProgram(code, "kernel.cu", [], [])
    try:
        nvrtc.compileProgram(program, _as_cupy_adds(options, architecture))
    except nvrtc.NVRTCError:
        raise AssertionError(nvrtc.getProgramLog(program)) from None
    return _usage(nvrtc.getProgramLog(program))


def compiled_by_12(code, architecture, options=OPTIONS):
    """The same with NVRTC 12, which cannot share a process with CuPy 13 except through ctypes."""
    paths = {file.name: str(file.locate()) for file in files("nvidia-cuda-nvrtc-cu12")}
    ctypes.CDLL(next(path for name, path in paths.items() if "builtins.so" in name))
    library = ctypes.CDLL(paths["libnvrtc.so.12"])
    program = ctypes.c_void_p()
    size = ctypes.c_size_t()
    options = [option.encode() for option in _as_cupy_adds(options, architecture)]
    library.nvrtcCreateProgram(ctypes.byref(program), code.encode(), b"kernel.cu", 0, None, None)
    failed = library.nvrtcCompileProgram(
        program, len(options), (ctypes.c_char_p * len(options))(*options)
    )
    library.nvrtcGetProgramLogSize(program, ctypes.byref(size))
    library.nvrtcGetProgramLog(program, log := ctypes.create_string_buffer(size.value))
    assert not failed, log.value.decode()
    return _usage(log.value.decode())


def _as_cupy_adds(options, architecture):
    added = "-ftz=true", "--device-as-default-execution-space", f"-arch=sm_{architecture}"
    return [*options, *added, "--ptxas-options=-v"]


def _usage(log):
    assert not re.search("warning(?!: Architectures prior)", log), log
    registers = max(map(int, re.findall(r"Used (\d+) registers", log)))
    return Usage(registers, sum(map(int, re.findall(r"(\d+) bytes spill", log))))


def kernel_usage(file, architecture, timing="hard", limits=USUAL_LIMITS, compiler=compiled):
    return compiler(f"{limit_macros(limits)}#define TIMING {timing}\n{source(file)}", architecture)


def operator_usage(architecture, compiler=compiled):
    """Every elementwise operator, in the wrapper that CuPy itself writes for it."""
    import cupy
    from cupy._core import _carray, _kernel, _scalar, core

    def argument(parameter):
        if parameter.name == "_ind":
            return _kernel._ArgInfo(2, _carray.Indexer, None, 1, True, True)
        kind = (1, cupy.ndarray) if parameter.raw else (3, _scalar.CScalar)
        return _kernel._ArgInfo(*kind, np.dtype(parameter.dtype), 3 * parameter.raw, True, True)

    code = "#include <cupy/carray.cuh>\n#include <cupy/complex.cuh>\n" + source(OPERATORS)
    for operator in operators().values():
        parameters = cupy.ElementwiseKernel(*operator[:4], preamble=operator.preamble).params
        described = tuple(map(argument, parameters)), _kernel._TypeMap(()), parameters
        code += _kernel._get_elementwise_kernel_code(*described, *operator[2:4], "")
    return compiler(code, architecture, core.add_cupy_include_dirs(OPTIONS))
