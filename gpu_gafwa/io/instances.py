"""Reading an instance by name or by path. The format is told from the content."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Unpack, cast

from gpu_gafwa.errors import InputError, located, suggestion
from gpu_gafwa.garbage import rare_collections
from gpu_gafwa.io import documents, instance_json
from gpu_gafwa.io.benchmarks import (
    catalogue,
    cordeau,
    li_lim,
    sartori_buriol,
    solomon,
    vrplib_instance,
    vrplib_text,
)
from gpu_gafwa.io.diagnostics import ASSUMPTION, CONVERSION, Diagnostics
from gpu_gafwa.io.gaps import check_breaks, check_gaps
from gpu_gafwa.io.inputs import Input, is_path, name_of, opened
from gpu_gafwa.io.matrices.files import load_matrices, matrix_sheets
from gpu_gafwa.io.matrices.matrix import with_matrices
from gpu_gafwa.io.plausibility import check_plausibility
from gpu_gafwa.io.reading import (
    FILES,
    INSTANCE_OPTIONS,
    PER_PROFILE,
    Reading,
    with_each,
    without_password,
)
from gpu_gafwa.io.real_day import is_real_day, with_rules_of_a_day
from gpu_gafwa.io.roads.tables import with_roads
from gpu_gafwa.io.sets.files import open_set
from gpu_gafwa.io.sets.instance_set import InstanceSet
from gpu_gafwa.io.tables.grids.grid import Grid
from gpu_gafwa.io.tables.sheets import named_tables, with_roles
from gpu_gafwa.io.tables.stages import instance_of
from gpu_gafwa.io.tables.table import DEPOT, Table
from gpu_gafwa.io.tables.values.measures import reconcile
from gpu_gafwa.io.vroom.instance import read_vroom
from gpu_gafwa.io.vroom.problem import is_vroom
from gpu_gafwa.keywords import Readable, ReadOptions, with_keywords
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.models import classic_model, day_model, paper_model
from gpu_gafwa.model.parts.profiles import as_fields, unknown_profiles
from gpu_gafwa.model.parts.rules import Fleet, Rules
from gpu_gafwa.options import refuse_unknown

log = logging.getLogger(__name__)

_BENCHMARK_FORMATS = (
    (cordeau.looks_like, lambda text, _: cordeau.parse(text)),
    (li_lim.looks_like, lambda text, _: li_lim.parse(text)),
    (sartori_buriol.looks_like, lambda text, _: sartori_buriol.parse(text)),
    (solomon.looks_like, lambda text, _: solomon.parse(text)),
    (vrplib_text.looks_like, vrplib_instance.parse),
)
_FOR_INSTANCES = {"model", "distances", "times", "osrm", "no_road", "max_snap", "unit", "strict"}
_FOR_TABLES = (
    *("depots", "tables", "column", "depot_id", "status"),
    *("date", "day_starts", "date_order"),
)


@with_keywords(*INSTANCE_OPTIONS)
def read(source: Readable, **options: Unpack[ReadOptions]) -> Instance:
    """Read a named instance, a path, an open file, a data frame, or a dict like an instance's JSON.

    The options are those of `gafwa solve` that describe the instance. `depots` and `tables` may be
    frames or open files too, and `distances` and `times` also arrays, in the order of the rows.
    These two and `osrm` may be a dict with a value for each profile, and "" for all others.
    Of a set of instances, which is an `.npz` file or a dict of its arrays, `index` chooses one.
    """
    return believed(source, diagnostics_for(options))


def believed(source: Readable, diagnostics: Diagnostics) -> Instance:
    """The instance, unless anything about it is refused."""
    try:
        with diagnostics.refusing():
            return examine(source, diagnostics)
    finally:
        log_remarks(diagnostics)


def instance_from(given: Instance | Readable, options: Mapping[str, Any]) -> Instance:
    """Read the instance, or if it is one already, apply the options that do not need its file."""
    if not isinstance(given, Instance):
        return read(given, **options)
    diagnostics = diagnostics_for(options)
    if for_files := diagnostics.reading.given().keys() - _FOR_INSTANCES:
        name = min(for_files)
        raise InputError(
            f"`{name}` says how a file is read, so give it to `read`, not with an Instance."
        )
    with diagnostics.refusing():
        given = _under_model(given, diagnostics.reading.model, benchmark_rules=False)
        if diagnostics.reading.distances or diagnostics.reading.times:
            given = replace(_with_matrices(given, diagnostics), source={})
        if diagnostics.reading.osrm:
            given = replace(with_roads(given, diagnostics), source={})
        _check_profiles(given, diagnostics)
        check_breaks(given, diagnostics)
    log_remarks(diagnostics)
    return given.changed(**diagnostics.given)


def log_remarks(diagnostics: Diagnostics) -> None:
    for remark in diagnostics.remarks:
        if remark.level in (CONVERSION, ASSUMPTION):
            log.log(remark.level, "%s", remark.text)


def files_of(source: Mapping[str, Any]) -> list[str]:
    """Every file that these arguments of `read` name."""
    found: list[str] = []

    def note(path: str) -> str:
        found.append(path)
        return path

    for name in ("source", *FILES):
        with_each(name, source.get(name), note)
    return found


def diagnostics_for(options: Mapping[str, Any]) -> Diagnostics:
    refuse_unknown(options, *INSTANCE_OPTIONS)
    given = Rules.among(options).given() | Fleet.among(options).given()
    given = {name: value for name, value in given.items() if options.get(name) is not None}
    objects: dict[str, Any] = {}

    def named(thing: Any, name: str) -> Any:
        if thing is None or is_path(thing):
            return thing
        objects[name] = thing
        return name

    def of_profiles(value: Any, name: str) -> Any:
        if isinstance(value, Mapping):
            texts = {key: named(own, f"the {name} of {key}") for key, own in value.items()}
            return [f"{key}={text}" if key else text for key, text in texts.items()]
        is_repeated = isinstance(value, list | tuple) and all(map(is_path, value))
        return value if is_repeated or name == "osrm" else named(value, f"the {name}")

    files = {name: of_profiles(options.get(name), name) for name in PER_PROFILE}
    files["depots"] = named(options.get("depots"), "the depots")
    if (tables := options.get("tables")) is not None:
        tables = tables if isinstance(tables, list | tuple) else [tables]
        files["tables"] = [
            named(table, f"table {number}") for number, table in enumerate(tables, 2)
        ]
    return Diagnostics(Reading.among({**options, **files}), given, objects)


def examine(source: Readable, diagnostics: Diagnostics) -> Instance:
    """Read an instance and log nothing. All that there is to say goes into the diagnostics, even a
    refusal if the reading can go on past it.
    """
    reading, named = diagnostics.reading, is_path(source)
    if (instances := open_set(source)) is not None:
        return _only_row(instances, diagnostics)
    if reading.index is not None:
        raise InputError("`index` is for a set of instances, and this is none.")
    path, entry = (
        locate(cast(str, source))
        if named
        else (name_of(source, "dict" if documents.is_document(source) else "table"), None)
    )
    diagnostics.origin = "" if reading.tables or reading.depots else str(path)
    with located(path), rare_collections():
        given = opened(path if named else source, diagnostics)
    with rare_collections():
        instance, benchmark = _parse(given, path, diagnostics)
    if reading.osrm and not any(own.osrm for own in instance.all_profiles.values()):
        instance = with_roads(instance, diagnostics)
    _check_profiles(instance, diagnostics)
    if entry and entry.limits:
        instance, benchmark_rules = paper_model(instance).changed(**entry.limits), False
    else:
        benchmark_rules = benchmark
    if not (benchmark or entry) and is_real_day(instance, diagnostics):
        instance = with_rules_of_a_day(instance, diagnostics)
    else:
        instance = _under_model(instance, reading.model, benchmark_rules)
        instance = instance.changed(**diagnostics.given)
    if not benchmark:
        check_gaps(instance, diagnostics)
        check_plausibility(instance, diagnostics)
    name = instance.name if instance.name != Instance.name else ""
    recorded = {}
    if named and not diagnostics.objects:
        recorded = _arguments(entry.name if entry else str(path.resolve()), diagnostics)
    return replace(
        instance,
        name=entry.name if entry else name or path.stem,
        source=recorded,
        remarks=tuple(diagnostics.texts(ASSUMPTION)),
    )


def _check_profiles(instance: Instance, diagnostics: Diagnostics) -> None:
    if fault := unknown_profiles(instance.fleet, instance.profiles):
        diagnostics.refuse(fault)


def _only_row(instances: InstanceSet, diagnostics: Diagnostics) -> Instance:
    with located(instances.path or ""):
        if diagnostics.reading.index is None and len(instances) > 1:
            raise InputError(
                f"This is a set of {len(instances):,} instances; choose one with `index`, "
                "or solve them all with gafwa batch or solve_many."
            )
    return row_of(instances, diagnostics.reading.index or 0, diagnostics)


def row_of(instances: InstanceSet, index: int, diagnostics: Diagnostics) -> Instance:
    """One instance of a set, under the options that the diagnostics were made for."""
    reading = diagnostics.reading
    with located(instances.path or ""), diagnostics.refusing():
        _refuse_options((*_FOR_TABLES, "osrm"), diagnostics)
        instance = instances.instance(index, diagnostics.read_as)
        if not (diagnostics.given or diagnostics.read_as) and reading.given().keys() <= {"index"}:
            return instance
        instance = _under_model(_with_matrices(instance, diagnostics), reading.model, True)
    recorded = {}
    if instances.path and not diagnostics.objects:
        recorded = _arguments(instances.path, diagnostics) | {"index": index}
    return replace(instance.changed(**diagnostics.given), source=recorded)


def _under_model(instance: Instance, model: str | None, benchmark_rules: bool) -> Instance:
    """The option `model`, for an instance that has a benchmark's own rules or else the user's."""
    if model == "classic" and not benchmark_rules:
        return classic_model(instance)
    if model == "day":
        return day_model(instance)
    if model == "paper" and benchmark_rules:
        return paper_model(instance)
    if model == "paper":
        return instance.changed(windows="soft", routes="semi-open")
    return instance


def _arguments(origin: str, diagnostics: Diagnostics) -> dict[str, Any]:
    """The arguments of `read` that would give this instance again, from any folder."""
    options = {k: value for k, value in diagnostics.reading.given().items() if k != "strict"}
    paths = {
        name: with_each(name, value, _resolved) for name, value in options.items() if name in FILES
    }
    server = (
        {"osrm": with_each("osrm", options["osrm"], without_password)} if "osrm" in options else {}
    )
    version = {"read_as": diagnostics.read_as} if diagnostics.read_as else {}
    return {"source": origin, **options, **paths, **server, **version, **diagnostics.as_given}


def _resolved(path: str) -> str:
    return str(Path(path).resolve())


def locate(source: str | os.PathLike[str]) -> tuple[Path, catalogue.Entry | None]:
    """The file that a path or a name stands for. A file of that name comes first."""
    name = os.fspath(source)
    if not os.path.isfile(name) and (entry := catalogue.find(name)):  # noqa: PTH113
        return catalogue.fetch(entry), entry
    if not os.path.lexists(name):
        hint = suggestion(name, [entry.name for entry in catalogue.entries()])
        raise InputError(f"There is no file or named instance {name!r}{hint}")
    return Path(name), None


def _parse(given: Input, path: Path, diagnostics: Diagnostics) -> tuple[Instance, bool]:
    """The instance, and whether it is in one of the benchmarks' formats."""
    with located(path):
        if (text := given.text) is not None and documents.looks_like(text):
            _refuse_options(("depots", "tables"), diagnostics)
            if is_vroom(document := documents.parse(text)):
                _refuse_options((*_FOR_TABLES, "distances", "times"), diagnostics)
                return read_vroom(document, diagnostics), True
            matrices = partial(load_matrices, {}, diagnostics)
            return instance_json.of_document(document, matrices, diagnostics), False
        for looks_like, parse in _BENCHMARK_FORMATS:
            if text is not None and looks_like(text):
                _refuse_options(_FOR_TABLES, diagnostics)
                return _with_matrices(parse(text, diagnostics), diagnostics), True
        grids = given.grids()
    return _from_tables(grids, path, diagnostics), False


