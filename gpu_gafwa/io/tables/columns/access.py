"""Columns that say which vehicles may serve a site: skills, ticks, vehicles' names, and depots."""

import re
from collections.abc import Sequence

from gpu_gafwa.errors import some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns import contents, synonyms
from gpu_gafwa.io.tables.columns.contents import listed
from gpu_gafwa.io.tables.columns.headings import meanings_of
from gpu_gafwa.io.tables.columns.unsupported import is_aside, rule_named
from gpu_gafwa.io.tables.parsing.cells import Cell, are_marks, is_something, text_of
from gpu_gafwa.io.tables.table import DEPOT, LABELS, SITE, VEHICLE, Column, Table, columns_of

_ASKING = {"needs", "need", "requires", "required", "require", "has", "with", "is", "only"}
_FORBIDS = re.compile(r"forbid|exclu|ban|\bnot?\b|prefer|except|incompat", re.IGNORECASE)

Columns = list[tuple[Table, Column]]


def read_access(tables: Sequence[Table], diagnostics: Diagnostics) -> None:
    """Give each such column the field `skills`, or `home` if it names depots."""
    free = [(t, c) for t, c in columns_of(tables, "", "skills") if not c.ignored and c.filled()]
    ticks = _ticks([(table, column) for table, column in free if are_marks(column.cells)])
    for table, column in free:
        if not column.field and not _FORBIDS.search(column.heading) and table.says(column, SITE):
            _named_vehicles(table, column, tables)
            _named_depots(table, column, tables)
            if not column.field and not contents.is_contact(column.heading):
                _shared_values(table, column, free, diagnostics)
                _named_ticks(table, column, ticks, diagnostics)
    _check_both_sides(list(columns_of(tables, "skills")), ticks, free, diagnostics)


def _check_both_sides(
    skills: Columns, ticks: dict[str, Column], free: Columns, diagnostics: Diagnostics
) -> None:
    asked = {name for t, c in skills for text in t.said(c, SITE) for name in listed(text)}
    unread = [c for t, c in free if not c.field and are_marks(c.cells) and t.says(c, SITE)]
    for column in (column for name, column in ticks.items() if name not in asked):
        unasked = f"Column {column.heading} gives vehicles a skill that no site asks for"
        if not unread:
            diagnostics.mention(f"{unasked}.")
            continue
        diagnostics.doubt(
            f"{unasked}; if column {unread[0].heading} does, name them alike, and if not, give "
            f"{flag('ignore_column', unread[0].heading)}."
        )
    if not any(table.said(column, DEPOT, VEHICLE) for table, column in skills):
        for table, column in (pair for pair in skills if pair[0].said(pair[1], SITE)):
            diagnostics.refuse(
                f"{table.about(column)} asks for skills, and no vehicle has any; give the vehicles "
                "a column called skills, or to plan without, give "
                f"{flag('ignore_column', column.heading)}."
            )
            column.set_aside()


def _ticks(columns: Columns) -> dict[str, Column]:
    """Turn a column of yes and no that both sites and vehicles have, such as "tail lift", into a
    skill. The vehicles' columns are returned by their skills.
    """

    def skill(column: Column) -> str:
        return " ".join(word for word in synonyms.words_of(column.heading) if word not in _ASKING)

    asked, offered = (
        {skill(c) for t, c in columns if t.said(c, *roles)} for roles in ([SITE], [DEPOT, VEHICLE])
    )
    ticks: dict[str, Column] = {}
    for table, column in columns:
        is_equipment = rule_named(column.heading) == "skills" or _cooling(column.heading)
        if skill(column) in asked & offered - {""} or (table.role == VEHICLE and is_equipment):
            column.field = "skills"
            column.cells = [skill(column) if is_something(cell) else None for cell in column.cells]
            ticks |= {skill(column): column} if table.said(column, VEHICLE) else {}
    return ticks


def _cooling(text: str) -> set[str]:
    return meanings_of(text) & {"chilled", "frozen"}


def _named_ticks(
    table: Table, column: Column, ticks: dict[str, Column], diagnostics: Diagnostics
) -> None:
    """Let a site's word, such as "chilled", ask for the vehicles' tick of the same meaning."""
    if column.field or not ticks or len(said := table.said(column, SITE)) > 12:
        return
    asked = {
        text: skill
        for text in said
        for skill in ticks
        if text.casefold() == skill or _cooling(text) & _cooling(skill)
    }
    if unmet := sorted(text for text in said - asked.keys() if _cooling(text)):
        diagnostics.refuse(
            f"{table.about(column)} asks for {some(unmet)}, and no column of the vehicles says "
            f"that; add one, or give {flag('ignore_column', column.heading)}."
        )
    elif asked:
        column.field, column.cells = "skills", [asked.get(text_of(cell)) for cell in column.cells]
        pairs = (f"{text} needs {skill}" for text, skill in sorted(asked.items()))
        diagnostics.mention(f"{table.about(column)} is read as skills: {some(pairs)}.")


