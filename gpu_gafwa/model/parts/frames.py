"""Data frames of any library that narwhals knows, such as pandas and polars."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpu_gafwa.errors import InputError, some
from gpu_gafwa.model.parts.records import MINUTE
from gpu_gafwa.model.parts.tensors import on_host


def is_frame(value: Any) -> bool:
    """Whether the value is a data frame. Asking imports no library of frames."""
    return hasattr(value, "columns") and hasattr(value, "shape") and not isinstance(value, type)


def wrapped(frame: Any) -> Any:
    import narwhals as nw

    try:
        return nw.from_native(frame, eager_only=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"This data frame cannot be read ({error}).") from None


def label_of(value: Any) -> str:
    """A label as text. A frame or a workbook may hold the id 7 as 7.0."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def index_of(frame: Any) -> list[Any] | None:
    """The rows' labels, unless they only count the rows."""
    index: Any = getattr(frame, "index", None)
    counting = (
        type(index).__name__ == "RangeIndex"
        and index.name is None
        and (index.start, index.step) == (0, 1)
    )
    return None if index is None or counting else list(index)


class Square(NamedTuple):
    """A matrix, with infinity for a blank. It has no `columns` if it has no labels."""

    values: Any
    rows: list[str]
    columns: list[str]

    @classmethod
    def of(cls, frame: Any) -> "Square":
        table, rows = wrapped(frame), index_of(frame)
        columns = list(table.columns)
        first = table.get_column(columns[0]) if columns else None
        if rows is None and first is not None and len(columns) == len(table) + 1:
            rows, columns = first.to_list(), columns[1:]
        values = np.array([in_minutes(table.get_column(name).to_numpy()) for name in columns]).T
        if values.dtype.kind not in "fiu":
            raise InputError("A matrix's frame must hold numbers, with the ids as its labels.")
        values, names = np.where(np.isnan(values), np.inf, values), list(map(label_of, columns))
        counted = [str(k) for k in range(len(names))], [f"column_{k}" for k in range(len(names))]
        if (
            rows is None
            and names in counted
            and not (hasattr(frame, "index") and isinstance(columns[0], str))
        ):
            return cls(values, [], [])
        if rows is None and len(values) != len(names):
            raise InputError(f"A matrix's frame has {len(values)} rows under {len(names)} labels.")
        return cls(values, names if rows is None else list(map(label_of, rows)), names)

    def covers(self, ids: Sequence[str]) -> bool:
        return not self.columns or set(ids) <= set(self.rows) & set(self.columns)

    def in_order(self, ids: Sequence[str], name: str) -> Any:
        if not self.columns:
            return self.values
        picks = []
        for side, labels in (("row", self.rows), ("column", self.columns)):
            index = {label: number for number, label in enumerate(labels)}
            if len(index) < len(labels):
                raise InputError(f"The {name} have a {side} label twice.")
            if missing := [id for id in ids if id not in index]:
                raise InputError(
                    f"The {name} have no {side} for {some(missing)}; label them by id, or for the "
                    "order of the places, give a plain array."
                )
            picks.append([index[id] for id in ids])
        return self.values[np.ix_(*picks)]


def in_minutes(values: Any) -> Any:
    return values / MINUTE if values.dtype.kind == "m" else values


def plain_matrix(values: Any, name: str, ids: Sequence[str]) -> Any:
    """A matrix as plain numbers. A frame is put in order by its labels, timedeltas become minutes,
    and a masked entry means no road.
    """
    if is_frame(values):
        return Square.of(values).in_order(ids, name)
    if not isinstance(values := on_host(values), np.ndarray):
        return values
    values = in_minutes(values)
    return np.ma.filled(values.astype(float), np.inf) if np.ma.isMaskedArray(values) else values
