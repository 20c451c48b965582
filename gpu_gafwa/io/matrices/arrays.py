"""Matrices in JSON: plain rows of numbers, and the table that OSRM answers with."""

import math
from typing import Any

import numpy as np

from gpu_gafwa.errors import InputError
from gpu_gafwa.io import documents
from gpu_gafwa.io.documents import expect
from gpu_gafwa.io.matrices.matrix import Labels, Matrix
from gpu_gafwa.io.tables.parsing.units import LENGTH, METRES, SECONDS, unit_named
from gpu_gafwa.model.parts.travel import Floats


def is_osrm(document: dict[str, Any]) -> bool:
    routed = document.keys() & {"code", "durations", "sources"}
    return bool(routed and document.keys() & {"durations", "distances"})


def parse(text: str, name: str, labels: Labels) -> dict[str, Matrix]:
    size, bare = len(labels[0]), text.lstrip().startswith("[")
    document = documents.parse(f'{{"{name}": {text}}}' if bare else text)
    if not is_osrm(document):
        if name not in document:
            raise InputError(f'This JSON is no OSRM table, and has no "{name}".')
        return {name: Matrix(name, rows_of(document[name], name, size))}
    # Openrouteservice answers in the same form, and names its unit if that is not the metre.
    query = document.get("metadata", {})
    query = query.get("query") if isinstance(query, dict) else None
    length = isinstance(query, dict) and unit_named(str(query.get("units")), LENGTH)
    parts = {"distances": ("distances", length or METRES), "times": ("durations", SECONDS)}
    if parts[name][0] not in document:
        raise InputError(
            f"This OSRM table has no {parts[name][0]}; ask for annotations=duration,distance."
        )
    return {
        own: Matrix(own, rows_of(document[key], key, size, -10), unit, literal=False)
        for own, (key, unit) in parts.items()
        if key in document
    }


def rows_of(rows: Any, name: str, size: int, least: float = -1) -> Floats:
    """A router may round a leg of no length to just below 0, so one above `least` is read as 0."""
    if len(expect(rows, list, f'"{name}"')) != size:
        raise InputError(f'"{name}" has {len(rows)} rows for {size} depots and sites.')
    matrix = np.empty((size, size))
    for number, row in enumerate(rows, 1):
        if len(expect(row, list, f"{name}, row {number}")) != size:
            raise InputError(f"{name}, row {number}: There are {len(row)} values, not {size}.")
        for column, value in enumerate(row, 1):
            if value is not None and (type(value) not in (int, float) or not value > least):
                where = f"{name}, row {number}, column {column}"
                raise InputError(f"{where}: {str(value)[:40]} is not a number of 0 or more.")
        matrix[number - 1] = [math.inf if value is None else min(value, 1e300) for value in row]
    return matrix.clip(min=0)