def _shared_values(table: Table, column: Column, free: Columns, diagnostics: Diagnostics) -> None:
    """A column such as "zone" is a skill if the vehicles have it too, with the sites' values."""
    for own, other in free:
        if synonyms.squeezed(other.heading) != synonyms.squeezed(column.heading):
            continue
        held, asked = _names_at(own, other, VEHICLE), _names_at(table, column, SITE)
        if held and asked <= held and not is_aside(column.heading.lower().replace("region", "")):
            name = " ".join(synonyms.words_of(column.heading))
            for each in {column, other}:
                skills = ([f"{name} {v}" for v in listed(cell) if v in held] for cell in each.cells)
                each.field, each.cells = "skills", [";".join(row) or None for row in skills]
            diagnostics.mention(
                f"A site is served only by vehicles of the same {column.heading}; if it need not "
                f"be, give {flag('ignore_column', column.heading)}."
            )


def _names_at(table: Table, column: Column, role: str) -> set[str]:
    """Here N and 0 are names like any other, as of a zone."""
    cells = {column.cells[row] for row in table.rows_of(role)}
    return {name for cell in cells for name in listed(cell)} - synonyms.NOTHING - synonyms.ENDLESS


def _named_vehicles(table: Table, column: Column, tables: Sequence[Table]) -> None:
    """Turn each list of allowed vehicles into a skill that those vehicles have."""
    if rule_named(column.heading) != "skills":
        return
    rows = [(own, row) for own in tables for row in own.rows_of(VEHICLE)]
    labels = [_labels(own, row) for own, row in rows]
    said = dict.fromkeys(text_of(column.cells[row]) for row in table.rows_of(SITE))
    lists = {t: _names_in(t) for t in said if is_something(t) and t.lower() not in synonyms.ENDLESS}
    if not rows or not set().union(*lists.values()) <= set().union(*labels):
        return
    held = {
        place: ";".join(" or ".join(names) for names in lists.values() if own & set(names))
        for place, own in zip(rows, labels, strict=True)
    }
    column.field = "skills"
    column.cells = [
        " or ".join(lists.get(text_of(cell), ())) or None if role == SITE else None
        for role, cell in zip(table.roles, column.cells, strict=True)
    ]
    for own in dict.fromkeys(own for own, _ in rows):
        cells: list[Cell] = [held.get((own, row)) or None for row in range(len(own.numbers))]
        for _, other in columns_of([own], ""):
            if set().union(*lists.values()) & _names_at(own, other, VEHICLE):
                other.field = "name"
        own.columns.append(Column(column.heading, cells, "skills"))


def _names_in(cell: Cell) -> list[str]:
    return sorted(set(listed(re.sub("(?i)/| or ", ",", text_of(cell)))))


def _labels(table: Table, row: int) -> set[str]:
    """The names that a vehicle goes by: any text in its row, such as its id, kind or skills."""
    columns = columns_of([table], "", *LABELS, "type", "skills")
    return {name for _, column in columns for name in _names_in(column.cells[row])}


def _named_depots(table: Table, column: Column, tables: Sequence[Table]) -> None:
    loose = re.search("near|clos|end|last", column.heading, re.IGNORECASE)
    if synonyms.role_in(column.heading) == DEPOT and not loose and not table.column("home"):
        known = depot_ids(tables).keys() >= {text.casefold() for text in table.said(column, SITE)}
        if known or not is_aside(column.heading):
            column.field = "home"


def depot_ids(tables: Sequence[Table]) -> dict[str, str]:
    """Each depot's id, by everything that it is called."""
    named = [*columns_of(tables, "name"), *columns_of(tables, "id")]
    names = {text_of(c.cells[row]): t.ids[row] for t, c in named for row in t.rows_of(DEPOT)}
    names |= {table.ids[row]: table.ids[row] for table in tables for row in table.rows_of(DEPOT)}
    return {name.casefold(): id for name, id in names.items() if name} | {
        name: id for name, id in names.items() if name
    }
