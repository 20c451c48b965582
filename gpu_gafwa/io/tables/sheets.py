"""Choosing, among the tables of one or several files, those that make up the instance."""

from collections.abc import Mapping
from pathlib import Path

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.io.account import Account, flag
from gpu_gafwa.io.tables import words
from gpu_gafwa.io.tables.finding import tables_in
from gpu_gafwa.io.tables.grid import Grid
from gpu_gafwa.io.tables.naming import name_columns
from gpu_gafwa.io.tables.roles import role_of
from gpu_gafwa.io.tables.table import DEPOT, SITE, VEHICLE, Table


def named_tables(
    grids: Mapping[str, Grid], path: Path, sheet: str | None, account: Account
) -> list[Table]:
    """A file's tables. Of several sheets of sites, only the chosen `sheet` is taken."""
    if sheet is not None and sheet not in grids and "" not in grids:
        raise InputError(f"There is no `sheet` {sheet!r}, only {some(grids)}.")
    found: dict[str, list[Table]] = {}
    for name, grid in grids.items():
        if sheet not in grids or name == sheet or words.role_in(name) in (DEPOT, VEHICLE):
            with located(f"sheet {name}" * (len(grids) > 1)):
                found[name] = tables_in(grid, name if len(grids) > 1 else path.stem, account)
    for name, tables in found.items():
        for table in tables:
            table.place = f"sheet {name}" * (sum(map(bool, found.values())) > 1)
            name_columns(table, account)
    main = [name for name, tables in found.items() if any(role_of(t) in ("", SITE) for t in tables)]
    if len(main) > 1 and not _bare_depots([table for name in main for table in found[name]]):
        _ask_for_a_sheet({name: found[name] for name in main}, account)
    chosen = [table for tables in found.values() for table in tables if table.numbers]
    if sheet in found and any(_has_fleet(table) for table in found[sheet or ""]):
        return found[sheet or ""]
    if not chosen and not any(found.values()):
        raise InputError(
            "This is no Cordeau, Solomon, VRPLIB or JSON instance, and no row has a table's "
            "headings, such as id, type, x, y and demand; `column` NAME=FIELD reads others."
        )
    if rest := [name for name, tables in found.items() if not tables and any(grids[name].rows())]:
        used = [name for name, tables in found.items() if tables]
        account.doubt(
            f"Reading the sheet{'s' * (len(used) > 1)} {some(used)}, and ignoring {some(rest)}."
        )
    return chosen or next(filter(None, found.values()))


def _has_fleet(table: Table) -> bool:
    return role_of(table) == "" and bool(table.column("vehicles", "capacity"))


def _ask_for_a_sheet(sheets: dict[str, list[Table]], account: Account) -> None:
    placed = [name for name, tables in sheets.items() if tables[0].column("x", "lat", "position")]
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


def give_roles(tables: list[Table]) -> None:
    """A table on its own holds everything, whatever it is called."""
    if len(tables) > 1:
        bare = _bare_depots([t for t in tables if not t.role and role_of(t) in ("", SITE)])
        has_depots = any(DEPOT in (table.role, role_of(table)) for table in tables)
        for table in tables:
            table.role = table.role or (
                DEPOT if table in bare and not has_depots else role_of(table)
            )
        placed = any(table.column("x", "lat", "position") for table in tables)
        for table in (
            t for t in tables if t.role == DEPOT and placed and not t.column("x", "lat", "position")
        ):
            table.role = DEPOT if words.role_in(table.title) == DEPOT else VEHICLE
    for table in (table for table in tables if table.role == VEHICLE):
        _name_fleet_columns(table)


def _name_fleet_columns(table: Table) -> None:
    """Among vehicles a weight is what one carries, and a quantity how many there are."""
    for column in table.columns:
        word = words.squeezed(column.heading)
        counts = word in ("count", "quantity", "qty", "number", "available", "anzahl", "nombre")
        homes = words.role_in(column.heading) == DEPOT or word in ("home", "start", "startlocation")
        field = "vehicles" if counts else "capacity" if column.field == "demand" else ""
        field = "home" if homes and "end" not in word and column.field != "earliest" else field
        if field and not column.ignored and not table.column(field):
            column.field = field
