"""From tables whose columns are named to an instance, a stage at a time."""

from collections.abc import Callable, Sequence

import numpy as np

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.matrices.matrix import Labels, Matrix, with_matrices
from gpu_gafwa.io.matrices.order import settle_order
from gpu_gafwa.io.tables.columns.access import depot_ids, read_access
from gpu_gafwa.io.tables.columns.load_columns import match_loads
from gpu_gafwa.io.tables.columns.naming import (
    check_names,
    rename_for_vehicles,
    report_guesses,
    settle_fields,
)
from gpu_gafwa.io.tables.columns.per_type import find_times_per_type
from gpu_gafwa.io.tables.columns.unmapped import check_unmapped, details_of, drivers_of
from gpu_gafwa.io.tables.parsing.cells import text_of
from gpu_gafwa.io.tables.records.places import (
    Entry,
    depot_of,
    entries_of,
    name_depots,
    share_fleet,
    site_of,
)
from gpu_gafwa.io.tables.records.vehicles import types_of
from gpu_gafwa.io.tables.rows.days import rows_of_the_day
from gpu_gafwa.io.tables.rows.homes import depots_at_vehicles, with_types_apart
from gpu_gafwa.io.tables.rows.ids import find_ids
from gpu_gafwa.io.tables.rows.marks import read_marks
from gpu_gafwa.io.tables.rows.roles import find_roles
from gpu_gafwa.io.tables.rows.shipments import find_shipments
from gpu_gafwa.io.tables.table import DEPOT, SITE, VEHICLE, Table, columns_of
from gpu_gafwa.io.tables.values.amounts import read_amounts
from gpu_gafwa.io.tables.values.measures import reconcile
from gpu_gafwa.io.tables.values.positions import split_positions
from gpu_gafwa.io.tables.values.speeds import read_speeds, take_units_off_speeds
from gpu_gafwa.io.tables.values.windows import read_windows, split_windows
from gpu_gafwa.model.display import ClockFormat
from gpu_gafwa.model.instance import Instance, check_size
from gpu_gafwa.model.parts.places import Depot, Site
from gpu_gafwa.model.parts.profiles import as_fields

Matrices = Callable[[Labels], list[Matrix]]
"""Gives the `distances` and `times` that there are, for places that have these labels."""


def instance_of(
    tables: Sequence[Table],
    load_matrices: Matrices,
    diagnostics: Diagnostics,
    own_matrices: Callable[[int], list[Matrix]] = lambda _: [],
) -> Instance:
    """`own_matrices` are in the instance's order and units, and are asked for by their size."""
    tables = _with_rows(list(tables), diagnostics)
    report_guesses(tables, diagnostics)
    read_marks(tables, diagnostics)
    match_loads(tables, diagnostics)
    read_access(tables, diagnostics)
    check_unmapped(tables, diagnostics)
    take_units_off_speeds(tables)
    for table in tables:
        read_amounts(table, diagnostics)
    clock, labels = read_windows(tables, diagnostics), _labels(tables)
    matrices = load_matrices(labels)
    diagnostics.measures = reconcile(tables, matrices, diagnostics)
    for matrix in (matrix for matrix in matrices if not matrix.is_labelled):
        settle_order(matrix, [(t, row) for t in tables for row in _placed_rows(t)], diagnostics)
    has_times = any(matrix.name == "times" for matrix in matrices)
    read_speeds(tables, has_times or bool(diagnostics.reading.osrm), diagnostics)
    entries = list(entries_of(tables, diagnostics))
    name_depots(entries, depot_ids(tables), diagnostics)
    share_fleet(entries, diagnostics)
    types = types_of(entries, diagnostics)
    depots, sites = _places(entries)
    indices = {id: index for index, id in enumerate(labels[0])}
    order = [
        indices.get(getattr(place, "at_depot", None) or place.id, 0) for place in (*depots, *sites)
    ]
    for matrix in matrices:
        matrix.values = matrix.values[np.ix_(order, order)]
    profiles = with_matrices({}, [*own_matrices(len(order)), *matrices])
    if all(profile.distances is None for profile in profiles.values()):
        _check_positions(entries)
    return Instance(
        depots,
        sites,
        **as_fields(profiles),
        geographic=any(column.filled() for _, column in columns_of(tables, "lat")),
        clock_times=clock is not None,
        clock=clock or ClockFormat(),
        details=details_of(tables),
        drivers=drivers_of(tables),
        vehicle_types=types,
        load_units=diagnostics.load_units,
    )


def _with_rows(tables: list[Table], diagnostics: Diagnostics) -> list[Table]:
    """The tables once each row is one site, one depot or one type of vehicle, with an id."""
    diagnostics.tables = tables
    for table in tables:
        if table.role == VEHICLE and table.noun == "row":
            rename_for_vehicles(table, diagnostics)
    find_times_per_type(tables, diagnostics)
    for table in tables:
        settle_fields(table, diagnostics)
        split_windows(table)
        split_positions(table)
        split_positions(table, "end_")
    check_names(diagnostics)
    _check_one_frame(tables)
    find_roles(tables, diagnostics)
    tables[:] = [rows_of_the_day(table, diagnostics) for table in tables]
    tables[:] = [part for table in tables for part in with_types_apart(table, diagnostics)]
    for table in tables:
        if table.noun == "row":
            find_shipments(table, diagnostics)
    find_ids(tables, diagnostics)
    tables += depots_at_vehicles(tables, diagnostics)
    roles = [role for table in tables for role in table.roles]
    check_size(max(1, roles.count(SITE)), roles.count(DEPOT))
    return tables


def _check_one_frame(tables: Sequence[Table]) -> None:
    plane, globe = ([t for t, c in columns_of(tables, axis) if c.filled()] for axis in ("x", "lat"))
    if plane and globe:
        raise InputError(
            f"{plane[0].title} has x and y, and {globe[0].title} lat and lon; use one pair."
        )


def _labels(tables: Sequence[Table]) -> Labels:
    """The ids of the rows that are somewhere of their own, and other names for the same rows."""
    most = max(len(list(columns_of([table], "id", "name"))) for table in tables)
    labels: Labels = [[] for _ in range(1 + min(most, 3))]
    for table in tables:
        names = [column.cells for _, column in columns_of([table], "id", "name")]
        rows = _placed_rows(table)
        for index, found in enumerate(labels):
            cells = names[min(index, len(names)) - 1] if index and names else table.ids
            found += [text_of(cells[row]) or table.ids[row] for row in rows]
    return labels


def _placed_rows(table: Table) -> list[int]:
    """Those that a matrix has a row for."""
    hosts = table.cells("at_depot")
    return [row for row, role in enumerate(table.roles) if role != VEHICLE and hosts[row] is None]


def _places(entries: list[Entry]) -> tuple[list[Depot], list[Site]]:
    depots, sites = [], []
    for entry in entries:
        if entry.role == SITE:
            sites.append(site_of(entry))
        elif entry.role == DEPOT:
            depot, own_need = depot_of(entry)
            depots.append(depot)
            sites += [own_need] if own_need else []
    return depots, sites


def _check_positions(entries: list[Entry]) -> None:
    for entry in entries:
        if entry.role != VEHICLE and not entry.values.keys() & {"x", "at_depot"}:
            raise InputError(
                f"{entry.at()}: There is no position, and no matrix of `distances`; "
                "`column` NAME=FIELD reads a column as x, y, lat or lon."
            )
