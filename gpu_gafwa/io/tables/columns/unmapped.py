"""The columns that have no field: refused if they look like a rule, and otherwise carried along."""

import re
from collections.abc import Sequence
from contextlib import suppress

from gpu_gafwa.errors import InputError, some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.columns.headings import field_of
from gpu_gafwa.io.tables.columns.unsupported import (
    LOADS,
    asks_for,
    is_remark,
    unsupported_feature,
    unsupported_if_varied,
)
from gpu_gafwa.io.tables.parsing.cells import Cell, text_of
from gpu_gafwa.io.tables.parsing.times import moment_of, window_of
from gpu_gafwa.io.tables.parsing.units import split_unit
from gpu_gafwa.io.tables.rows.roles import is_something
from gpu_gafwa.io.tables.table import DEPOT, SITE, VEHICLE, Column, Table, columns_of

_WEEKDAYS = re.compile(
    r"mon(day)?|tue(s|sday)?|wed(nesday)?|thu(rs?|rsday)?|fri(day)?|sat(urday)?|sun(day)?|mo|di|mi|do|fr"
    r"|\w+(s|n|i)tag|mittwoch|(lun|mar|mercre|jeu|vendre)di|lunes|martes|jueves|viernes|(周|星期)."
)


def check_unmapped(tables: Sequence[Table], diagnostics: Diagnostics) -> None:
    depots = {
        text_of(cell)
        for table, column in columns_of(tables, *synonyms.LABELS)
        for cell, role in zip(column.cells, table.roles, strict=True)
        if role == DEPOT and cell is not None
    }
    several = sum(table.roles.count(DEPOT) for table in tables) > 1
    rules, unknown = {}, []
    for table, column in columns_of(tables, ""):
        if column.ignored or not any(map(is_something, column.cells)):
            continue
        if rule := _rule(table, column, depots if several else set()):
            rules[column.heading] = rule
        elif not is_remark(column.heading):
            unknown.append(column)
    if rules:
        asked = "; ".join(f"column {heading} {rule}" for heading, rule in rules.items())
        diagnostics.refuse(
            f"C{asked[1:]}. `column` NAME=FIELD reads one as a field that gpu-gafwa has. "
            f"To plan without, give {flag('ignore_column', *rules)}."
        )
    _mention(unknown, diagnostics)


def _rule(table: Table, column: Column, depots: set[str]) -> str | None:
    """What the column asks for, judged by its heading and else by its cells."""
    cells = [column.cells[row] for row in table.rows_of(SITE)]
    at_sites, heading = set(map(text_of, filter(is_something, cells))), column.heading
    tied = at_sites <= depots or synonyms.role_in(heading) == DEPOT
    if depots and at_sites and tied and not (is_remark(heading) and not at_sites <= depots):
        return "may tie sites to depots, as a column called depot does"
    if not at_sites and synonyms.role_in(heading) == VEHICLE and not _are_figures(column):
        return None
    varied = len(set(map(text_of, cells))) > 1
    if field_of(heading).field == "capacity":
        return asks_for(LOADS)
    if feature := unsupported_feature(heading) or (varied and unsupported_if_varied(heading)):
        return asks_for(feature)
    if is_remark(heading) or synonyms.squeezed(heading).startswith("order"):
        return None
    return _rule_in_cells(column, at_sites, varied)


def _rule_in_cells(column: Column, at_sites: set[str], varied: bool) -> str | None:
    if varied and all(_WEEKDAYS.fullmatch(text.lower()) for text in at_sites):
        return asks_for("several days")
    if all(map(_is_time, column.filled()[:50])):
        return "holds times of day, but is not known as a window"
    if not at_sites and _are_figures(column):
        return "looks like a limit or a price that is not known"
    return None


def _is_time(cell: Cell) -> bool:
    with suppress(InputError):
        ends = [cell] if moment_of(cell) else window_of(text_of(cell))
        return any(moment and moment.minutes is not None for moment in map(moment_of, ends))
    return False


def _are_figures(column: Column) -> bool:
    cells = [text_of(split_unit(cell)[0]) for cell in column.filled()[:50] if is_something(cell)]
    return all(re.fullmatch(r"-?[\d.,]+", cell) for cell in cells)


def _mention(columns: list[Column], diagnostics: Diagnostics) -> None:
    """Name the columns that are only carried along. Numbers get a warning, as they were more likely
    meant for the plan.
    """
    if columns:
        names = some((column.heading for column in columns), 20)
        (diagnostics.doubt if any(map(_are_figures, columns)) else diagnostics.mention)(
            f"Not used in planning, and only copied to the schedule: {names}. "
            "`column` NAME=FIELD reads a column as a field."
        )


def details_of(tables: Sequence[Table]) -> dict[str, dict[str, str]]:
    """Each carried column's texts, by id."""
    details: dict[str, dict[str, str]] = {}
    for table, column in columns_of(tables, "", "name", "home", "skills"):
        cells = zip(table.ids, column.cells, table.roles, strict=True)
        if texts := {
            id: text_of(cell) for id, cell, role in cells if cell is not None and role != VEHICLE
        }:
            heading = column.heading
            while texts.keys() & details.get(heading, {}).keys():
                heading += "*"
            details.setdefault(heading, {}).update(texts)
    return details
