"""Columns that say which vehicles may serve a site: skills, ticks, vehicles' names, and depots."""

import re
from collections.abc import Iterator, Sequence

from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.columns.unsupported import SKILLS, is_remark, unsupported_feature
from gpu_gafwa.io.tables.parsing.cells import Cell, text_of
from gpu_gafwa.io.tables.rows.roles import is_something
from gpu_gafwa.io.tables.table import DEPOT, SITE, VEHICLE, Column, Table, columns_of

_ASKING = {"needs", "need", "requires", "required", "require", "has", "with", "is", "only"}
_FORBIDS = re.compile(r"forbid|exclu|ban|\bnot?\b|prefer|except|incompat", re.IGNORECASE)
_MARKS = {*synonyms.YES, *synonyms.NO, *synonyms.NOTHING}


def read_access(tables: Sequence[Table], diagnostics: Diagnostics) -> None:
    """Give each such column the field `skills`, or `home` if it names depots."""
    free = [(t, c) for t, c in columns_of(tables, "", "skills") if not c.ignored and c.filled()]
    _ticks([(t, c) for t, c in free if all(text_of(x).lower() in _MARKS for x in c.filled())])
    for table, column in free:
        if (
            not column.field
            and any(_said(table, column, SITE))
            and not _FORBIDS.search(column.heading)
        ):
            _named_vehicles(table, column, tables)
            _named_depots(table, column, tables)
    skills = list(columns_of(tables, "skills"))
    if not any(any(_said(table, column, DEPOT, VEHICLE)) for table, column in skills):
        for column in (column for table, column in skills if any(_said(table, column, SITE))):
            diagnostics.refuse(
                f"Column {column.heading} asks for skills, and no vehicle has any; give the "
                "vehicles "
                "a column called skills, or to plan without, give "
                f"{flag('ignore_column', column.heading)}."
            )
            column.field, column.ignored = "", True


def _said(table: Table, column: Column, *roles: str) -> Iterator[str]:
    cells = zip(table.roles, column.cells, strict=True)
    return (text_of(cell) for role, cell in cells if role in roles and is_something(cell))


def _ticks(columns: list[tuple[Table, Column]]) -> None:
    """Turn a column of yes and no that both sites and vehicles have, such as "tail lift", into a
    skill.
    """

    def skill(column: Column) -> str:
        return " ".join(word for word in synonyms.words_of(column.heading) if word not in _ASKING)

    asked, offered = (
        {skill(c) for t, c in columns if any(_said(t, c, *roles))}
        for roles in ([SITE], [DEPOT, VEHICLE])
    )
    for table, column in columns:
        harmless = table.role == VEHICLE and unsupported_feature(column.heading) == SKILLS
        if skill(column) in asked & offered - {""} or harmless:
            column.field = "skills"
            column.cells = [skill(column) if is_something(cell) else None for cell in column.cells]


def _named_vehicles(table: Table, column: Column, tables: Sequence[Table]) -> None:
    """Turn each list of allowed vehicles into a skill that those vehicles have."""
    if unsupported_feature(column.heading) != SKILLS:
        return
    rows = [(own, row) for own in tables for row in own.rows_of(VEHICLE)]
    labels = [_labels(own, row) for own, row in rows]
    lists = {
        text: _names_in(text)
        for text in _said(table, column, SITE)
        if text.lower() not in synonyms.ENDLESS
    }
    if not rows or not all(
        name in set().union(*labels) for names in lists.values() for name in names
    ):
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
        own.columns.append(Column(column.heading, cells, "skills"))


def _names_in(text: str) -> list[str]:
    return sorted({name.strip() for name in re.split("[,;|/]| or ", text.casefold())} - {""})


def _labels(table: Table, row: int) -> set[str]:
    """The names that a vehicle goes by: any text in its row, such as its id, its
    kind or a skill.
    """
    texts = (
        c.cells[row] for c in table.columns if c.field in ("", *synonyms.LABELS, "type", "skills")
    )
    return {name for text in map(text_of, texts) for name in _names_in(text)}


def _named_depots(table: Table, column: Column, tables: Sequence[Table]) -> None:
    loose = re.search("near|clos|end|last", column.heading, re.IGNORECASE)
    known = depot_ids(tables).keys() >= {text.casefold() for text in _said(table, column, SITE)}
    titled = synonyms.role_in(column.heading) == DEPOT
    if (
        titled
        and not loose
        and not table.column("home")
        and (known or not is_remark(column.heading))
    ):
        column.field = "home"


def depot_ids(tables: Sequence[Table]) -> dict[str, str]:
    """Each depot's id, by everything that it is called."""
    named = [*columns_of(tables, "name"), *columns_of(tables, "id")]
    names = {text_of(c.cells[row]): t.ids[row] for t, c in named for row in t.rows_of(DEPOT)}
    names |= {table.ids[row]: table.ids[row] for table in tables for row in table.rows_of(DEPOT)}
    return {name.casefold(): id for name, id in names.items() if name} | {
        name: id for name, id in names.items() if name
    }
