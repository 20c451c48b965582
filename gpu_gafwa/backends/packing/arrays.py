"""The kinds of array that the search and the backends pass round, and C structs as NumPy types.

On a GPU, a CuPy array stands in for the NumPy one.
"""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Annotated, Any, Protocol, get_type_hints

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

Genes = Ints
"""One `(2, sites)` chromosome, or `(count, 2, sites)` of them. A user's may have any width."""

Records = NDArray[Any]
"""An array of C structs."""

Int64 = Annotated[int, "int64"]
Int32 = Annotated[int, "int32"]
UInt16 = Annotated[int, "uint16"]
Words = Annotated[Ints, "int32"]
"""The types of a struct's fields. Each may be annotated with the feature that it belongs to."""


class Record(Protocol):
    """One element of `Records` as compiled code sees it, if its struct has no class of its own."""

    def __getattr__(self, field: str) -> int: ...

    def __setattr__(self, field: str, value: int) -> None: ...


def struct(multiple: int = 1, arrays: Mapping[str, int] = {}, **groups: str) -> np.dtype:
    """A C struct, given as the names of the fields of each type, in order.

    The `arrays` of 32-bit integers come last, and one of length 0 is left out. The size is padded
    to a `multiple` of bytes.
    """
    fields: list[Any] = [(name, kind) for kind, names in groups.items() for name in names.split()]
    fields += [(name, np.int32, (length,)) for name, length in arrays.items() if length]
    return _padded(tuple(fields), multiple)


def struct_of(
    record: type, features: Collection[str] = (), multiple: int = 1, **lengths: int
) -> np.dtype:
    """The C struct of a class, without the fields of other features.

    `lengths` are those of its `Words`, and one of length 0 is left out.
    """
    fields: list[Any] = []
    for name, (kind, *needed) in _annotations(record).items():
        if set(needed) <= set(features) and lengths.get(name) != 0:
            fields.append((name, kind, (lengths[name],)) if name in lengths else (name, kind))
    return _padded(tuple(fields), multiple)


def features_in(record: type) -> dict[str, str]:
    """The fields that a struct has only with a feature, and that feature."""
    return {name: notes[1] for name, notes in _annotations(record).items() if notes[1:]}


@cache
def _annotations(record: type) -> dict[str, tuple[str, ...]]:
    hints = get_type_hints(record, include_extras=True)
    return {name: hint.__metadata__ for name, hint in hints.items()}


@cache
def _padded(fields: tuple[Any, ...], multiple: int) -> np.dtype:
    plain = np.dtype(list(fields), align=True)
    names, size = list(plain.names or ()), -(-plain.itemsize // multiple) * multiple
    formats = [plain[name] for name in names]
    return np.dtype({"names": names, "formats": formats, "itemsize": size}, align=True)


def fields_of(records: Records) -> tuple[str, ...]:
    return records.dtype.names or ()
