"""Sites and depots from the rows of tables whose cells have been read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any

from gpu_gafwa.errors import InputError, some
from gpu_gafwa.io.diagnostics import Diagnostics, flag
from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.columns.contents import listed
from gpu_gafwa.io.tables.parsing.cells import is_something, text_of
from gpu_gafwa.io.tables.records.windows import is_one_of_several, several_in
from gpu_gafwa.io.tables.table import BREAKS, DEPOT, FLEET, SITE, Column, Table, columns_of
from gpu_gafwa.model.parts.breaks import Break
from gpu_gafwa.model.parts.places import Depot, Site
from gpu_gafwa.model.parts.records import NO_LIMIT, PER_TYPE, FieldError, Loads

_AXES = {"lon": "x", "lat": "y"}
HOURS = {"earliest": "opens", "latest": "closes"}
_OF_A_DAY = ("early_price", "late_price", "setup", "time_windows", *PER_TYPE)
_NAMES = ("at_depot", "shipment", "profile", "group")
_COLUMNS_OF = {"time_windows": tuple(HOURS), "breaks": BREAKS}


@dataclass(eq=False)
class Entry:
    """One row, with its values by the fields of `Site` and `Depot`."""

    table: Table
    row: int
    values: dict[str, Any]

    @property
    def role(self) -> str:
        return self.table.roles[self.row]

    @property
    def id(self) -> str:
        return self.table.ids[self.row]

    def at(self, *fields: str) -> str:
        return self.table.at(self.row, self.table.column(*fields))

    def text(self, field: str) -> str:
        column = self.table.column(field)
        return text_of(column.cells[self.row]) if column else ""


def entries_of(tables: Sequence[Table], diagnostics: Diagnostics) -> Iterator[Entry]:
    """An absent site has no entry. An absent vehicle has one, or its depot would get a fleet."""
    for table in tables:
        if absent := [row for row in sorted(table.absent) if table.roles[row] != DEPOT]:
            ids = some(table.ids[row] for row in absent)
            diagnostics.mention(f"Left out, as they are out of service or have no order: {ids}.")
        columns = [
            (_AXES.get(c.field, c.field), c.values)
            for c in table.columns
            if c.values and not (c.load or is_one_of_several(c))
        ]
        further = [c for c in table.columns if c.field == "skills" or (c.field and c.load)]
        further = [column for column in further if column.field not in BREAKS]
        names = [column for _, column in columns_of([table], *_NAMES)]
        has_several = any(column.field and is_one_of_several(column) for column in table.columns)
        for row in range(len(table.numbers)):
            if row in table.absent and table.roles[row] == SITE:
                continue
            values: dict[str, Any] = {
                k: cells[row] for k, cells in columns if cells[row] is not None
            }
            for column in further:
                _add(values, column, row, exact=table.noun != "row")
            if "trips" in values:
                values["reloads"] = max(values.pop("trips") - 1, 0)
            if has_several:
                values |= several_in(table, row, diagnostics)
            values |= {c.field: text_of(c.cells[row]) for c in names if c.cells[row] is not None}
            yield Entry(table, row, values)


def _add(values: dict[str, Any], column: Column, row: int, exact: bool) -> None:
    """Add one of the several columns that make up a row's skills or its loads. Unless they are
    `exact`, skills ignore case.
    """
    if column.field == "skills":
        if (
            is_something(cell := column.cells[row])
            and text_of(cell).lower() not in synonyms.ENDLESS
        ):
            skills = [text_of(cell)] if exact else listed(cell)
            values["skills"] = (*values.get("skills", ()), *skills)
    elif (amount := column.values[row]) is not None and (
        amount or exact or column.field in ("capacity", "stock", *PER_TYPE)
    ):
        values.setdefault(column.field, Loads())[column.load] = amount


def name_depots(entries: Sequence[Entry], ids: dict[str, str], diagnostics: Diagnostics) -> None:
    """Give each row the ids of the depots that it names. With only one depot, a site's says
    nothing.
    """
    several = len(set(ids.values())) > 1
    for table in dict.fromkeys(entry.table for entry in entries):
        for _, column in columns_of([table], "home", "end_depot"):
            field = "depot" if column.field == "home" else column.field
            for entry in (entry for entry in entries if entry.table is table):
                name = text_of(column.cells[entry.row])
                idle = field == "depot" and (
                    entry.role == DEPOT or (entry.role == SITE and not several)
                )
                if id := ids.get(name) or ids.get(name.casefold()):
                    entry.values |= {} if idle and table.noun != SITE else {field: id}
                elif not idle and name.lower() not in ("", *synonyms.NOTHING, *synonyms.ENDLESS):
                    diagnostics.refuse(
                        f"{table.at(entry.row, column)}: There is no depot {name}, only "
                        f"{some(dict.fromkeys(ids.values()))}; to plan without the column, give "
                        f"{flag('ignore_column', column.heading)}."
                    )
                    break


def share_fleet(entries: Sequence[Entry], diagnostics: Diagnostics) -> None:
    """Give the depots a limit that is copied down a whole column, as it cannot be each site's."""
    sites, depots = ([entry for entry in entries if entry.role == role] for role in (SITE, DEPOT))
    at_sites = set().union(*(site.values for site in sites))
    for field in (field for field in FLEET if field in at_sites):
        values = {site.values.get(field) for site in sites}
        if not any(values):
            continue
        own = {depot.values.get(field) for depot in depots}
        copied = len(values) == 1 and own <= {*values, None}
        if not copied and not diagnostics.reading.depot_id:
            continue
        if copied:
            for depot in depots:
                depot.values[field] = sites[0].values[field]
        else:
            diagnostics.mention(f"The sites' cells under {field} are not used.")
        for site in sites:
            site.values.pop(field, None)


