"""The JSON instance, which holds everything: places, rules and matrices."""

import math
from dataclasses import fields, replace
from typing import Any, NamedTuple

from gpu_gafwa.errors import InputError, located, some, suggestion
from gpu_gafwa.io import documents
from gpu_gafwa.io.diagnostics import Diagnostics
from gpu_gafwa.io.documents import expect
from gpu_gafwa.io.matrices.arrays import is_osrm, rows_of
from gpu_gafwa.io.matrices.matrix import Matrix, close_roads
from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.columns.naming import name_columns
from gpu_gafwa.io.tables.columns.unsupported import asks_for, is_aside, rule_named
from gpu_gafwa.io.tables.grids.finding import check_texts
from gpu_gafwa.io.tables.parsing.cells import text_of, tidied
from gpu_gafwa.io.tables.stages import Matrices, instance_of
from gpu_gafwa.io.tables.table import (
    DEPOT,
    ENDS,
    LOADS,
    SITE,
    SURE,
    VEHICLE,
    WINDOWS,
    Column,
    Part,
    Table,
)
from gpu_gafwa.model.instance import Instance, check_size
from gpu_gafwa.model.parts.breaks import Break
from gpu_gafwa.model.parts.profiles import Profile
from gpu_gafwa.model.parts.records import PER_TYPE, Record
from gpu_gafwa.model.parts.rules import MAX_COLUMNS, Fleet, Rules
from gpu_gafwa.model.plans.document import without_infinity
from gpu_gafwa.options import names_of, refuse_unknown

FORMAT = 4

_MATRICES = ("distances", "times")
_KEYS = ("format", "name", "rules", "depots", "sites", "vehicle_types", "profiles", *_MATRICES)
_LISTED = 'list the types of vehicle under "vehicle_types".'
_FOREIGN = {
    "cuOpt": ({"fleet_data"}, {"task_data"}),
    "GraphHopper": ({"vehicles", "services"},),
    "Google's route optimisation": ({"model"},),
    "OR-Tools' examples": ({"num_vehicles"},),
    "GeoJSON": ({"features"},),
}


def of_document(given: dict[str, Any], matrices: Matrices, diagnostics: Diagnostics) -> Instance:
    document = {key.strip().lower(): value for key, value in given.items()}
    _refuse_other_formats(document)
    documents.check_format(document, FORMAT)
    depots, sites = (expect(document.get(key), list, f'"{key}"') for key in ("depots", "sites"))
    check_size(len(sites), len(depots))
    _check_other_keys([key for key in document if key not in _KEYS], diagnostics)
    rules = documents.with_infinity(expect(document.get("rules", {}), dict, '"rules"'))
    with located("rules"):
        refuse_unknown(rules, Rules)
        checked = Rules.among(rules)
    diagnostics.rules = rules
    diagnostics.is_complete = "format" in document and rules.keys() >= {
        "windows",
        "routes",
        "speed",
    }
    tables = [_table(depots, DEPOT, diagnostics), _table(sites, SITE, diagnostics)]
    if types := expect(document.get("vehicle_types") or [], list, '"vehicle_types"'):
        tables.append(_table(types, VEHICLE, diagnostics))
    instance = instance_of(
        tables, matrices, diagnostics, lambda size: _matrices(document, size, diagnostics)
    )
    return replace(instance, rules=checked, name=text_of(document.get("name")))


def _matrices(document: dict[str, Any], size: int, diagnostics: Diagnostics) -> list[Matrix]:
    profiles, matrices = expect(document.get("profiles") or {}, dict, '"profiles"'), []
    for name, profile in profiles.items():
        if not name.strip() or expect(profile, dict, f"Profile {name}").keys() - set(_MATRICES):
            raise InputError(
                f'Profile {name!r} needs a name, and has only "distances" and "times".'
            )
    for name, profile in {"": document, **profiles}.items():
        for key in (key for key in _MATRICES if profile.get(key) is not None):
            with located(name and f"Profile {name}"):
                matrices.append(
                    matrix := Matrix(key, rows_of(profile[key], key, size), profile=name)
                )
            close_roads(matrix.values, matrix.title, diagnostics)
    return matrices


