"""Sites and depots from records of named cells: a table's rows, or a JSON instance's objects."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.io.tables import columns
from gpu_gafwa.io.tables.cells import Cell, clock_minutes, number, text_of
from gpu_gafwa.model.instance import Instance, check_size
from gpu_gafwa.model.places import Depot, FieldError, Place, Site

log = logging.getLogger(__name__)

WORDS = ("id", "name", "type", "is_depot", "at_depot")
_MOMENTS = ("earliest", "latest", "opens", "closes")
_TIMES = (*_MOMENTS, "service", "max_duration")
_AXES = {"lon": "x", "lat": "y"}
_HOURS = {"earliest": "opens", "latest": "closes"}
_NO_LIMIT_WORDS = ("-", "\u2013", "\u2014", "none", "unlimited", "no limit")

Matrices = Callable[[Sequence[Place]], dict[str, Any]]
"""Gives the `distances` and `times` that there are, for these places in this order."""


@dataclass(frozen=True)
class Record:
    """The cells of one place that hold something, and their headings, both by field."""

    where: str
    cells: dict[str, Cell]
    headings: dict[str, str]

    def at(self, field: str) -> str:
        heading = self.headings.get(field)
        return f"{self.where}, column {heading}" if heading else self.where


class _Dialect(NamedTuple):
    decimal: str | None
    clock_times: bool


def sort_headings(headings: Sequence[str], used: Iterable[str]) -> dict[str, str]:
    """Each field's heading. Any other heading that is `used` is refused or mentioned."""
    known: dict[str, str] = {}
    for heading in headings:
        field = columns.field_of(heading)
        if field in known and field != "name":
            raise InputError(
                f"Columns {known[field]} and {heading} both give the {field}; rename one of them."
            )
        if field:
            known.setdefault(field, heading)
    name = known.pop("name", None)
    if name and "id" not in known:
        known["id"] = name
    if known.keys() & _AXES.keys() and known.keys() & _AXES.values():
        raise InputError("There are both x, y and lat, lon; keep one pair.")
    ignored = [heading for heading in used if heading not in known.values()]
    for heading in ignored:
        if feature := columns.lacking_feature(heading):
            raise InputError(f"Column {heading} asks for {feature}, which gpu-gafwa lacks.")
    if ignored:
        log.warning("Ignoring the column%s %s.", "s" * (len(ignored) > 1), some(ignored, 20))
    return known


def instance_of(records: Sequence[Record], decimal: str | None, matrices: Matrices) -> Instance:
    kinds = [_kind(record) for record in records]
    check_size(max(1, kinds.count(Site)), kinds.count(Depot))
    _refuse_repeats(records, kinds)
    dialect = _Dialect(decimal, any(map(_shows_clock, records)))
    places: list[Any] = []
    for record, kind in zip(records, kinds, strict=True):
        values = _values(record, dialect)
        places += _depot(record, values) if kind is Depot else [_site(record, values)]
    depots = [place for place in places if isinstance(place, Depot)]
    sites = [place for place in places if isinstance(place, Site)]
    check_size(len(sites), len(depots))
    parts = matrices([*depots, *sites])
    for record in records:
        if "distances" not in parts and not record.cells.keys() & {"x", "lon"}:
            raise InputError(f"{record.where}: There is no position, and no matrix of `distances`.")
    return Instance(
        depots,
        sites,
        geographic=any("lat" in record.cells for record in records),
        clock_times=dialect.clock_times,
        **parts,
    )


def _kind(record: Record) -> type:
    if "type" in record.headings:
        word = columns.squeezed(text_of(record.cells.get("type")))
        if word in columns.DEPOT_WORDS | columns.SITE_WORDS:
            return Depot if word in columns.DEPOT_WORDS else Site
        if feature := columns.lacking_feature(word):
            raise InputError(
                f"{record.at('type')}: This asks for {feature}, which gpu-gafwa lacks."
            )
        if word:
            raise InputError(f"{record.at('type')}: {word!r} is neither depot nor site.")
    label = columns.squeezed(text_of(record.cells.get("id")))
    if label in columns.TOTAL_WORDS and "is_depot" not in record.cells:
        raise InputError(
            f"{record.where}: This looks like a row of totals; delete it, or give it a type."
        )
    if "is_depot" in record.headings:
        word = text_of(record.cells.get("is_depot")).lower()
        if word not in ("1", "true", "yes", "y", "x", "0", "false", "no", "n", ""):
            raise InputError(f"{record.at('is_depot')}: {word!r} is neither yes nor no.")
        return Depot if word in ("1", "true", "yes", "y", "x") else Site
    return Depot if record.cells.keys() & {"vehicles", "capacity"} else Site


