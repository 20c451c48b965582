"""Sites and depots from the rows of tables whose cells have been read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cache
from typing import Any

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.account import Account
from gpu_gafwa.io.tables import words
from gpu_gafwa.io.tables.cells import text_of
from gpu_gafwa.io.tables.table import DEPOT, SITE, Table
from gpu_gafwa.model.places import Depot, FieldError, Site

_AXES = {"lon": "x", "lat": "y"}
HOURS = {"earliest": "opens", "latest": "closes"}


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


def entries_of(tables: Sequence[Table]) -> Iterator[Entry]:
    for table in tables:
        columns = [(_AXES.get(c.field, c.field), c.values) for c in table.columns if c.values]
        hosts = table.cells("at_depot")
        for row, host in enumerate(hosts):
            values: dict[str, Any] = {
                k: cells[row] for k, cells in columns if cells[row] is not None
            }
            yield Entry(table, row, values | ({} if host is None else {"at_depot": text_of(host)}))


def share_fleet(entries: Sequence[Entry], account: Account) -> None:
    """A limit that is copied down a whole column is the depots', and not each site's."""
    sites, depots = ([entry for entry in entries if entry.role == role] for role in (SITE, DEPOT))
    for field in words.FLEET:
        values = {site.values.get(field) for site in sites}
        if not any(values):
            continue
        own = {depot.values.get(field) for depot in depots}
        copied = len(values) == 1 and own <= {*values, None}
        if not copied and not account.reading.depot_id:
            continue
        if not copied:
            account.mention(f"The sites' cells under {field} are not used.")
        for depot in depots if copied else ():
            depot.values[field] = sites[0].values[field]
        for site in sites:
            site.values.pop(field, None)


def site_of(entry: Entry) -> Site:
    values = dict(entry.values)
    for window, hours in HOURS.items():
        if hours in values and window not in values:
            values[window] = values.pop(hours)
    return _place(Site, entry, values)


def depot_of(entry: Entry) -> tuple[Depot, Site | None]:
    """A depot with a demand is also a site, and its window is then the site's."""
    values = dict(entry.values)
    if values.get("demand"):
        needs = ("demand", "service", "earliest", "latest")
        own = {field: values.pop(field) for field in needs if field in values}
        return _place(Depot, entry, values), _place(Site, entry, own | {"at_depot": entry.id})
    for window, hours in HOURS.items():
        if window in values and hours not in values:
            values[hours] = values.pop(window)
    return _place(Depot, entry, values), None


@cache
def _fields_of(kind: Any) -> frozenset[str]:
    return frozenset(field.name for field in fields(kind))


def _place(kind: Any, entry: Entry, values: dict[str, Any]) -> Any:
    for field in sorted(values.keys() - _fields_of(kind)):
        if values.pop(field):
            noun = kind.__name__.lower()
            raise InputError(f"{entry.at(field)}: A {noun} cannot have this; leave it empty.")
    try:
        return kind(entry.id, **values)
    except FieldError as error:
        pairs = [*_AXES.items(), *HOURS.items()]
        twins = next((pair for pair in pairs if error.field in pair), (error.field,))
        given = [field for field in twins if entry.table.column(field)]
        field = max(given, key=lambda field: bool(entry.text(field)), default=error.field)
        fault = str(error).replace(error.field, field, 1)
        raise InputError(f"{entry.at(field)}: The {fault}") from None
