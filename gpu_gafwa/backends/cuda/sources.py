"""The exact text that CuPy is given to compile."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gpu_gafwa.backends.cuda.records import limit_macros
from gpu_gafwa.backends.packing.arrays import fields_of
from gpu_gafwa.backends.packing.layout import WINDOW_WORDS, Problem
from gpu_gafwa.backends.packing.limits import length_of
from gpu_gafwa.bundled import bundled

OPTIONS = ("--std=c++17",)
OPERATORS = "paper/survive.cuh"
"""The header that includes every elementwise operator."""

GUIDED_KERNELS = {"guided/plans.cu": "load_plan", "guided/rounds.cu": "run_rounds"}
MEMETIC_KERNELS = {
    "memetic/links.cu": "link_plans",
    "memetic/srex.cu": "make_children",
    "memetic/distances.cu": "measure_distances",
    "memetic/survival.cu": "keep_survivors",
}
KERNELS = {
    "evaluate/evaluate.cu": "evaluate",
    "evaluate/evaluate_large.cu": "evaluate",
    "evaluate/parts.cu": "measure",
    "paper/allot.cu": "allot_sparks",
    **GUIDED_KERNELS,
    **MEMETIC_KERNELS,
    "lockstep/evaluate.cu": "evaluate_runs",
    "lockstep/select.cu": "select_plans",
    "lockstep/breed.cu": "breed_runs",
    "lockstep/survive.cu": "survive_runs",
}


def macros_for(problem: Problem, timing: str = "") -> str:
    """What goes before a source, so that only the problem's limits and window mode are compiled."""
    lengths = length_of(problem, "skills"), length_of(problem, "delivers")
    windows = length_of(problem, "time_windows") // WINDOW_WORDS
    macros = limit_macros(fields_of(problem.limits), *lengths, windows)
    return f"{macros}#define TIMING {timing}\n" if timing else macros


@cache
def source(name: str) -> str:
    """A file with its headers written in, because CuPy's cache overlooks changes to headers."""
    seen: set[Path] = set()

    def inlined(path: Path) -> str:
        if path in seen:
            return ""
        seen.add(path)
        text = path.read_text("utf-8").replace("#pragma once\n", "")
        return re.sub(r'#include "(.+)"\n', lambda m: inlined((path.parent / m[1]).resolve()), text)

    return inlined((bundled("kernels") / name).resolve())


class Operator(NamedTuple):
    """The arguments of a `cupy.ElementwiseKernel` whose body is one function of a header."""

    in_params: str
    out_params: str
    operation: str
    name: str
    preamble: str


@cache
def operators() -> dict[str, Operator]:
    """Every function of the operator headers that takes an element and returns nothing."""
    text = source(OPERATORS)
    found = re.findall(r"__device__ inline void (\w+)\(i64 (?:element|index|row),([^)]*)\)", text)
    return {name: _operator(name, parameters, text) for name, parameters in found}


def _operator(name: str, parameters: str, preamble: str) -> Operator:
    inputs: list[str] = []
    outputs: list[str] = []
    arguments = ["i"]
    for const, kind, array, word in re.findall(r"(const )?(i64|Gene)(\*?) (\w+)", parameters):
        # The prefix keeps clear of the names that CuPy reserves, such as `size`.
        declaration = f"{'raw ' if array else ''}{'int64' if kind == 'i64' else 'int16'} the_{word}"
        (outputs if array and not const else inputs).append(declaration)
        arguments.append(f"&the_{word}[0]" if array else f"the_{word}")
    call = f"gafwa::{name}({', '.join(arguments)})"
    return Operator(", ".join(inputs), ", ".join(outputs), call, f"gafwa_{name}", preamble)
