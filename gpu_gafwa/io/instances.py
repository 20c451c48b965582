"""Reading an instance by name or by path. The format is told from the content."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpu_gafwa.errors import InputError, located, some, suggestion
from gpu_gafwa.io import documents, instance_json
from gpu_gafwa.io.benchmarks import catalogue, cordeau, solomon, vrplib_instance, vrplib_text
from gpu_gafwa.io.files import read_bytes
from gpu_gafwa.io.reading import INSTANCE_OPTIONS, Reading
from gpu_gafwa.io.tables import matrix, table
from gpu_gafwa.io.tables.grid import Grid, text_grid
from gpu_gafwa.io.tables.records import Matrices
from gpu_gafwa.io.tables.workbook import is_workbook, workbook_grids
from gpu_gafwa.io.text import decode
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.models import classic_model, paper_model
from gpu_gafwa.model.places import Place
from gpu_gafwa.options import refuse_unknown

log = logging.getLogger(__name__)

_MATRICES = ("distances", "times")
_BENCHMARK_FORMATS = (
    (cordeau.looks_like, cordeau.parse),
    (solomon.looks_like, solomon.parse),
    (vrplib_text.looks_like, vrplib_instance.parse),
)


def read(source: str | os.PathLike[str], **options: Any) -> Instance:
    """Read a named instance or a file. The options are those of `gafwa solve`, as keywords."""
    refuse_unknown(options, *INSTANCE_OPTIONS)
    reading, rules, fleet = (group.among(options) for group in INSTANCE_OPTIONS)
    assert isinstance(reading, Reading)
    changes = {
        name: value for name, value in rules.given().items() if options.get(name) is not None
    }
    changes |= fleet.given()
    path, entry = locate(source)
    with located(path):
        instance, benchmark = _parse(read_bytes(path), reading)
    if entry and entry.limits:
        instance = paper_model(instance).changed(**entry.limits)
    elif benchmark and reading.model == "paper":
        instance = paper_model(instance)
    elif reading.model == "paper":
        instance = instance.changed(windows="soft", routes="semi-open")
    if reading.model == "classic" and (not benchmark or (entry and entry.limits)):
        instance = classic_model(instance)
    paths = {key: str(Path(options[key]).resolve()) for key in _MATRICES if options.get(key)}
    origin = entry.name if entry else str(path.resolve())
    name = entry.name if entry else instance.name if instance.name != Instance.name else ""
    return replace(
        instance.changed(**changes),
        name=name or path.stem,
        source={"source": origin, **reading.given(), **paths, **changes},
    )


def locate(source: str | os.PathLike[str]) -> tuple[Path, catalogue.Entry | None]:
    """The file that a path or a name stands for. A file of that name comes first."""
    name = os.fspath(source)
    if not os.path.isfile(name) and (entry := catalogue.find(name)):  # noqa: PTH113
        return catalogue.fetch(entry), entry
    if not os.path.lexists(name):
        hint = suggestion(name, [entry.name for entry in catalogue.entries()])
        raise InputError(f"There is no file or named instance {name!r}{hint}")
    return Path(name), None


def _parse(data: bytes, reading: Reading) -> tuple[Instance, bool]:
    """The instance, and whether it is in one of the benchmarks' formats."""
    if is_workbook(data):
        sheets = workbook_grids(data)
        own = {key: name for name in sheets if (key := name.strip().lower()) in _MATRICES}
        chosen = _instance_sheet(
            {n: g for n, g in sheets.items() if n not in own.values()}, reading
        )
        matrices = _matrices(reading, {key: sheets[name] for key, name in own.items()})
        return table.parse(chosen, reading.decimal, matrices), False
    text, matrices = decode(data, reading.encoding), _matrices(reading, {})
    if documents.looks_like(text):
        return instance_json.parse(text, matrices), False
    for looks_like, parse in _BENCHMARK_FORMATS:
        if looks_like(text):
            instance = parse(text)
            return replace(instance, **matrices(instance.places)), True
    return table.parse(text_grid(text), reading.decimal, matrices), False


def _instance_sheet(sheets: dict[str, Grid], reading: Reading) -> Grid:
    if reading.sheet is not None:
        if reading.sheet not in sheets:
            raise InputError(f"There is no `sheet` {reading.sheet!r}, only {some(sheets)}.")
        return sheets[reading.sheet]
    tables = [name for name, grid in sheets.items() if table.header_row(grid)]
    if len(tables) > 1:
        raise InputError(f"The sheets {some(tables)} each hold a table; choose one with `sheet`.")
    if not tables:
        raise InputError("No sheet has a table's headings, such as id, type, x, y and demand.")
    if rest := [name for name, grid in sheets.items() if name != tables[0] and any(grid.rows())]:
        log.warning("Reading the sheet %s, and ignoring %s.", tables[0], some(rest))
    return sheets[tables[0]]


def _matrices(reading: Reading, sheets: dict[str, Grid]) -> Matrices:
    """Matrices come from the files that options name, or else from sheets of their names."""

    def load(places: Sequence[Place]) -> dict[str, Any]:
        found = {}
        for name in _MATRICES:
            if (path := getattr(reading, name)) or name in sheets:
                with located(path or f"sheet {name}"):
                    grid = _matrix_grid(Path(path), name, reading) if path else sheets[name]
                    found[name] = matrix.parse(grid, reading.decimal, places, name == "times")
        return found

    return load


def _matrix_grid(path: Path, name: str, reading: Reading) -> Grid:
    data = read_bytes(path)
    if not is_workbook(data):
        return text_grid(decode(data, reading.encoding))
    sheets = {title.strip().lower(): grid for title, grid in workbook_grids(data).items()}
    if name not in sheets and len(sheets) != 1:
        raise InputError(f"Of the sheets {some(sheets)}, none is called {name}.")
    return sheets.get(name) or next(iter(sheets.values()))
