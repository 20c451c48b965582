"""Which rows are sites, which are depots and which are vehicles."""

from collections.abc import Sequence
from itertools import groupby

from gpu_gafwa.errors import InputError, some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.columns.headings import meanings_of
from gpu_gafwa.io.tables.columns.unsupported import asks_for, rule_named
from gpu_gafwa.io.tables.parsing.cells import Cell, is_something, text_of
from gpu_gafwa.io.tables.table import DEPOT, FLEET, LABELS, SITE, VEHICLE, Column, Table, columns_of

_TOTALS = synonyms.cells_for("total")


def role_of(table: Table) -> str:
    """The role of all the rows of a table that is one of several, or nothing if that is unclear."""
    if table.role or says_roles(table):
        typed = {synonyms.role_named(text_of(cell)) for cell in set(table.cells("type"))}
        return table.role or (DEPOT if typed == {DEPOT} else "")
    titled, fleet = synonyms.role_in(table.title), table.column("vehicles", "capacity")
    if titled != DEPOT and _lists_vehicles(table, titled):
        return VEHICLE
    if table.column("demand") and titled != DEPOT:
        return "" if fleet else SITE
    if fleet and not titled:
        return VEHICLE if table.column("is_depot") and not table.is_placed else DEPOT
    return titled


def _lists_vehicles(table: Table, titled: str) -> bool:
    """The title says so, or else the first heading does, as "truck no" and "plate" do."""
    meanings = meanings_of(table.columns[0].heading) if table.columns else set()
    headed = meanings & {"vehicle", "plate"} and "count" not in meanings
    kinds = synonyms.role_named(table.columns[0].heading) == VEHICLE if table.columns else False
    is_orders = titled == SITE or (table.column("demand") and table.is_placed and not titled)
    counts = table.columns and table.columns[0].field == "vehicles"
    return not is_orders and bool(titled == VEHICLE or ((headed or kinds) and not counts))


def says_roles(table: Table) -> bool:
    named = {synonyms.role_named(text_of(cell)) for cell in set(table.cells("type"))}
    marks = {text_of(cell).lower() for cell in set(table.cells("is_depot"))}
    return DEPOT in named or (
        not table.column("type") and bool(marks & synonyms.YES and marks & {"", *synonyms.NO})
    )


def find_roles(tables: Sequence[Table], diagnostics: Diagnostics) -> None:
    apart = any(t.role == DEPOT or (t.role == VEHICLE and t.is_placed) for t in tables)
    for table in tables:
        _separate_homes(table)
        if table.role in (DEPOT, VEHICLE):
            table.roles = [table.role] * len(table.numbers)
        elif diagnostics.reading.depot_id:
            table.roles = _as_told(table, diagnostics.reading.depot_id)
        elif table.column("type", "is_depot") or not (apart or table.noun == SITE):
            table.roles = _as_written(table, apart, diagnostics)
        else:
            table.roles = [SITE] * len(table.numbers)
        _refuse_totals(table)
    if told := diagnostics.reading.depot_id:
        labels = {text_of(cell) for _, c in columns_of(tables, *LABELS) for cell in c.cells}
        if unknown := set(told) - labels:
            raise InputError(f"`depot_id` names {min(unknown)}, which is no row's id.")


def _separate_homes(table: Table) -> None:
    """Decide whether a column called depot marks the depots, or says which depot a
    row belongs to.
    """
    if column := table.column("is_depot"):
        marks = {text_of(cell).lower() for cell in column.filled()} - synonyms.NOTHING
        typed = [synonyms.role_named(text_of(cell)) for cell in table.cells("type")]
        marked_sites = any(
            r and r != DEPOT and is_something(c) for r, c in zip(typed, column.cells, strict=True)
        )
        if table.role or marked_sites or marks - synonyms.YES - synonyms.NO:
            column.field = "name" if table.role == DEPOT else "home"
    if table.role in (DEPOT, VEHICLE) and (column := table.column("type")):
        column.set_aside()


def _label(table: Table, row: int) -> str:
    labels = (text_of(table.cells(field)[row]) for field in LABELS if table.column(field))
    return next(filter(None, labels), "")


def _as_told(table: Table, ids: Sequence[str]) -> list[str]:
    if column := table.column("type"):
        column.set_aside()
    labels = [column.cells for _, column in columns_of([table], *LABELS)]
    return [
        DEPOT if any(text_of(cells[row]) in ids for cells in labels) else SITE
        for row in range(len(table.numbers))
    ]


def _as_written(table: Table, apart: bool, diagnostics: Diagnostics) -> list[str]:
    types = table.cells("type")
    named = {cell: _typed(table, types.index(cell), cell) for cell in dict.fromkeys(types)}
    typed = [named[cell] for cell in types]
    if table.column("is_depot"):
        marks = (text_of(cell).lower() in synonyms.YES for cell in table.cells("is_depot"))
        return [role or (DEPOT if mark else SITE) for role, mark in zip(typed, marks, strict=True)]
    if all(typed):
        return typed
    depots = _with_fleets(table, [row for row, role in enumerate(typed) if not role], diagnostics)
    if not depots and DEPOT not in typed and not apart:
        depots = _unmarked_depots(table, diagnostics)
    return [role or (DEPOT if row in depots else SITE) for row, role in enumerate(typed)]


