"""Bundles of arrays as the C structs that kernels take, with their arrays on the device."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

import cupy
import numpy as np

from gpu_gafwa.backends.cuda.bundles import Rows
from gpu_gafwa.backends.cuda.kernels import upload
from gpu_gafwa.backends.cuda.records import members
from gpu_gafwa.backends.packing.arrays import Ints, Records

_ALIGNMENT = 128
_SMALL_BYTES = 2**17
"""Smaller arrays are uploaded in one buffer, because each upload has a fixed cost."""


class Structs:
    """Named tuples of one type. `values` has their C structs, whose pointers this keeps alive.

    A member may be a host array, a device array, `Rows`, a record, an integer or another bundle.
    """

    def __init__(self, bundles: Sequence[Any]) -> None:
        self._memory: list[cupy.ndarray] = []
        arrays = {id(array): array for bundle in bundles for array in _arrays_in(bundle)}
        self._addresses: dict[int, int] = {}
        # A lone bundle keeps its arrays apart, so that the emulator can see an overrun of each.
        if len(bundles) > 1:
            self._allocate_together([a for a in arrays.values() if isinstance(a, Rows)])
            on_host = [array for array in arrays.values() if isinstance(array, np.ndarray)]
            self._upload_together([array for array in on_host if array.nbytes < _SMALL_BYTES])
        for key, array in arrays.items():
            if key not in self._addresses:
                self._addresses[key] = self._kept(_on_device(array))
        self.values = np.array(list(map(self._values_of, bundles)), _record_of(bundles[0]))

    def as_argument(self) -> Records:
        """The first struct as plain bytes. CuPy takes ten times as long to pass a record."""
        return self.values[:1].view(f"V{self.values.itemsize}")

    def _kept(self, memory: cupy.ndarray) -> int:
        self._memory.append(memory)
        return int(memory.data.ptr)

    def _allocate_together(self, arrays: list[Rows]) -> None:
        *offsets, size = _offsets(arrays)
        self._note(arrays, offsets, cupy.zeros(size, np.uint8))

    def _upload_together(self, arrays: list[Ints]) -> None:
        *offsets, size = _offsets(arrays)
        buffer = np.zeros(size, np.uint8)
        for array, offset in zip(arrays, offsets, strict=True):
            buffer.data[offset : offset + array.nbytes] = array.tobytes()
        self._note(arrays, offsets, upload(buffer))

    def _note(self, arrays: list[Any], offsets: list[int], memory: cupy.ndarray) -> None:
        start = self._kept(memory)
        self._addresses |= {id(a): start + at for a, at in zip(arrays, offsets, strict=True)}

    def _values_of(self, bundle: Any) -> tuple[Any, ...]:
        values: list[Any] = []
        for name, kind in members(bundle.__class__).items():
            member = getattr(bundle, name)
            if kind.endswith("*"):
                length = member.length if isinstance(member, Rows) else len(member)
                values += [self._addresses[id(member)], length]
            elif isinstance(member, tuple):
                values.append(self._values_of(member))
            else:
                values.append(member if kind == "i64" else member[0])
        return tuple(values)


def _arrays_in(bundle: Any) -> Iterator[Any]:
    for name, kind in members(bundle.__class__).items():
        member = getattr(bundle, name)
        if kind.endswith("*"):
            yield member
        elif isinstance(member, tuple):
            yield from _arrays_in(member)


def _on_device(array: Any) -> cupy.ndarray:
    if isinstance(array, Rows):
        return cupy.zeros(array.nbytes, np.uint8)
    return array if isinstance(array, cupy.ndarray) else upload(array)


def _offsets(arrays: list[Any]) -> list[int]:
    """Where each array starts in one buffer, and then where the buffer ends."""
    return list(accumulate((-(-a.nbytes // _ALIGNMENT) * _ALIGNMENT for a in arrays), initial=0))


def _record_of(bundle: Any) -> np.dtype:
    """Each pointer is followed by a length, as `records.py` writes it."""
    fields: list[tuple[str, Any]] = []
    for name, kind in members(bundle.__class__).items():
        member = getattr(bundle, name)
        if kind.endswith("*"):
            fields += [(name, np.uint64), (f"{name}_count", np.int32)]
        elif isinstance(member, tuple):
            fields.append((name, _record_of(member)))
        else:
            fields.append((name, np.int64 if kind == "i64" else member.dtype))
    return np.dtype(fields, align=True)
