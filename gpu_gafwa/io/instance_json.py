"""The JSON instance, which holds everything: places, rules and matrices."""

import logging
import math
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.io import documents
from gpu_gafwa.io.documents import expect
from gpu_gafwa.io.tables import columns
from gpu_gafwa.io.tables.cells import text_of
from gpu_gafwa.io.tables.records import Matrices, Record, instance_of, sort_headings
from gpu_gafwa.model.display import moment
from gpu_gafwa.model.instance import Instance, check_size
from gpu_gafwa.model.places import Place
from gpu_gafwa.model.rules import Rules
from gpu_gafwa.options import refuse_unknown

log = logging.getLogger(__name__)

FORMAT = 1
_MATRICES = ("distances", "times")
_KEYS = ("format", "name", "rules", "depots", "sites", *_MATRICES)


def parse(text: str, matrices: Matrices) -> Instance:
    document = {key.strip().lower(): value for key, value in documents.parse(text).items()}
    documents.check_format(document, FORMAT)
    if "routes" in document:
        raise InputError("This is a plan, where an instance is wanted.")
    depots, sites = (expect(document.get(key), list, f'"{key}"') for key in ("depots", "sites"))
    check_size(len(sites), len(depots))
    _account_for([key for key in document if key not in _KEYS])
    rules = documents.with_infinity(expect(document.get("rules", {}), dict, '"rules"'))
    with located("rules"):
        refuse_unknown(rules, Rules)
        checked = Rules.among(rules)

    def all_matrices(places: Sequence[Place]) -> dict[str, Any]:
        given = [key for key in _MATRICES if document.get(key) is not None]
        return {key: _matrix(document[key], key, len(places)) for key in given} | matrices(places)

    instance = instance_of(
        _records(depots, "depot") + _records(sites, "site"), "point", all_matrices
    )
    return replace(instance, rules=checked, name=text_of(document.get("name")))


def _account_for(keys: list[str]) -> None:
    for key in keys:
        feature = (
            "mixed vehicles in one depot" if key == "vehicles" else columns.lacking_feature(key)
        )
        if feature:
            raise InputError(f'"{key}" asks for {feature}, which gpu-gafwa lacks.')
    if keys:
        log.warning("Ignoring the keys %s.", some(keys))


def _records(entries: list[Any], noun: str) -> list[Record]:
    for number, entry in enumerate(entries, 1):
        if isinstance(expect(entry, dict, f"{noun} {number}").get("vehicles"), list):
            raise InputError(f"{noun} {number}: gpu-gafwa lacks mixed vehicles in one depot.")
    keys = list(dict.fromkeys(key for entry in entries for key in entry))
    with located(f"{noun}s"):
        known = sort_headings(keys, [key for key in keys if any(e.get(key) for e in entries)])
    return [
        Record(
            f"{noun} {number}",
            {field: entry[key] for field, key in known.items() if text_of(entry.get(key))}
            | {"type": noun},
            known | {"type": "type"},
        )
        for number, entry in enumerate(entries, 1)
    ]


def _matrix(rows: Any, name: str, size: int) -> Any:
    if len(expect(rows, list, f'"{name}"')) != size:
        raise InputError(f'"{name}" has {len(rows)} rows for {size} depots and sites.')
    matrix = np.empty((size, size))
    for number, row in enumerate(rows, 1):
        if len(expect(row, list, f"{name}, row {number}")) != size:
            raise InputError(f"{name}, row {number}: There are {len(row)} values, not {size}.")
        for column, value in enumerate(row, 1):
            if value is not None and (type(value) not in (int, float) or not value >= 0):
                where = f"{name}, row {number}, column {column}"
                raise InputError(f"{where}: {str(value)[:40]} is not a number of 0 or more.")
        matrix[number - 1] = [math.inf if value is None else min(value, 1e300) for value in row]
    return matrix


def place_fields(instance: Instance, place: Place) -> dict[str, Any]:
    """The fields that differ from their defaults, as a file holds them."""
    values = {}
    for entry in fields(place):
        name, value = entry.name, getattr(place, entry.name)
        if value != entry.default:
            if instance.clock_times and name in ("earliest", "latest", "opens", "closes"):
                value = moment(value, clock=True)
            name = {"x": "lon", "y": "lat"}.get(name, name) if instance.geographic else name
            values[name] = int(value) if isinstance(value, float) and value.is_integer() else value
    return values


def as_text(instance: Instance) -> str:
    document = {
        "format": FORMAT,
        "name": instance.name,
        "rules": documents.without_infinity(instance.rules.given()),
        "depots": [place_fields(instance, depot) for depot in instance.depots],
        "sites": [place_fields(instance, site) for site in instance.sites],
    }
    for name in _MATRICES:
        if (matrix := getattr(instance, name)) is not None:
            document[name] = [
                [None if v == math.inf else v for v in row] for row in matrix.tolist()
            ]
    return documents.as_text(document)