def site_of(entry: Entry) -> Site:
    values = dict(entry.values)
    for window, hours in HOURS.items():
        if hours in values and window not in values:
            values[window] = values.pop(hours)
    if "time_windows" in values and values.keys() & HOURS:
        values["time_windows"].append((values.pop("earliest", None), values.pop("latest", None)))
    for rest in values.pop("breaks", ()):
        _close_for(rest, values, entry)
    return record_of(Site, entry, values)


def _close_for(lunch: Break, values: dict[str, Any], entry: Entry) -> None:
    """A site's break is a time in which it is closed."""
    if lunch.earliest != lunch.latest:
        raise InputError(f"{entry.at(*BREAKS)}: A site's break needs a start and an end.")
    closed, reopens = lunch.earliest, lunch.earliest + lunch.duration
    one = values.pop("earliest", None), values.pop("latest", None)
    windows = [
        (s or 0, NO_LIMIT if e is None else e) for s, e in values.get("time_windows") or [one]
    ]
    parts = [part for s, e in windows for part in ((s, min(e, closed)), (max(s, reopens), e))]
    if not (left := [(start, end) for start, end in parts if start < end]):
        raise InputError(f"{entry.at(*BREAKS)}: The break leaves the site no window.")
    values["time_windows"] = left


def depot_of(entry: Entry) -> tuple[Depot, Site | None]:
    """A depot, and if it has a demand, the site that stands for that. Its window is then the
    site's.
    """
    values = dict(entry.values)
    if values.get("demand"):
        needs = ("demand", "service", "earliest", "latest", "prize", "release", *_OF_A_DAY)
        own = {field: values.pop(field) for field in needs if field in values}
        return record_of(Depot, entry, values), site_of(
            replace(entry, values=own | {"at_depot": entry.id})
        )
    for window, hours in HOURS.items():
        if window in values and hours not in values:
            values[hours] = values.pop(window)
    return record_of(Depot, entry, values), None


@cache
def _fields_of(kind: Any) -> frozenset[str]:
    return frozenset(field.name for field in fields(kind))


def record_of(kind: Any, entry: Entry, values: dict[str, Any]) -> Any:
    for field in sorted(values.keys() - _fields_of(kind)):
        if values.pop(field):
            place = entry.at(*_COLUMNS_OF.get(field, [field]))
            what = "several windows" if field == "time_windows" else "this; leave it empty"
            raise InputError(f"{place}: A {kind._noun} cannot have {what}.")
    try:
        return kind(entry.id, **values)
    except FieldError as error:
        pairs = [*_AXES.items(), *HOURS.items()]
        twins = next((pair for pair in pairs if error.field in pair), (error.field,))
        given = [field for field in twins if entry.table.column(field)]
        field = max(given, key=lambda field: bool(entry.text(field)), default=error.field)
        fault = str(error).replace(error.field, field, 1)
        if field == "demand" and "negative" in fault:
            fault += " Goods that ride to a depot go into a column called pickup."
        raise InputError(f"{entry.at(field)}: The {fault}") from None
