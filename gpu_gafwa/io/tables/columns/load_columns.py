"""Pairing the columns of what sites need with those of what vehicles and depots hold."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from gpu_gafwa.errors import some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.columns.contents import figures_left_over, listed
from gpu_gafwa.io.tables.columns.headings import (
    MOST,
    PICKUPS,
    STOCKS,
    bare_name,
    meanings_of,
    unit_of,
)
from gpu_gafwa.io.tables.columns.naming import keep_one
from gpu_gafwa.io.tables.parsing.cells import text_of
from gpu_gafwa.io.tables.parsing.units import LOAD_KINDS, MASS, split_unit
from gpu_gafwa.io.tables.table import DEPOT, LIKELY, LOADS, SITE, VEHICLE, Column, Table, columns_of
from gpu_gafwa.model.parts.cargo import PLAIN

_GENERAL = {*MOST, "demand", "load", "quantity", "qty", "payload", "vehicle", "per", "of", "total"}
_GENERAL |= synonyms.words_for("max", "words") | synonyms.words_for("number", "words")
_GENERAL |= synonyms.words_for("pickup", "words") | {"count", "anzahl"}
_COUNTS = (PLAIN, "boxes", "pieces", "parcels")
_FIGURE = re.compile(r"[\d.,]+( ?\w+)?$|-$")
_NO_LOADS = re.compile("height|width|length|temp|speed|time|wait|hohe|breite|lange|delay|age$")
"""Measures that a vehicle may limit, but that do not add up over its sites."""


def match_loads(tables: Sequence[Table], diagnostics: Diagnostics) -> None:
    """Where vehicles limit several kinds of load, give each column its kind as its `load`.

    A demand of a kind that no vehicle limits is only carried along as text.
    """
    for table in tables:
        table.columns = [part for column in table.columns for part in _unpacked(column)]
    if any(column.load for _, column in columns_of(tables, *LOADS)):
        return
    _find_pairs(tables)
    capacities, stocks = _columns(tables, "capacity"), _stock_columns(tables, diagnostics)
    demands = _columns(tables, "demand") + _columns(tables, "pickup")
    shared = set(map(_core, demands)) & set(map(_core, capacities + stocks))
    names = {column: _name(column, shared) for column in demands + capacities + stocks}
    limited = list(dict.fromkeys(names[column] for column in capacities if column.filled()))
    if len(limited) > 1:
        _pair_the_rest(demands, capacities, names, diagnostics)
        limited = [names[column] for column in capacities if column.field]
    needed = {names[column] for column in demands}
    if len(needed) > 1 and needed.issuperset(limited):
        limited += [names[column] for column in stocks if names[column] in needed]
    several = len(set(limited)) > 1
    if several or set(limited) & set(map(names.get, demands)) - {PLAIN}:
        others = [column for column in demands if names[column] not in limited]
        unlimited = [c for c in others if not _is_of_any(c, names, limited, diagnostics)]
        _drop({column: names[column] for column in unlimited}, tables, diagnostics)
    if several:
        for column, name in names.items():
            column.load = name
        for column in (column for column in stocks if column.load not in limited):
            diagnostics.refuse(
                f"Column {column.heading} does not say which of {some(dict.fromkeys(limited))} is "
                f"in stock; call it as in stock {limited[0]}, or give "
                f"{flag('ignore_column', column.heading)}."
            )
            column.set_aside()
    for table in tables:
        _keep_one_of_each_kind([c for c in table.columns if c in names], diagnostics)


def _unpacked(column: Column) -> list[Column]:
    """A list such as [400, 2] has one load of each kind, as VROOM and cuOpt write them."""
    if column.field not in LOADS or not text_of(next(iter(column.filled()), "")).startswith("["):
        return [column]
    parts = list(zip_longest(*map(listed, column.cells))) or [(None,) * len(column.cells)]
    return [
        replace(column, cells=list(cells), load=f"{PLAIN} {number}" if len(parts) > 1 else "")
        for number, cells in enumerate(parts, 1)
    ]


def _columns(tables: Sequence[Table], field: str) -> list[Column]:
    return [column for _, column in columns_of(tables, field)]


def _stock_columns(tables: Sequence[Table], diagnostics: Diagnostics) -> list[Column]:
    """Only a depot has a stock. One of an unknown kind goes by its name, as "stock cages" does."""
    needed = set(map(_core, _columns(tables, "demand"))) - {""}
    for _, column in columns_of(tables, ""):
        if not column.ignored and STOCKS.search(column.heading) and _core(column) in needed:
            column.field, column.rank = "stock", LIKELY
    for table, column in columns_of(tables, "stock"):
        if table.says(column, SITE, VEHICLE) or diagnostics.read_as:
            column.field = ""
    return [column for column in _columns(tables, "stock") if column.filled()]


def _keep_one_of_each_kind(columns: list[Column], diagnostics: Diagnostics) -> None:
    in_use = [column for column in columns if column.field]
    for key in dict.fromkeys((column.field, column.load) for column in in_use):
        keep_one([column for column in in_use if (column.field, column.load) == key], diagnostics)


def _core(column: Column) -> str:
    """What the heading names besides being a demand or a limit: "max roll cages" gives "roll
    cages"."""
    spaced = re.sub(
        r"(?i)^(demand|capacity|max(?:imum)?+)(?=\w)",
        r"\1 ",
        STOCKS.sub(" ", PICKUPS.sub(" ", bare_name(column.heading))).strip(),
    )
    core = [word for word in synonyms.pieces_of(spaced) if word not in _GENERAL]
    return " ".join(core) if not core or not core[0].isdecimal() else " ".join([PLAIN, *core])