def _with_matrices(instance: Instance, diagnostics: Diagnostics) -> Instance:
    matrices = load_matrices({}, diagnostics, [[*instance.depot_index, *instance.site_ids]])
    reconcile([], matrices, diagnostics)
    return replace(instance, **as_fields(with_matrices(instance.all_profiles, matrices)))


def _refuse_options(names: tuple[str, ...], diagnostics: Diagnostics) -> None:
    for name in names:
        if name in diagnostics.reading.given():
            raise InputError(f"`{name}` is for tables, and this file is none.")


def _from_tables(grids: dict[str, Grid], path: Path, diagnostics: Diagnostics) -> Instance:
    """Of several files, each table names its own in a message."""
    reading = diagnostics.reading
    with located(path):
        tables = named_tables(_without_matrices(grids), path, reading.sheet, diagnostics)
    if not diagnostics.origin:
        _place_in(path, tables)
    for name in reading.tables or ():
        tables += _further_tables(Path(name), diagnostics)
    if reading.depots:
        tables += (further := _further_tables(Path(reading.depots), diagnostics))
        if len(further) == 1:
            further[0].role = DEPOT
    with located(diagnostics.origin):
        matrices = partial(load_matrices, grids, diagnostics)
        return instance_of(with_roles(tables, diagnostics), matrices, diagnostics)


def _without_matrices(grids: dict[str, Grid]) -> dict[str, Grid]:
    matrices = matrix_sheets(grids).values() if len(grids) > 1 else ()
    return {title: grid for title, grid in grids.items() if title not in matrices}


def _further_tables(path: Path, diagnostics: Diagnostics) -> list[Table]:
    with located(path):
        given = opened(diagnostics.objects.get(str(path), path), diagnostics)
        return _place_in(path, named_tables(given.grids(), path, None, diagnostics))


def _place_in(path: Path, tables: list[Table]) -> list[Table]:
    for table in tables:
        table.place = ", ".join(filter(None, (str(path), table.place)))
    return tables