def _typed(table: Table, row: int, cell: Cell) -> str:
    word = text_of(cell)
    if not synonyms.squeezed(word) or (role := synonyms.role_named(word)):
        return role if synonyms.squeezed(word) else ""
    if word.lower() in synonyms.PICKUP_WORDS:
        return SITE
    place = table.at(row, table.column("type"))
    if feature := rule_named(word):
        raise InputError(f"{place}: This {asks_for(feature)}.")
    depots = [
        _label(table, r)
        for r, c in enumerate(table.cells("type"))
        if synonyms.role_named(text_of(c)) == DEPOT
    ]
    remedy = (
        f"; if it is a site, give {flag('depot_id', *depots)}" if depots and all(depots) else ""
    )
    raise InputError(f"{place}: {word.lower()!r} is neither depot nor site{remedy}.")


def _with_fleets(table: Table, rows: list[int], diagnostics: Diagnostics) -> set[int]:
    """Those of the rows that have vehicles or a capacity, and so are depots."""
    telling = [column for _, column in columns_of([table], "vehicles", "capacity")]
    fleet = [column for _, column in columns_of([table], *FLEET)]
    needy = {row for row, cell in enumerate(table.cells("demand")) if is_something(cell)}
    filled = [
        row
        for row in rows
        if any(text_of(c.cells[row]).lower() not in ("", *synonyms.NOTHING) for c in telling)
    ]
    depots = [row for row in filled if any(is_something(column.cells[row]) for column in fleet)]
    if len(filled) < len(rows) and needy:
        # Where sites leave these cells empty, a 0 beside no demand is a depot with no vehicles.
        depots = sorted({*depots, *(set(filled) - needy)})
    if len(depots) == len(table.numbers) and needy and _alike(fleet):
        depots = [row for row in rows if row not in needy]
    if len(depots) < len(filled):
        diagnostics.convert(f"Not every row with a cell under {telling[0].heading} is a depot.")
    if depots:
        _check_depots(table, depots, needy, telling, diagnostics)
    return set(depots)


def _alike(columns: list[Column]) -> bool:
    return all(len(set(map(text_of, column.cells))) == 1 for column in columns)


def _check_depots(
    table: Table,
    depots: list[int],
    needy: set[int],
    telling: list[Column],
    diagnostics: Diagnostics,
) -> None:
    doubtful = [row for row in depots if row in needy or not needy]
    scattered = sum(1 for _ in groupby(enumerate(depots), lambda pair: pair[1] - pair[0])) > 1
    many = 2 * len(doubtful) > len(table.numbers)
    if not doubtful or (not needy and not scattered and len(depots) < len(table.numbers)):
        return
    first = next((row for row in depots if row not in needy), depots[0])
    column = next((c for c in telling if c.cells[doubtful[-1]] is not None), telling[0])
    others = some(_label(table, row) or table.at(row) for row in depots if row != first)
    if others:
        (diagnostics.refuse if many or scattered else diagnostics.doubt)(
            f"Column {column.heading} makes depots of {others}, which look like sites; "
            "add a column called type, or if they are sites, "
            f"give {flag('depot_id', _label(table, first))}."
        )


def _unmarked_depots(table: Table, diagnostics: Diagnostics) -> set[int]:
    """The depots of a table that marks none: rows that are called so, or else the first that has no
    demand.
    """
    rows = range(len(table.numbers))
    idle = [row for row, cell in enumerate(table.cells("demand")) if not is_something(cell)]
    names = [column.cells for _, column in columns_of([table], *LABELS)]
    called = [
        row
        for row in idle
        if any(synonyms.role_in(text_of(cells[row])) == DEPOT for cells in names)
    ]
    depots = called or idle[:1]
    if not depots or (not called and idle[0] and len(idle) > 1):
        raise InputError(
            "An instance needs at least one depot, and no row is marked as one; add a row whose "
            "type is depot, give `depots` a file of them, or name a row with `depot_id`."
        )
    names_of = [_label(table, row) or table.at(row) for row in depots]
    # Benchmarks list their depot first, with a number and a demand of 0.
    is_zero = text_of(table.cells("demand")[0]).startswith("0") and names_of[0].isdecimal()
    if called or (idle == [0] and len(rows) > 1 and (is_zero or names_of[0] in ("0", "D", "D0"))):
        diagnostics.mention(f"No row is marked as a depot, so {some(names_of)} is taken for one.")
    else:
        diagnostics.doubt(
            "No row is marked or named as a depot; add a row whose type is depot, or if it is "
            f"{names_of[0]}, give {flag('depot_id', names_of[0])}."
        )
    return set(depots)


def _refuse_totals(table: Table) -> None:
    labels = table.column(*LABELS) or table.columns[0]
    types = table.cells("type")
    marks = table.cells("is_depot")
    for row, cell in enumerate(labels.cells):
        untyped = types[row] is None and marks[row] is None
        if (
            untyped
            and isinstance(cell, str)
            and len(cell) < 14
            and synonyms.squeezed(cell) in _TOTALS
        ):
            raise InputError(
                f"{table.at(row)}: This looks like a row of totals; delete it, or give it a type."
            )
