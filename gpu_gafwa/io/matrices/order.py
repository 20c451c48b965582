"""Which place each row of a matrix with no labels is for."""

from collections.abc import Sequence

import numpy as np

from gpu_gafwa.errors import some
from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.matrices.matrix import Matrix
from gpu_gafwa.io.tables.table import DEPOT, Table
from gpu_gafwa.model.parts.travel import Floats, straight_line

_FITS, _CLEARLY_BETTER, _UNRELATED = 0.8, 0.1, 0.3
"""Correlations between a matrix and the straight lines."""

_ENOUGH_PLACES = 8


def settle_order(
    matrix: Matrix, places: Sequence[tuple[Table, int]], diagnostics: Diagnostics
) -> None:
    """The order is that of the `places`, which are rows of tables, unless their positions show it
    to be that of their ids, or to have the depots first.
    """
    listed, ids = list(range(len(places))), [table.ids[row] for table, row in places]
    is_site = [table.roles[row] != DEPOT for table, row in places]
    orders = [listed, sorted(listed, key=is_site.__getitem__)]
    if all(map(str.isdecimal, ids)):
        orders.append(sorted(listed, key=lambda place: int(ids[place])))
    fits = [_fit(matrix.values, [places[place] for place in order]) for order in orders]
    best = 0
    if np.isnan(fits).any():
        has_several_tables = places[0][0] is not places[-1][0]
        is_unclear = has_several_tables and any(order != listed for order in orders)
    else:
        if max(fits) > max(_FITS, fits[0] + _CLEARLY_BETTER) and not diagnostics.read_as:
            best = int(np.argmax(fits))
        is_unclear = fits[best] < _UNRELATED and len(places) >= _ENOUGH_PLACES
    if is_unclear:
        diagnostics.doubt(
            f"The {matrix.title} have no labels, and nothing shows the order of their rows; put "
            "the ids along the top and down the side."
        )
    if best:
        rows = np.argsort(orders[best])
        matrix.values = matrix.values[np.ix_(rows, rows)]
    first = some((ids[place] for place in orders[best]), 4)
    diagnostics.mention(
        f"The {matrix.title} have no labels, so they are taken in the order {first}."
    )


def _fit(values: Floats, places: Sequence[tuple[Table, int]]) -> float:
    """The correlation on a sample of the places, or NaN if their positions cannot tell."""
    step = 1 + len(places) // 200
    points = np.array([_position(*place) for place in places[::step]], float).T
    on_globe = bool(places[0][0].column("lat"))
    lines = straight_line(points[:, :, None], points[:, None], "none", on_globe)
    legs = values[::step, ::step]
    known = np.isfinite(legs) & (lines > 0)
    if np.isnan(points).any() or len(set(legs[known])) < 3 or len(set(lines[known])) < 3:
        return np.nan
    return float(np.corrcoef(legs[known], lines[known])[0, 1])


def _position(table: Table, row: int) -> list[float | None]:
    columns = table.column("x", "lon"), table.column("y", "lat")
    return [column.values[row] if column else None for column in columns]