def _refuse_repeats(records: Sequence[Record], kinds: Sequence[type]) -> None:
    seen: dict[str, tuple[Record, type]] = {}
    for record, kind in zip(records, kinds, strict=True):
        id = text_of(record.cells.get("id"))
        if not id:
            raise InputError(f"{record.at('id')}: The id is missing.")
        if text_of(record.cells.get("at_depot")) == id:
            continue
        first, first_kind = seen.setdefault(id, (record, kind))
        if first is not record:
            mixed = "; gpu-gafwa lacks mixed vehicles in one depot" * (kind is first_kind is Depot)
            raise InputError(f"{record.at('id')}: The id {id} is also in {first.where}{mixed}.")


def _shows_clock(record: Record) -> bool:
    for field in record.cells.keys() & _MOMENTS:
        with located(record.at(field)):
            if clock_minutes(record.cells[field]) is not None:
                return True
    return False


def _values(record: Record, dialect: _Dialect) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for field, cell in record.cells.items():
        if field in ("id", "at_depot"):
            values[field] = text_of(cell)
        elif field not in WORDS and text_of(cell).lower() not in _NO_LIMIT_WORDS:
            with located(record.at(field)):
                values[_AXES.get(field, field)] = _amount(record, field, dialect)
    return values


def _amount(record: Record, field: str, dialect: _Dialect) -> float:
    cell = record.cells[field]
    if field not in _TIMES:
        return number(cell, dialect.decimal)
    if (minutes := clock_minutes(cell)) is not None:
        return minutes
    value, unit = number(cell, dialect.decimal), columns.time_unit(record.headings[field])
    if unit == "hours":
        return value * 60
    if unit == "seconds" and dialect.clock_times:
        return value / 60
    if field in _MOMENTS and dialect.clock_times and 0 < value <= 24:
        raise InputError(
            f"Among clock times, {value:g} could be hours or minutes; write it as h:mm."
        )
    return value


def _site(record: Record, values: dict[str, Any]) -> Site:
    for window, hours in _HOURS.items():
        if hours in values and window not in values:
            values[window] = values.pop(hours)
    return _place(Site, record, values)


def _depot(record: Record, values: dict[str, Any]) -> list[Depot | Site]:
    """A depot with a demand is also a site, and its window is then the site's."""
    if values.get("demand"):
        needs = ("demand", "service", "earliest", "latest")
        own = {field: values.pop(field) for field in needs if field in values}
        site = _place(Site, record, own | {"id": values["id"], "at_depot": values["id"]})
        return [_place(Depot, record, values), site]
    for window, hours in _HOURS.items():
        if window in values and hours not in values:
            values[hours] = values.pop(window)
    return [_place(Depot, record, values)]


def _place(kind: Any, record: Record, values: dict[str, Any]) -> Any:
    own = {entry.name for entry in fields(kind)}
    for field in values:
        if field not in own and values[field]:
            noun = kind.__name__.lower()
            raise InputError(f"{record.at(field)}: A {noun} cannot have this; leave it empty.")
    try:
        return kind(**{field: value for field, value in values.items() if field in own})
    except FieldError as error:
        pairs = [*_AXES.items(), *_HOURS.items()]
        twins = next((pair for pair in pairs if error.field in pair), (error.field,))
        given = [field for field in twins if field in record.cells or field in record.headings]
        field = max(given, key=lambda field: field in record.cells, default=error.field)
        fault = str(error).replace(error.field, field, 1)
        raise InputError(f"{record.at(field)}: The {fault}") from None
