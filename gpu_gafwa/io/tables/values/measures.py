"""Bringing all that is compared into one unit: loads, lengths and times.

Where a file names only one unit of a kind, its numbers stay as they are.
"""

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Sequence

from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.matrices.matrix import Matrix
from gpu_gafwa.io.tables.parsing.units import (
    KM,
    METRES,
    MINUTES,
    SECONDS,
    TIME,
    Measures,
    Unit,
    ratio,
)
from gpu_gafwa.io.tables.table import (
    LOADS,
    STAYS,
    TIME_PRICES,
    WINDOWS,
    Column,
    Table,
    columns_of,
)
from gpu_gafwa.model.parts.cargo import PLAIN
from gpu_gafwa.model.parts.records import SPANS

_TWO_DAYS, _LONG_STOP, _LONG_LEG = 2880, 120, 2000
"""Past these, a number of minutes is more likely one of seconds, and a number of kilometres one of
metres.
"""


def reconcile(
    tables: Sequence[Table], matrices: Sequence[Matrix], diagnostics: Diagnostics
) -> Measures:
    """Fill in each column's values, and convert the matrices."""
    loads = _columns(tables, *LOADS)
    kinds = dict.fromkeys(column.load for column in loads)
    units = [_loads([c for c in loads if c.load == kind], diagnostics) for kind in kinds]
    length = _lengths(tables, [m for m in matrices if m.name == "distances"], diagnostics)
    time = _times(tables, [m for m in matrices if m.name == "times"], diagnostics)
    if units_in(wages := _columns(tables, *TIME_PRICES)):
        _convert(wages, time or MINUTES, diagnostics)
        if time is None:
            diagnostics.mention(
                f"For the prices in column {wages[0].heading}, times are taken to be minutes."
            )
    diagnostics.load_units = {
        kind or PLAIN: unit.name for kind, unit in zip(kinds, units, strict=True) if unit
    }
    return Measures(units[0] if len(units) == 1 else None, length, time)


def _columns(tables: Sequence[Table], *fields: str) -> list[Column]:
    return [column for _, column in columns_of(tables, *fields)]


def units_in(columns: Iterable[Column]) -> list[Unit]:
    """The units that the columns' cells have, the commonest first."""
    units = [a.unit for column in columns for a in column.amounts if a and a.unit and a.value]
    by_name = {unit.name: unit for unit in units}
    return [by_name[name] for name, _ in Counter(unit.name for unit in units).most_common()]


def _bare(columns: Iterable[Column]) -> list[float]:
    return [
        a.value for c in columns for a in c.amounts if a and not a.unit and 0 < a.value < math.inf
    ]


def _convert(
    columns: list[Column], target: Unit, diagnostics: Diagnostics, bare: Unit | None = None
) -> None:
    for column in columns:
        # A price is for each unit, and so converts the other way.
        way = -1 if column.field.endswith(("_cost", "_price")) else 1
        ratios = {unit.name: ratio(unit, target)[::way] for unit in units_in([column])}
        usual = ratio(bare, target)[::way]
        factors = (
            ratios.get(a.unit.name, usual) if a and a.unit else usual for a in column.amounts
        )
        column.values = [
            a and a.value * f[0] / f[1] for a, f in zip(column.amounts, factors, strict=True)
        ]
        if column.values != [a and a.value for a in column.amounts]:
            diagnostics.convert(f"Column {column.heading} is converted to {target.name}.")
            if target.kind != TIME:  # 1.1 t are 1100 kg, with no stray last digit.
                column.values = [value and float(f"{value:.14g}") for value in column.values]


def _loads(columns: list[Column], diagnostics: Diagnostics) -> Unit | None:
    columns = sorted(columns, key=lambda column: LOADS.index(column.field))
    stated = [(unit, column) for column in columns for unit in units_in([column])]
    for unit, column in stated:
        first, source = stated[0]
        if unit.kind != first.kind:
            diagnostics.refuse(
                f"Column {source.heading} is in {first.name} and column {column.heading} in "
                f"{unit.name}, which cannot be compared; give both in one kind of unit."
            )
            return None
    target = next((unit for unit, _ in stated if unit.size), None)
    if target:
        _convert(columns, target, diagnostics)
    return target


