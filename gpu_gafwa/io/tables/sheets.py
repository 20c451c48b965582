"""Choosing, among the tables of one or several files, those that make up the instance."""

from collections.abc import Mapping
from pathlib import Path

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.columns.naming import name_columns
from gpu_gafwa.io.tables.grids.finding import tables_in
from gpu_gafwa.io.tables.grids.grid import Grid
from gpu_gafwa.io.tables.rows.roles import role_of, says_roles
from gpu_gafwa.io.tables.table import DEPOT, SITE, VEHICLE, Table


def named_tables(
    grids: Mapping[str, Grid], path: Path, sheet: str | None, diagnostics: Diagnostics
) -> list[Table]:
    """A file's tables. Of several sheets of sites, only the chosen `sheet` is taken."""
    if sheet is not None and sheet not in grids and "" not in grids:
        raise InputError(f"There is no `sheet` {sheet!r}, only {some(grids)}.")
    found: dict[str, list[Table]] = {}
    for name, grid in grids.items():
        if sheet not in grids or name == sheet or synonyms.role_in(name) in (DEPOT, VEHICLE):
            with located(f"sheet {name}" * (len(grids) > 1)):
                found[name] = tables_in(grid, name if len(grids) > 1 else path.stem, diagnostics)
    for name, tables in found.items():
        for table in tables:
            table.place = f"sheet {name}" * (sum(map(bool, found.values())) > 1)
            name_columns(table, diagnostics)
    main = [name for name, tables in found.items() if any(role_of(t) in ("", SITE) for t in tables)]
    if len(main) > 1 and not _bare_depots([table for name in main for table in found[name]]):
        _ask_for_a_sheet({name: found[name] for name in main}, diagnostics)
    if not any(found.values()):
        raise InputError(
            "This is no Cordeau, Solomon, VRPLIB or JSON instance, and no row has a table's "
            "headings, such as id, type, x, y and demand; `column` NAME=FIELD reads others."
        )
    if sheet in found:
        found = _beside(sheet or "", found)
    if rest := [name for name, tables in found.items() if not tables and any(grids[name].rows())]:
        used = [name for name, tables in found.items() if tables]
        diagnostics.doubt(
            f"Reading the sheet{'s' * (len(used) > 1)} {some(used)}, and ignoring {some(rest)}."
        )
    every = [table for tables in found.values() for table in tables]
    return [table for table in every if table.numbers] or every


def _beside(sheet: str, found: dict[str, list[Table]]) -> dict[str, list[Table]]:
    """The chosen sheet, and those that have what it lacks."""
    has_fleet = any(table.column("vehicles", "capacity") for table in found[sheet])
    has_depots = has_fleet or any(map(says_roles, found[sheet]))
    had = {DEPOT: has_depots, VEHICLE: has_fleet}
    return {
        name: tables
        for name, tables in found.items()
        if name == sheet or not had[synonyms.role_in(name)]
    }


def _ask_for_a_sheet(sheets: dict[str, list[Table]], diagnostics: Diagnostics) -> None:
    placed = [name for name, tables in sheets.items() if _is_placed(tables[0])]
    needy = [name for name in placed if sheets[name][0].column("demand")]
    if not needy and placed and any(tables[0].column("demand") for tables in sheets.values()):
        raise InputError(
            f"The sheet {placed[0]} has the positions and another the demands; "
            "put both into one table."
        )
    raise InputError(
        f"The sheets {some(sheets)} each hold a table of sites; choose one, "
        f"as with {flag('sheet', next(iter(needy or placed or sheets)))}."
    )


def _bare_depots(tables: list[Table]) -> list[Table]:
    """Beside one table of orders, a much shorter one with nothing but places has the depots."""
    orders = [table for table in tables if role_of(table) == SITE and table.column("demand")]
    rest = [
        table for table in tables if role_of(table) == "" and not table.column("demand", "type")
    ]
    if len(orders) != 1 or len(rest) != 1 or len(tables) != 2:
        return []
    return rest if 2 * len(rest[0].numbers) <= len(orders[0].numbers) else []


def give_roles(tables: list[Table], diagnostics: Diagnostics) -> None:
    """A table on its own holds everything, whatever it is called."""
    for table in tables if len(tables) > 1 else ():
        table.role = table.role or role_of(table)
        titled = synonyms.role_in(table.title) == DEPOT
        if (
            table.role == DEPOT
            and not (titled or _is_placed(table))
            and any(map(_is_placed, tables))
        ):
            table.role = VEHICLE
    if all(table.role != DEPOT for table in tables):
        for table in _bare_depots([table for table in tables if table.role != VEHICLE]):
            table.role = DEPOT
            diagnostics.mention(
                f"The rows of {table.title} need nothing, and are taken for the depots."
            )
    for table in (table for table in tables if table.role == VEHICLE):
        _name_fleet_columns(table)


def _is_placed(table: Table) -> bool:
    return bool(table.column("x", "lat", "position"))


def _name_fleet_columns(table: Table) -> None:
    """Among vehicles a weight is what one carries, and a quantity how many there are."""
    for column in table.columns:
        word = synonyms.squeezed(column.heading)
        counts = word in ("count", "quantity", "qty", "number", "available", "anzahl", "nombre")
        homes = synonyms.role_in(column.heading) == DEPOT or word in (
            "home",
            "start",
            "startlocation",
        )
        field = "vehicles" if counts else "capacity" if column.field == "demand" else ""
        field = (
            "home"
            if homes and "end" not in word and column.field not in ("earliest", "end_depot")
            else field
        )
        if field and not column.ignored and (field == "capacity" or not table.column(field)):
            column.field = field
