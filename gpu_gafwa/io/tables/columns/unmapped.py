"""The columns that have no field. All are named, and one that asks for a rule is refused."""

import re
from collections.abc import Sequence

from gpu_gafwa.errors import some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns import contents, synonyms
from gpu_gafwa.io.tables.columns.headings import field_of, meanings_of
from gpu_gafwa.io.tables.columns.unsupported import asks_for, is_aside, rule_named
from gpu_gafwa.io.tables.parsing.cells import is_something, text_of
from gpu_gafwa.io.tables.parsing.times import moment_of
from gpu_gafwa.io.tables.table import (
    DEPOT,
    LABELS,
    MARKS,
    SITE,
    STAYS,
    TEXTS,
    VEHICLE,
    WINDOWS,
    Column,
    Table,
    columns_of,
)

_WEEKDAYS = synonyms.cells_for("weekday")
_DRIVER = re.compile("(driver|technician|courier|fahrer|chauffeur|conductor|司机)s?(name|姓名)?")


def check_unmapped(tables: Sequence[Table], diagnostics: Diagnostics) -> None:
    unused = [(table, column) for table, column in columns_of(tables, "") if column.filled()]
    depots = set().union(*(table.said(c, DEPOT) for table, c in columns_of(tables, *LABELS)))
    several = sum(table.roles.count(DEPOT) for table in tables) > 1
    refused = {}
    for table, column in unused:
        if column.ignored or not (any(map(is_something, column.cells)) or table.role == VEHICLE):
            continue
        if rule := _rule(table, column, depots if several else set()):
            refused[column.heading] = f"{table.about(column)} {rule}."
        elif meant := _misread(table, column):
            diagnostics.doubt(
                f"{table.about(column)} is not read, but looks like {meant}. To plan without it, "
                f"give {flag('ignore_column', column.heading)}."
            )
    if names := dict.fromkeys(c.heading for _, c in unused if c.heading not in refused):
        diagnostics.mention(f"Not used in planning: {some(names, len(names))}.")
    unnamed = dict.fromkeys(c.heading for _, c in unused if not (c.ignored or c.heading in refused))
    if unnamed and diagnostics.reading.strict:
        diagnostics.doubt(
            "`strict` allows no column that is left over; read it with `column` NAME=FIELD, or "
            f"give {flag('ignore_column', *unnamed)}."
        )
    if refused:
        diagnostics.refuse(
            f"{' '.join(refused.values())} `column` NAME=FIELD reads one as a field that gpu-gafwa "
            f"has. To plan without, give {flag('ignore_column', *refused)}."
        )


def _rule(table: Table, column: Column, depots: set[str]) -> str | None:
    """What the column asks for, judged by its heading and else by its cells."""
    at_sites, heading, aside = table.said(column, SITE), column.heading, is_aside(column.heading)
    if (
        depots
        and at_sites
        and (at_sites <= depots or (synonyms.role_in(heading) == DEPOT and not aside))
    ):
        return "may tie sites to depots, as a column called depot does"
    if field_of(heading).field == "capacity":
        return asks_for("loads")
    varied = len({column.cells[row] for row in table.rows_of(SITE)}) > 1
    # Only a site can ask for certain vehicles. Among vehicles such a heading describes them.
    if (rule := rule_named(heading, varied)) and (at_sites or rule != "skills"):
        return asks_for(rule) if rule == "ends" or any(map(is_something, column.cells)) else None
    is_idle = not any(map(is_something, column.cells))
    if aside or is_idle or synonyms.squeezed(heading).startswith("order"):
        return None
    if varied and at_sites and {text.lower() for text in at_sites} <= _WEEKDAYS:
        return asks_for("days")
    # Beside known windows, a time with a date is more likely a record of the past.
    is_timed = table.column(*WINDOWS) and getattr(moment_of(column.filled()[0]), "date", None)
    if contents.are_times(column) and not is_timed:
        return "holds times of day, but is not known as a window"
    return None


def _misread(table: Table, column: Column) -> str | None:
    """The field that the heading seems to be meant for, though it was not read so."""
    word, meanings = synonyms.squeezed(column.heading), meanings_of(column.heading)
    said = {cell.lower() for cell in set(column.cells) if type(cell) is str}
    if (off := said & synonyms.WITHDRAWN) and field_of(column.heading).field not in MARKS:
        status = flag("column", f"{column.heading}=status")
        return f"the rows' status, as it says {min(off)!r}, and {status} reads it"
    is_kind = said & synonyms.DELIVERY_WORDS or field_of(column.heading).field == "type"
    if is_kind and (said - {"p"}) & synonyms.PICKUP_WORDS and not table.column("shipment"):
        return "a mark for pickups, which must then have just the words pickup and delivery"
    if is_aside(column.heading) or not contents.are_figures(column):
        return None
    if table.role != VEHICLE and len(meanings) > 1 and meanings & {"lat", "x"} and table.is_placed:
        return "a second place; those of a shipment are called as in pickup lat and delivery lat"
    if (field := field_of(column.heading).field) in STAYS and table.column(field):
        return f"a further {field}, which must be added to the first"
    for name, field in synonyms.SURE_NAMES.items():
        if field not in TEXTS and not table.column(field) and _is_slip_for(word, name):
            return f"the {field}, as {flag('column', f'{column.heading}={field}')} reads it"
    return None


def _is_slip_for(word: str, name: str) -> bool:
    """Whether two letters are swapped, or one is missing or too many."""
    if len(name) < 6 or word == name or word.rstrip("s") == name.rstrip("s"):
        return False
    shorter = [{text[:k] + text[k + 1 :] for k in range(len(text))} for text in (word, name)]
    is_swapped = sorted(word) == sorted(name) and bool(shorter[0] & shorter[1])
    return is_swapped or (len(name) > 6 and (word in shorter[1] or name in shorter[0]))


def details_of(tables: Sequence[Table]) -> dict[str, dict[str, str]]:
    """Each carried column's texts, by id."""
    details: dict[str, dict[str, str]] = {}
    for table, column in columns_of(tables, "", "name", "home", "skills", *MARKS):
        if (names := table.column("shipment")) and names.heading == column.heading:
            continue  # The schedule has this already.
        cells = enumerate(zip(table.ids, column.cells, table.roles, strict=True))
        if texts := {
            id: cell if type(cell) is str else text_of(cell)
            for row, (id, cell, role) in cells
            if cell is not None and role != VEHICLE and (role == DEPOT or row not in table.absent)
        }:
            heading = column.heading
            while texts.keys() & details.get(heading, {}).keys():
                heading += "*"
            details.setdefault(heading, {}).update(texts)
    return details


def drivers_of(tables: Sequence[Table]) -> dict[str, str]:
    """By the id of each vehicle."""
    return {
        table.ids[row]: text_of(column.cells[row])
        for table, column in reversed(list(columns_of(tables, "", "name")))
        if _DRIVER.fullmatch(synonyms.squeezed(column.heading))
        for row in table.rows_of(VEHICLE)
        if column.cells[row] is not None
    }