def _refuse_other_formats(document: dict[str, Any]) -> None:
    if "routes" in document:
        raise InputError("This is a plan, where an instance is wanted.")
    if document.keys() & {"depots", "sites"}:
        return
    if is_osrm(document):
        raise InputError(
            "This is an OSRM table; give it as `distances`, beside a table of the places."
        )
    for name, signs in _FOREIGN.items():
        if any(keys <= document.keys() for keys in signs):
            raise InputError(
                f"This is in the format of {name}, which gpu-gafwa does not read; "
                "put its places into a table with id, type, lat, lon and demand."
            )


def _check_other_keys(keys: list[str], diagnostics: Diagnostics) -> None:
    for key in keys:
        if synonyms.role_in(key) == VEHICLE:
            diagnostics.refuse(f'"{key}" is not read; {_LISTED}')
        elif feature := rule_named(key):
            diagnostics.refuse(f'"{key}" {asks_for(feature)}.')
        elif is_aside(key) or key[:1] in "$_":
            diagnostics.mention(f'Not used in planning: "{key}".')
        else:
            hint = suggestion(key, _KEYS)
            if key in names_of(Rules, Fleet):
                place = '"rules"' if key in Rules.specs() else "the depots"
                hint = f"; put it into {place}."
            diagnostics.doubt(f'An instance has no key "{key}"{hint}')


class _Key(NamedTuple):
    """What becomes one column. With no `field`, the heading says what it is."""

    heading: str
    field: str = ""
    load: str = ""
    part: Part = Part()


def _table(entries: list[Any], role: str, diagnostics: Diagnostics) -> Table:
    rows = []
    for number, entry in enumerate(entries, 1):
        if isinstance(expect(entry, dict, f"{role} {number}").get("vehicles"), list):
            raise InputError(f"{role} {number}: Its vehicles must be a count; {_LISTED}")
        with located(f"{role} {number}"):
            rows.append(_flat(entry, role))
    keys = dict.fromkeys(key for row in rows for key in row)
    if len(keys) > MAX_COLUMNS:
        raise InputError(f"The {role}s have over {MAX_COLUMNS} different keys.")
    columns = [Column(key.heading, tidied([_cell(row.get(key)) for row in rows])) for key in keys]
    table = Table(f"{role}s", [*range(1, len(rows) + 1)], columns, noun=role, role=role)
    check_texts(table)
    name_columns(table, diagnostics)
    for key, column in zip(keys, columns, strict=True):
        column.load = key.load
        if key.field and not column.ignored:
            column.field, column.rank, column.part = key.field, SURE, key.part
        # Where none is repeated, these are the numbers of plain orders.
        if key.heading == "shipment" and len(set(column.filled())) < len(column.filled()):
            column.field = "" if column.ignored else "shipment"
        if column.field == "type":
            column.set_aside()
    return table


def _flat(entry: dict[str, Any], role: str) -> dict[_Key, Any]:
    """Each kind of load, each window and each break gets keys of its own, and skills become one
    text.
    """
    flat: dict[_Key, Any] = {}
    for key, value in entry.items():
        if key in LOADS and isinstance(value, dict):
            flat |= {_Key(key, load=kind): amount for kind, amount in value.items()}
        elif key in PER_TYPE:
            times = expect(value or {}, dict, f'"{key}"')
            flat |= {_Key(key, key, load=name): time for name, time in times.items()}
        elif key in ("profile", "group") and role == VEHICLE:
            flat[_Key(key, key)] = value
        elif key == "skills" and isinstance(value, list):
            flat[_Key(key)] = ";".join(map(str, value))
        elif key == "time_windows" and _lists_windows(value):
            flat |= _flat_windows(entry, "window", 1)
        elif key == "breaks" and isinstance(value, list):
            for number, rest in enumerate(value):
                flat |= _flat_break(expect(rest, dict, "A break"), number)
        else:
            flat[_Key(key)] = value
    return flat