def _lengths(
    tables: Sequence[Table], matrices: Sequence[Matrix], diagnostics: Diagnostics
) -> Unit | None:
    axes, others = _columns(tables, "x", "y"), _columns(tables, "max_distance", "distance_cost")
    stated = units_in(others)
    units = [m.unit or _likely_metres(m, stated, others, diagnostics) for m in matrices]
    of_lines = KM if _columns(tables, "lat") else next(iter(units_in(axes)), None)
    travel = next(filter(None, units), None) if matrices else of_lines
    target = travel or next(iter(stated), None)
    is_literal = all(matrix.literal for matrix in matrices) and len(set(units)) < 2
    if travel and travel.size < 1 and (set(stated) - {travel} or not is_literal):
        target = KM
    # Vehicles with no distances of their own go in a straight line, in the positions' unit.
    if of_lines and matrices and all(matrix.profile for matrix in matrices):
        travel = target = of_lines
    if target:
        _convert(others if matrices else others + axes, target, diagnostics, bare=None)
    for matrix, unit in zip(matrices, units, strict=True):
        if unit and target:
            matrix.convert(unit, target, diagnostics)
    return target if travel else None


def _likely_metres(
    matrix: Matrix, stated: list[Unit], others: list[Column], diagnostics: Diagnostics
) -> Unit | None:
    limits = [v for c in others if c.field == "max_distance" for v in c.values if v]
    if not stated or stated[0].size < 1 or matrix.typical < max([_LONG_LEG, *limits]):
        return None
    column = next(column for column in others if units_in([column]))
    diagnostics.mention(
        f"Column {column.heading} is in {stated[0].name}, and a usual leg of the distances is "
        f"{matrix.typical:g}, so those are read as metres; if they are not, give "
        f"{flag('unit', f'distances={stated[0].name}')}."
    )
    return METRES


def _times(
    tables: Sequence[Table], matrices: Sequence[Matrix], diagnostics: Diagnostics
) -> Unit | None:
    stays = _columns(tables, *STAYS)
    spans = _columns(tables, *WINDOWS, *SPANS)
    stated = units_in(stays + spans)
    sizes = {unit.size for unit in (*stated, *(matrix.unit for matrix in matrices)) if unit}
    if not sizes:
        return None
    bare, target = MINUTES, MINUTES
    if sizes == {SECONDS.size}:
        bare = _beside_seconds(stays, spans, bool(stated), diagnostics)
        # With nothing to set the pace, a vehicle on the globe makes a kilometre a minute.
        unpaced = _columns(tables, "lat") and not (matrices or "speed" in diagnostics.given)
        target = MINUTES if unpaced else bare
    _convert(stays + spans, target, diagnostics, bare)
    for matrix in matrices:
        matrix.convert(
            matrix.unit or _likely_seconds(matrix, spans, target, diagnostics), target, diagnostics
        )
    return target


def _beside_seconds(
    stays: list[Column], spans: list[Column], in_table: bool, diagnostics: Diagnostics
) -> Unit:
    """The unit of plain numbers, where seconds are the only unit that is named."""
    long, short = _bare(spans), _bare(stays)
    if not long and not short:
        return SECONDS if in_table else MINUTES
    if max(long) > _TWO_DAYS if long else statistics.median(short) >= _LONG_STOP:
        return SECONDS
    headings = dict.fromkeys(column.heading for column in spans + stays if _bare([column]))
    (diagnostics.doubt if in_table else diagnostics.mention)(
        f"Some times are in seconds, but {(long or short)[0]:g} "
        f"in column {next(iter(headings))} looks "
        f"like minutes; give its unit, or if that is seconds, "
        f"give {flag('unit', *(f'{h}=s' for h in headings))}."
    )
    return MINUTES


def _likely_seconds(
    matrix: Matrix, spans: list[Column], target: Unit, diagnostics: Diagnostics
) -> Unit:
    ends = [v for c in spans for v in c.values if v and v < math.inf]
    limited = any(
        column.field in ("latest", "closes", "max_duration") and any(column.values)
        for column in spans
    )
    if (
        target is not MINUTES
        or not limited
        or not ends
        or matrix.typical < max(300, max(ends) / 2, max(ends) - min(ends))
    ):
        return target
    diagnostics.mention(
        f"A usual leg of the times is {matrix.typical:g}, "
        "too long for minutes in this table's day, "
        f"so they are read as seconds; if they are minutes, give {flag('unit', 'times=min')}."
    )
    return SECONDS
