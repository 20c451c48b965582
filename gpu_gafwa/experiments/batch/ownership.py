"""Telling a batch's own files from others in its folder."""

import re
from contextlib import suppress
from pathlib import Path

MARKER = "batch.json"

_BEGINNINGS = {
    r"batch\.json": rb'\s*\{\s*"format"',
    r"(runs|summary)\.csv": rb'(\xef\xbb\xbf)?"?instance"?[,;]"?algorithm"?[,;]',
    r"convergence-.*\.png": rb"(?s)\x89PNG.*Matplotlib",
    r".*_sol_gafwa\.npz": rb"(?s)PK.*actions\.npy",
}


def has_a_batchs_name(path: Path) -> bool:
    return any(re.fullmatch(name, path.name, re.IGNORECASE) for name in _BEGINNINGS)


def is_a_batchs(path: Path) -> bool:
    """Whether it lies in a batch's folder, and is named and begins like one of its files."""
    patterns = [start for name, start in _BEGINNINGS.items() if re.fullmatch(name, path.name)]
    with suppress(OSError):
        if patterns and (path.name == MARKER or is_a_batchs(path.with_name(MARKER))):
            with path.open("rb") as file:
                return bool(re.match(patterns[0], file.read(300)))
    return False
