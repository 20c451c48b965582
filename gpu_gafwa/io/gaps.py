"""What a plan needs and the tables leave out: half of a pair of columns, or a cell among others."""

from collections.abc import Iterator

from gpu_gafwa.errors import some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns.contents import figures_left_over
from gpu_gafwa.io.tables.parsing.cells import is_something, text_of
from gpu_gafwa.io.tables.table import DEPOT, SITE, VEHICLE, Column, Table, columns_of
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.records import NO_LIMIT
from gpu_gafwa.model.parts.vehicles import VehicleType

_LIMITS = {*VehicleType.limits(), "parking", "stock"} - {"reloads", "overtime_after"}
_FIGURES = ("fixed_cost", "distance_cost", "duration_cost", "driving_cost", "service_cost", "speed")
"""Of the others, such as reloads and breaks, an empty cell plainly means none."""


def stated_fields(diagnostics: Diagnostics) -> set[str]:
    """The fields that an option, the file's rules or some cell gives."""
    columns = (column for table in diagnostics.tables for column in table.columns)
    in_cells = {_field_of(c) for c in columns if c.field and any(v is not None for v in c.values)}
    return {*diagnostics.given, *diagnostics.rules, *in_cells}


def _field_of(column: Column) -> str:
    return "speed" if column.is_speed else column.field


def is_stated(field: str, depot: str, diagnostics: Diagnostics) -> bool:
    """Whether the depot's own row has a value of this field."""
    return any(
        column.values[row] is not None
        for table, column in columns_of(diagnostics.tables, field)
        for row in (table.depot_rows.get(depot),)
        if row is not None and column.values
    )


def check_gaps(instance: Instance, diagnostics: Diagnostics) -> None:
    if diagnostics.is_complete:
        return
    check_breaks(instance, diagnostics)
    for check in (_loads_and_capacities, _empty_cells, _prizes):
        for gap in check(instance, diagnostics):
            diagnostics.doubt(gap)


def check_breaks(instance: Instance, diagnostics: Diagnostics) -> None:
    for kind, vehicle in zip(instance.vehicle_types, instance.fleet, strict=False):
        closes = vehicle.closes
        if vehicle.end_depot:
            closes = min(closes, instance.depot(vehicle.end_depot).closes)
        for rest in kind.breaks if kind.vehicles else ():
            if not rest.within(vehicle.opens, closes - rest.duration):
                shift = f"from {instance.brief_moment(vehicle.opens)}"
                shift += f" to {instance.brief_moment(closes)}" if closes < NO_LIMIT else " on"
                diagnostics.doubt(
                    f"Vehicle {kind.id} has a break at {instance.brief_moment(rest.earliest)}, "
                    f"which does not fit into its shift {shift}; mend the break, or take it out."
                )


def _loads_and_capacities(instance: Instance, diagnostics: Diagnostics) -> Iterator[str]:
    """A column that was not understood is given away by its partner, in any language."""
    tables = diagnostics.tables
    loads = [pair for pair in columns_of(tables, "demand", "pickup") if any(pair[1].values)]
    limits = [pair for pair in columns_of(tables, "capacity") if pair[1].filled()]
    # Whoever asks for the paper's model may mean an instance with no loads.
    is_papers = diagnostics.reading.model == "paper"
    if loads and not limits and "capacity" not in diagnostics.given:
        unread = figures_left_over(tables, DEPOT, VEHICLE)
        if unread or not is_papers:
            table, column = loads[0]
            yield (
                f"{table.about(column)} has loads, and no vehicle has a capacity; "
                f"{_reading(unread, 'capacity')}give `capacity`, or for no limit, "
                f"give {flag('capacity', 'inf')}."
            )
    is_limited = (instance.cargo.capacities < NO_LIMIT).any()
    unread = figures_left_over(tables, SITE)
    if is_limited and not any(columns_of(tables, "demand", "pickup")) and (unread or not is_papers):
        headings = dict.fromkeys(column.heading for _, column in limits)
        remedy = flag("ignore_column", *headings) if headings else "no `capacity`"
        yield (
            f"{limits[0][0].about(limits[0][1]) if limits else '`capacity`'} limits loads, and no "
            f"site has one; {_reading(unread, 'demand')}"
            f"to plan with no loads, give {remedy}."
        )


def _reading(unread: list[Column], field: str) -> str:
    if not unread:
        return ""
    others = f" (or else {some(c.heading for c in unread[1:])})" if unread[1:] else ""
    first = unread[0].heading
    return f"if that is column {first}{others}, give {flag('column', f'{first}={field}')}; if not, "


def _empty_cells(instance: Instance, diagnostics: Diagnostics) -> Iterator[str]:
    for table in () if diagnostics.reading.allow_empty else diagnostics.tables:
        for column in table.columns if table.noun == "row" else ():
            field = _field_of(column)
            if field in (*_LIMITS, *_FIGURES) and field not in diagnostics.given:
                rows = _rows_that_need(table, field, instance, diagnostics)
                empty = [row for row in rows if _is_empty(column, row)]
                if empty and len(empty) < len(rows):
                    yield _about_empty(table, column, empty)


def _rows_that_need(
    table: Table, field: str, instance: Instance, diagnostics: Diagnostics
) -> list[int]:
    """A vehicle may have its depot's value. A depot needs none if it has no vehicles of its own."""
    if field in ("parking", "stock"):
        return table.rows_of(DEPOT)
    homes = {kind.id: kind.depot for kind in instance.fleet if kind.vehicles}
    vehicles = [row for row in table.rows_of(VEHICLE) if table.ids[row] in homes]
    if vehicles:
        inherits = field != "vehicles"
        return [
            row
            for row in vehicles
            if not (inherits and is_stated(field, homes[table.ids[row]], diagnostics))
        ]
    # A depot that never closes is no oversight.
    return [row for row in table.rows_of(DEPOT) if table.ids[row] in homes and field != "closes"]


def _is_empty(column: Column, row: int) -> bool:
    cell = column.cells[row]
    says_no_limit = is_something(cell) or text_of(cell).lower() == "none"
    return column.values[row] is None and not (says_no_limit and column.field in _LIMITS)


def _about_empty(table: Table, column: Column, rows: list[int]) -> str:
    field = _field_of(column)
    more = f", as are {len(rows) - 1} more," if rows[1:] else ""
    if field == "speed":
        remedy = "give `speed` for the others"
    elif field in _LIMITS:
        remedy = "if there is no limit, write unlimited or give `allow_empty`"
    else:
        remedy = "for the default price, give `allow_empty`"
    place = table.at(rows[0], column)
    return f"{place}: This is empty{more} beside filled cells; fill it in, or {remedy}."


def _prizes(instance: Instance, diagnostics: Diagnostics) -> Iterator[str]:
    """Under the paper's prices, small prizes would leave every vehicle at home."""
    prizes = instance.of_sites("prize")
    cheapest = min(kind.fixed_cost for kind in instance.fleet)
    if "fixed_cost" not in stated_fields(diagnostics) and prizes.sum() < cheapest:
        yield (
            f"All prizes together come to {prizes.sum():g}, and a vehicle costs the paper's "
            f"{cheapest:g}, so none would leave; give your own `fixed_cost` and `distance_cost`."
        )
