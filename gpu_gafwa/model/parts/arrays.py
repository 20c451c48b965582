"""Sites and depots from arrays."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.parts.frames import label_of
from gpu_gafwa.model.parts.places import Place
from gpu_gafwa.model.parts.rules import CLASSIC_PRICES
from gpu_gafwa.model.parts.single_precision import as_meant, loads_on_host, were_single
from gpu_gafwa.model.parts.tensors import on_host

_LOADS = ("demand", "pickup", "capacity", "stock")


def under_model(values: Mapping[str, Any], model: str) -> dict[str, Any]:
    """The fields of `from_arrays`, with the model's defaults for those that are not given."""
    if model not in ("classic", "paper"):
        raise InputError(f"`model` must be classic or paper, not {model!r}.")
    values = {
        name: loads_on_host(value) if name in _LOADS else on_host(value)
        for name, value in values.items()
    }
    given = {name: value for name, value in values.items() if value is not None}
    classic = {"windows": "hard", "routes": "closed", **CLASSIC_PRICES, **given}
    values = classic if model == "classic" else dict(values)
    loads = {
        name: np.asarray(given[name])
        for name in ("demand", "pickup")
        if _is_single(given.get(name))
    }
    if not loads or np.asarray(given.get("capacity")).dtype.kind not in "iuf":
        return values
    together = np.concatenate([load.ravel() for load in loads.values()]).astype(float)
    together, capacities = as_meant(together, np.asarray(given["capacity"], float))
    parts = np.split(together, np.cumsum([load.size for load in loads.values()]))
    meant = {
        name: part.reshape(loads[name].shape) for name, part in zip(loads, parts, strict=False)
    }
    return values | meant | {"capacity": capacities}


def _is_single(column: Any) -> bool:
    is_flat = hasattr(column, "dtype") or (type(column) is list and all(map(np.isscalar, column)))
    if not is_flat or np.ma.isMaskedArray(column) or np.asarray(column).dtype.kind != "f":
        return False
    array = np.asarray(column)
    return array.dtype == np.float32 or were_single(array)


def count_of(where: Any, noun: str) -> int:
    if isinstance(where, int | np.integer):
        return int(where)
    if len(shape := np.shape(np.asarray(where, dtype=object))) != 2 or shape[1] != 2:
        raise InputError(f"The {noun}s must be a list of (x, y) pairs, or a count.")
    return shape[0]


def places_of(kind: type[Place], where: Any, ids: Any, values: Mapping[str, Any]) -> list[Any]:
    """Sites or depots from `values`, which have one value for all or one each. None, NaN and masked
    values are left out.
    """
    noun = kind._noun
    count = count_of(where, noun)
    columns = {f.name: values[f.name] for f in fields(kind) if f.name in values}
    if not isinstance(where, int | np.integer):
        points = where if np.ma.isMaskedArray(where) else np.asarray(where, dtype=object)
        columns |= {"x": points[:, 0], "y": points[:, 1]}
    if np.ndim(ids) != 1:
        raise InputError(f"The {noun}s' ids must be a list, with one for each.")
    names = map(label_of, _for_each(f"{noun}_ids", ids, count, noun))
    cells = {name: _for_each(name, column, count, noun) for name, column in columns.items()}
    return [
        kind(id, **{name: column[row] for name, column in cells.items() if column[row] is not None})
        for row, id in enumerate(names)
    ]


def _for_each(name: str, column: Any, count: int, noun: str) -> list[Any]:
    if isinstance(column, Mapping):
        kinds = {key: _for_each(f"{name} of {key}", column[key], count, noun) for key in column}
        return [
            {k: cells[row] for k, cells in kinds.items() if cells[row] is not None}
            for row in range(count)
        ]
    if name == "time_windows":
        if len(column) != count:
            raise InputError(f"time_windows needs a list of pairs for each of {count} {noun}s.")
        return list(column)
    # As objects, NumPy's times would turn into plain counts of their units.
    timed = hasattr(column, "dtype") and np.asarray(column).dtype.kind in "mM"
    cells = np.ma.asarray(
        column if timed or np.ma.isMaskedArray(column) else np.asarray(column, dtype=object)
    )
    if name == "skills" and cells.ndim == 2 and len(cells) == count:
        return cells.tolist()
    if cells.shape not in ((), (count,), (count, 1)):
        shape = f"{cells.size} values" if cells.ndim == 1 else f"the shape {cells.shape}"
        raise InputError(
            f"{name} has {shape}, and needs one value, or one for each of {count} {noun}s."
        )
    given = zip(np.asarray(cells.data).ravel(), np.ma.getmaskarray(cells).ravel(), strict=True)
    values = [None if masked or _is_blank(cell) else cell for cell, masked in given]
    return values if cells.ndim else values * count


def _is_blank(cell: Any) -> bool:
    return type(cell).__name__ == "NAType" or (np.ndim(cell) == 0 and cell != cell)