def _find_pairs(tables: Sequence[Table]) -> None:
    """Find the columns of an unknown kind of load by the name that they share, as in "crates" and
    "max crates".
    """
    figures = [
        column
        for _, column in columns_of(tables, "", "capacity")
        if not column.ignored and _core(column) and not _NO_LOADS.search(_core(column))
        if column.filled() and all(_FIGURE.match(str(cell)) for cell in column.filled()[:50])
    ]
    limits = [c for c in figures if c.field or re.search("(?i)max|capacity|limit", c.heading)]
    of_vehicles = [c for table in tables if table.role == VEHICLE for c in table.columns]
    limits += [c for c in figures if c in of_vehicles and "count" in meanings_of(c.heading)]
    for limit in limits:
        for need in (c for c in figures if c not in limits and _core(c) == _core(limit)):
            for column, field in ((limit, "capacity"), (need, "demand")):
                if not column.field:
                    column.field = field
                    column.rank = LIKELY
                    column.unit = unit_of(column.heading, field)


def _name(column: Column, shared: set[str]) -> str:
    in_cells = (split_unit(cell, *LOAD_KINDS)[1] for cell in column.filled()[:50])
    unit, core = column.unit or next(filter(None, in_cells), None), _core(column)
    if (
        core
        and core in shared
        and not (unit and synonyms.SURE_NAMES.get(synonyms.squeezed(core)) == "demand")
    ):
        return core
    if not unit:
        return PLAIN
    return "weight" if unit.kind == MASS else unit.kind


def _pair_the_rest(
    demands: list[Column],
    capacities: list[Column],
    names: dict[Column, str],
    diagnostics: Diagnostics,
) -> None:
    """A column that names no kind goes with the one that is left over, if there is just one."""
    needs = [c for c in demands if c.filled() and names[c] not in map(names.get, capacities)]
    limits = [c for c in capacities if c.filled() and names[c] not in map(names.get, demands)]
    kinds = {names[column] for column in needs + limits}
    if needs and limits and len(kinds) == 2 and PLAIN in kinds:
        names |= dict.fromkeys(needs + limits, (kinds - {PLAIN}).pop())
        return
    headings = [column.heading for column in limits]
    if needs and limits:
        diagnostics.refuse(
            f"It is not clear which of the sites' loads {some(headings)} limits; name them alike, "
            f"as in pallets and max pallets, or give {flag('ignore_column', *headings)}."
        )
    elif limits:
        diagnostics.doubt(
            f"No site has a load of the kind that column {some(headings)} limits; "
            f"if that is right, give {flag('ignore_column', *headings)}."
        )
    for column in limits:
        column.set_aside()


def _is_of_any(
    column: Column, names: dict[Column, str], limited: list[str], diagnostics: Diagnostics
) -> bool:
    """Whether this is a pickup that names no kind, and so is of the only kind that there is."""
    if column.field != "pickup" or names[column] != PLAIN:
        return False
    if len(set(limited)) > 1:
        diagnostics.refuse(
            f"Column {column.heading} does not say which kind of load is picked up; "
            f"call it {column.heading} {limited[0]}, or give "
            f"{flag('ignore_column', column.heading)}."
        )
    return len(set(limited)) == 1


def _drop(kinds: dict[Column, str], tables: Sequence[Table], diagnostics: Diagnostics) -> None:
    """Orders often count their pieces too. That is a load only if the fleet may have its limit."""
    limits = figures_left_over(tables, DEPOT, VEHICLE)
    for column, kind in kinds.items():
        column.set_aside()
        if column.filled() and (limits or kind not in _COUNTS):
            named = (
                f"call {limits[0].heading} max {column.heading} if that does, or " if limits else ""
            )
            diagnostics.doubt(
                f"No vehicle limits the load in column {column.heading}; {named}"
                f"to plan without it, give {flag('ignore_column', column.heading)}."
            )
