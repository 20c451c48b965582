"""Compiling what ships with the real CuPy's NVRTC, which needs no driver."""

import re
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.cuda.records import limit_macros
from gpu_gafwa.backends.cuda.sources import OPTIONS, operators, source

ARCHITECTURES = (75, 80, 86, 89, 90, 100, 120)
USUAL_LIMITS = ("capacity", "lateness", "duration")
# Threads, blocks and bytes of shared memory in a multiprocessor. Each has 65,536 registers.
_LIMITS = {80: (2048, 32, 164), 86: (1536, 16, 100), 89: (1536, 24, 100), 90: (2048, 32, 228)}


class Usage(NamedTuple):
    registers: int
    spills: int

    def occupancy(self, architecture, threads, shared_bytes):
        most_threads, most_blocks, kilobytes = _LIMITS[architecture]
        warps = 4 * (16384 // (32 * -(-self.registers // 8) * 8))
        by_memory = kilobytes * 1024 // (-(-shared_bytes // 128) * 128 + 1024)
        blocks = min(most_blocks, most_threads // threads, warps * 32 // threads, by_memory)
        return blocks * threads / most_threads


def compiled(code, architecture, options=OPTIONS):
    from cupy.cuda import nvrtc

    program = nvrtc.createProgram(code, "kernel.cu", [], [])
    options = [*options, "-ftz=true", f"-arch=sm_{architecture}", "--ptxas-options=-v"]
    try:
        nvrtc.compileProgram(program, options)
    except nvrtc.NVRTCError:
        raise AssertionError(nvrtc.getProgramLog(program)) from None
    log = nvrtc.getProgramLog(program)
    assert "warning" not in log, log
    registers = max(map(int, re.findall(r"Used (\d+) registers", log)))
    return Usage(registers, sum(map(int, re.findall(r"(\d+) bytes spill", log))))


def kernel_usage(file, architecture, timing="hard", limits=USUAL_LIMITS):
    return compiled(f"{limit_macros(limits)}#define TIMING {timing}\n{source(file)}", architecture)


def operator_usage(architecture):
    """Every elementwise operator, in the wrapper that CuPy itself writes for it."""
    import cupy
    from cupy._core import _carray, _kernel, _scalar, core

    def argument(parameter):
        if parameter.name == "_ind":
            return _kernel._ArgInfo(2, _carray.Indexer, None, 1, True, True)
        kind = (1, cupy.ndarray) if parameter.raw else (3, _scalar.CScalar)
        return _kernel._ArgInfo(*kind, np.dtype(parameter.dtype), 3 * parameter.raw, True, True)

    code = "#include <cupy/carray.cuh>\n#include <cupy/complex.cuh>\n" + source("paper/explode.cuh")
    for operator in operators().values():
        parameters = cupy.ElementwiseKernel(*operator[:4], preamble=operator.preamble).params
        described = tuple(map(argument, parameters)), _kernel._TypeMap(()), parameters
        code += _kernel._get_elementwise_kernel_code(*described, *operator[2:4], "")
    return compiled(code, architecture, core.assemble_cupy_compiler_options(()))
