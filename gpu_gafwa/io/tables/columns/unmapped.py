"""The columns that have no field. All are named, and some are doubted or refused."""

from collections.abc import Sequence

from gpu_gafwa.errors import some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns import contents, synonyms
from gpu_gafwa.io.tables.columns.headings import field_of
from gpu_gafwa.io.tables.columns.unsupported import asks_for, is_aside, rule_named
from gpu_gafwa.io.tables.parsing.cells import are_marks, is_something, text_of
from gpu_gafwa.io.tables.table import DEPOT, LABELS, MARKS, SITE, VEHICLE, Column, Table, columns_of

_WEEKDAYS = synonyms.cells_for("weekday")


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
        elif doubt := _doubt(table, column, tables):
            diagnostics.doubted.append(column)
            diagnostics.doubt(
                f"{table.about(column)} {doubt}; to plan without it, give "
                f"{flag('ignore_column', column.heading)}."
            )
    if names := dict.fromkeys(c.heading for _, c in unused if c.heading not in refused):
        diagnostics.mention(f"Not used in planning: {some(names, len(names))}.")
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
    if contents.are_times(column):
        return "holds times of day, but is not known as a window"
    if not at_sites and table.said(column, DEPOT) and contents.are_figures(column):
        return "looks like a limit or a price that is not known"
    return None


def _doubt(table: Table, column: Column, tables: Sequence[Table]) -> str | None:
    """Why the column may have been meant for the plan, judged by what it holds."""
    if contents.is_contact(table, column):
        return None
    at_sites, figures = table.said(column, SITE), contents.are_figures(column)
    if are_marks(column.cells) and not at_sites:
        return f"holds yes and no. If a no keeps a vehicle at home, {_as(column, 'active')} says so"
    if figures and not contents.are_identifiers(column):
        load = "demand" if at_sites else "capacity"
        example = _as(column, "FIELD" if table.column(load) else load)
        return f"holds numbers, and is not used. A flag such as {example} reads it"
    if shared := not figures and _sharing(at_sites, tables):
        both = flag("column", *dict.fromkeys(f"{c.heading}=skills" for c in (column, shared)))
        return f"shares its values with the fleet's {shared.heading}. {both} makes them match"
    # The names of kinds of vehicle are meant to repeat.
    names_kind = not at_sites and (
        synonyms.role_in(column.heading) == VEHICLE or field_of(column.heading).field == "type"
    )
    if _has_marks(column) or (
        not (figures or names_kind) and contents.are_few_words(table, column)
    ):
        words = some(sorted(set(map(text_of, column.filled()))), 4)
        return f"sorts its rows ({words}), and is not used. `column` NAME=FIELD reads it"
    if contents.are_times(column):
        return f"holds times, and is not used. A flag such as {_as(column, 'latest')} reads it"
    return None


def _has_marks(column: Column) -> bool:
    """Whether the heading or one of the cells speaks of what becomes of a row."""
    words = {cell.lower() for cell in column.cells if isinstance(cell, str) and len(cell) > 1}
    is_status = field_of(column.heading).field in MARKS and len(set(column.filled())) > 1
    return is_status or bool(words & (synonyms.PICKUP_WORDS | synonyms.OUT_OF_SERVICE))


def _as(column: Column, field: str) -> str:
    return flag("column", f"{column.heading}={field}")


def _sharing(texts: set[str], tables: Sequence[Table]) -> Column | None:
    """A column of depots or vehicles that has one of these texts."""
    words = {text.casefold() for text in texts} - synonyms.YES
    for table, column in columns_of(tables, "", "skills"):
        if words & {
            name for text in table.said(column, DEPOT, VEHICLE) for name in contents.listed(text)
        }:
            return column
    return None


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
