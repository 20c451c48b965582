"""Choosing, among the tables of one or several files, those that make up the instance."""

from collections.abc import Mapping
from itertools import islice
from pathlib import Path

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.columns.naming import name_columns
from gpu_gafwa.io.tables.columns.rewording import reword
from gpu_gafwa.io.tables.columns.two_places import has_two_places, split_rows
from gpu_gafwa.io.tables.grids.finding import check_settings, tables_in
from gpu_gafwa.io.tables.grids.grid import Grid
from gpu_gafwa.io.tables.joining import joined
from gpu_gafwa.io.tables.parsing.cells import text_of
from gpu_gafwa.io.tables.rows.roles import role_of, says_roles
from gpu_gafwa.io.tables.table import DEPOT, SITE, VEHICLE, Table
from gpu_gafwa.model.display import plural


def named_tables(
    grids: Mapping[str, Grid], path: Path, sheet: str | None, diagnostics: Diagnostics
) -> list[Table]:
    """A file's tables, with their columns named.

    Of several sheets of sites, `sheet` chooses one.
    """
    if sheet is not None and sheet not in grids and "" not in grids:
        raise InputError(f"There is no `sheet` {sheet!r}, only {some(grids)}.")
    found = _tables_by_sheet(grids, path, sheet, diagnostics)
    _name_all(found, diagnostics)
    kept = joined([table for tables in found.values() for table in tables], diagnostics)
    grids = {name: grids[name] for name, own in found.items() if not own or set(own) & set(kept)}
    found = {name: [table for table in found[name] if table in kept] for name in grids}
    _check_one_main_sheet(found, diagnostics)
    if not any(found.values()):
        first = next((cells for grid in grids.values() for _, cells in grid.rows()), [])
        raise InputError(
            "This is no benchmark's file or JSON instance, and no row has a table's "
            "headings, such as id, type, x, y and demand. The first row has "
            f"{some(text_of(cell)[:40] for cell in first)}; `column` NAME=FIELD reads others."
        )
    if sheet in found:
        found = _beside(sheet or "", found)
    _mention_ignored(found, grids, diagnostics)
    every = [table for tables in found.values() for table in tables]
    return [table for table in every if table.numbers] or every


def _tables_by_sheet(
    grids: Mapping[str, Grid], path: Path, sheet: str | None, diagnostics: Diagnostics
) -> dict[str, list[Table]]:
    """If a sheet is chosen, the others are looked at only for depots and vehicles."""
    found, several = {}, len(grids) > 1
    for name, grid in grids.items():
        if sheet not in grids or name == sheet or synonyms.role_in(name) in (DEPOT, VEHICLE):
            with located(f"sheet {name}" if several else ""):
                found[name] = tables_in(grid, name if several else path.stem, diagnostics)
        elif not any(len(cells) > 4 for _, cells in islice(grid.rows(), 5)):
            check_settings(grid, name, diagnostics)
    return found


def _name_all(found: dict[str, list[Table]], diagnostics: Diagnostics) -> None:
    several = sum(map(bool, found.values())) > 1
    for name, tables in found.items():
        for table in tables:
            table.place = f"sheet {name}" if several else ""
            if not diagnostics.read_as:
                reword(table)
            name_columns(table, diagnostics)
            if has_two_places(table):
                split_rows(table, diagnostics)


def _check_one_main_sheet(found: dict[str, list[Table]], diagnostics: Diagnostics) -> None:
    main = {
        name: tables
        for name, tables in found.items()
        if any(role_of(table) in ("", SITE) for table in tables)
    }
    if len(main) > 1 and not _bare_depots([table for own in main.values() for table in own]):
        _ask_for_a_sheet(main, diagnostics)


def _mention_ignored(
    found: dict[str, list[Table]], grids: Mapping[str, Grid], diagnostics: Diagnostics
) -> None:
    if rest := [name for name, tables in found.items() if not tables and any(grids[name].rows())]:
        used = [name for name, tables in found.items() if tables]
        sheets = plural("sheet", max(len(used), 1))
        diagnostics.mention(f"Reading the {sheets} {some(used)}, and ignoring {some(rest)}.")


def _beside(sheet: str, found: dict[str, list[Table]]) -> dict[str, list[Table]]:
    """The chosen sheet, and the other sheets that have the depots or vehicles that it lacks."""
    has_fleet = any(table.column("vehicles", "capacity") for table in found[sheet])
    has_depots = has_fleet or any(map(says_roles, found[sheet]))
    had = {DEPOT: has_depots, VEHICLE: has_fleet}
    return {
        name: tables
        for name, tables in found.items()
        if name == sheet or not had[synonyms.role_in(name)]
    }


def _ask_for_a_sheet(sheets: dict[str, list[Table]], diagnostics: Diagnostics) -> None:
    placed = [name for name, tables in sheets.items() if tables[0].is_placed]
    needy = [name for name in placed if sheets[name][0].column("demand")]
    if not needy and placed and any(tables[0].column("demand") for tables in sheets.values()):
        raise InputError(
            f"The sheet {placed[0]} has the positions and another the demands; "
            "give both a column of the same ids."
        )
    raise InputError(
        f"The sheets {some(sheets)} each hold a table of sites; choose one, "
        f"as with {flag('sheet', next(iter(needy or placed or sheets)))}."
    )


def _bare_depots(tables: list[Table]) -> list[Table]:
    """The table that must be the depots: a much shorter one with nothing but places, beside one
    table of orders.
    """
    orders = [table for table in tables if role_of(table) == SITE and table.column("demand")]
    rest = [
        table for table in tables if role_of(table) == "" and not table.column("demand", "type")
    ]
    if len(orders) != 1 or len(rest) != 1 or len(tables) != 2:
        return []
    return rest if 2 * len(rest[0].numbers) <= len(orders[0].numbers) else []


def with_roles(tables: list[Table], diagnostics: Diagnostics) -> list[Table]:
    """Join the tables that belong together, and give each of several the role of all its rows. A
    table on its own holds everything, whatever it is called.
    """
    tables = joined(tables, diagnostics)
    if len(tables) > 1:
        for table, role in [(table, _role_among(table, tables)) for table in tables]:
            table.role = role
    if all(table.role != DEPOT for table in tables):
        for table in _bare_depots([table for table in tables if table.role != VEHICLE]):
            table.role = DEPOT
            diagnostics.mention(
                f"The rows of {table.title} need nothing, and are taken for the depots."
            )
    return tables


def _role_among(table: Table, tables: list[Table]) -> str:
    """Fleets with no positions, beside tables with some, are vehicles. Counts of vehicles at
    positions are the depots, if nothing else is.
    """
    role, others = role_of(table), [other for other in tables if other is not table]
    titled = synonyms.role_in(table.title) == DEPOT
    if role == DEPOT and not (titled or table.is_placed) and any(t.is_placed for t in others):
        return VEHICLE
    if role == VEHICLE and table.is_placed and table.column("vehicles"):
        return VEHICLE if any(role_of(t) == DEPOT or says_roles(t) for t in others) else DEPOT
    return role