def _lists_windows(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(window, list) for window in value)


def _flat_windows(entry: dict[str, Any], field: str, number: int) -> dict[_Key, Any]:
    """The keys of a site's windows or of a break's, which have this `number` in their parts."""
    one, windows = [entry.get("earliest"), entry.get("latest")], entry.get("time_windows")
    if windows and one != [None, None]:
        raise InputError('"time_windows" cannot be given beside "earliest" or "latest".')
    if not _lists_windows(windows := windows or [one]) or set(map(len, windows)) != {2}:
        raise InputError('"time_windows" must be a list of pairs of times.')
    heading = "time_windows" if field == "window" else "breaks"
    return {
        _Key(heading, end, part=Part(number, place)): time
        for place, window in enumerate(windows)
        for end, time in zip(ENDS[field], window, strict=True)
        if time is not None and (field != "window" or entry["time_windows"])
    }


def _flat_break(rest: dict[str, Any], number: int) -> dict[_Key, Any]:
    names = [entry.name for entry in fields(Break)]
    if unknown := rest.keys() - names:
        raise InputError(f"A break has no {min(unknown)!r}, only {some(names)}.")
    limit = rest.get("max_load")
    loads = {
        _Key("breaks", "break_max_load", kind, Part(number)): amount
        for kind, amount in (limit if isinstance(limit, dict) else {"": limit}).items()
        if amount is not None
    }
    return (
        _flat_windows(rest, "break_window", number)
        | loads
        | {
            _Key("breaks", f"break_{name}", part=Part(number)): rest.get(name, default)
            for name, default in (("id", None), ("duration", 0))
        }
    )


def _cell(value: Any) -> Any:
    return str(value) if isinstance(value, list | dict | bool) else value


def place_fields(instance: Instance, record: Record) -> dict[str, Any]:
    """The fields that differ from their defaults, as a file holds them."""
    names = {"x": "lon", "y": "lat"} if instance.geographic else {}
    spanned = ("earliest", "latest") if getattr(record, "time_windows", ()) else ()
    return {
        names.get(entry.name, entry.name): _written(instance, entry.name, value)
        for entry in fields(record)
        if (value := getattr(record, entry.name)) != entry.default and entry.name not in spanned
    }


def _written(instance: Instance, name: str, value: Any) -> Any:
    if name == "breaks":
        return [place_fields(instance, rest) for rest in value]
    if name == "time_windows":
        return [[_written(instance, "latest", time) for time in window] for window in value]
    if value == math.inf:
        return "unlimited" if name == "reloads" else None
    if name in WINDOWS and instance.clock_times:
        return instance.clock.standard.shown(value)
    if isinstance(value, dict):
        return {kind: amount for kind, amount in value.items() if amount < math.inf}
    return int(value) if isinstance(value, float) and value.is_integer() else value


def as_text(instance: Instance) -> str:
    document = {
        "format": FORMAT,
        "name": instance.name,
        "rules": without_infinity(instance.rules.given()),
        "depots": [place_fields(instance, depot) for depot in instance.depots],
        "sites": [place_fields(instance, site) for site in instance.sites],
    }
    if instance.vehicle_types:
        document["vehicle_types"] = [
            place_fields(instance, kind) for kind in instance.vehicle_types
        ]
    document |= _written_matrices(instance.all_profiles[""])
    if instance.profiles:
        document["profiles"] = {k: _written_matrices(own) for k, own in instance.profiles.items()}
    return documents.as_text(document)


def _written_matrices(profile: Profile) -> dict[str, Any]:
    return {
        name: [[None if leg == math.inf else leg for leg in row.tolist()] for row in matrix]
        for name, matrix in profile.matrices.items()
    }
