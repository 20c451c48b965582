"""Opening a set of instances. No pickle is ever loaded, because loading one can run any code."""

import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.documents import is_document
from gpu_gafwa.io.sets.arrays import Arrays
from gpu_gafwa.io.sets.instance_set import InstanceSet

_PICKLE_PROTOCOLS = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))
_NAME_IN_ZIP = slice(30, 130)
"""Where a zip file names its first member."""

_CONVERT = (
    "This holds a pickle, which is never loaded because it could run any code. If you trust it, "
    'load it yourself and save its arrays: numpy.savez("set.npz", depot=..., locs=..., demand=..., '
    "capacity=...). docs/research/experiments.md has an example."
)


def open_set(source: Any) -> InstanceSet | None:
    """The set that a path or a mapping of arrays holds, or None if it is something else."""
    if isinstance(source, str | Path):
        with located(source):
            arrays = arrays_in(path := Path(source))
            return None if arrays is None else InstanceSet(arrays, path.stem, str(path.resolve()))
    is_mapping = hasattr(source, "keys") and not hasattr(source, "columns")
    return InstanceSet(source, "set") if is_mapping and not is_document(source) else None


def is_set(path: Path) -> bool:
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return "locs.npy" in archive.namelist()
    return False


def arrays_in(path: Path) -> Arrays | None:
    """The arrays of an `.npz` file, or None if it is another kind of file."""
    beginning = _beginning_of(path)
    first_member = beginning[_NAME_IN_ZIP] if beginning.startswith(b"PK") else b""
    if beginning.startswith(_PICKLE_PROTOCOLS) or b".pkl" in first_member:
        raise InputError(_CONVERT)
    if b".npy" not in first_member:
        return None
    try:
        with path.open("rb") as file:
            return dict(np.load(file, allow_pickle=False))
    except (OSError, EOFError, ValueError, MemoryError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            _CONVERT if "allow_pickle" in str(error) else f"The arrays cannot be read ({error})."
        ) from None


def _beginning_of(path: Path) -> bytes:
    """A file's first bytes. A pipe is left unread, and the other readers report a missing file."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_NAME_IN_ZIP.stop)
    return b""
