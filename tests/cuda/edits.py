"""Putting a fault into the kernels' text. An edit that finds no place fails its test."""

import re

from gpu_gafwa.backends.cuda.sources import KERNELS, OPERATORS, source
from gpu_gafwa.bundled import bundled

BARRIER = r"__sync(?:threads|warp)\(\);"


def replace_text(stand_in, old, new):
    assert any(old in source(name) for name in [*KERNELS, OPERATORS]), f"No kernel has {old!r}."
    stand_in.edit = lambda code: code.replace(old, new)


def replace_barrier(stand_in, file, function, index, new):
    """Replace one barrier of a function. `index` counts its barriers from 0."""
    text = (bundled("kernels") / file).read_text("utf-8")
    # A definition ends at the first brace that is indented as far as its first line.
    pattern = rf"^(( *)__device__ [^\n(]* {function}\(.*?^\2}})"
    [(definition, _)] = re.findall(pattern, text, re.MULTILINE | re.DOTALL)
    barrier = list(re.finditer(BARRIER, definition))[index]
    edited = definition[: barrier.start()] + new + definition[barrier.end() :]
    replace_text(stand_in, definition, edited)
