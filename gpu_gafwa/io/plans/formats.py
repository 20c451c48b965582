"""Reading and writing plans. A file's content says how to read it, its extension how to write."""

import logging
import os
from pathlib import Path

from gpu_gafwa.errors import InputError, located, some
from gpu_gafwa.io import documents
from gpu_gafwa.io.files import check_no_overwrite, check_writable, read_bytes, replacing, write_text
from gpu_gafwa.io.instances import files_of, instance_from
from gpu_gafwa.io.plans import (
    edited_schedule,
    geojson,
    page,
    plan_json,
    schedule,
    solution,
    workbook,
)
from gpu_gafwa.io.plans.plan_json import StoredPlan
from gpu_gafwa.io.sets.tours import routes_in, solutions_in
from gpu_gafwa.io.tables.grids.grid import text_grid
from gpu_gafwa.io.tables.grids.workbook import is_workbook, workbook_grids
from gpu_gafwa.io.text import decode, read_text
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.result import Result, parts_of
from gpu_gafwa.model.plans.run import Run
from gpu_gafwa.model.route import Route

log = logging.getLogger(__name__)

_WRITERS = {
    ".csv": schedule.as_text,
    ".sol": solution.as_text,
    ".geojson": geojson.as_text,
    ".html": page.as_text,
}
_EXTENSIONS = (".json", *_WRITERS, ".xlsx")


def read_plan(path: str | os.PathLike[str], instance: Instance | None = None) -> list[Route]:
    """The routes of a JSON plan, or with its instance, of a `.sol` file or a schedule."""
    return load_plan(_path(path), None if instance is None else instance_from(instance, {})).routes


def _path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"Expected the path of a plan's file, not a {type(given).__name__}.")
    return Path(given)


def is_json_plan(path: Path) -> bool:
    with located(path):
        is_text = not (solutions_in(path) or is_workbook(read_bytes(path)))
        return is_text and documents.looks_like(read_text(path))


def load_plan(path: Path, instance: Instance | None = None) -> StoredPlan:
    with located(path):
        if instance and (solutions := solutions_in(path)):
            return StoredPlan(routes_in(solutions, instance), {})
        data = read_bytes(path)
        text = "" if is_workbook(data) else decode(data)
        if documents.looks_like(text):
            return plan_json.parse(text)
        if instance is None:
            raise InputError("This is no JSON plan, so the instance must be given as well.")
        grids = workbook_grids(data) if is_workbook(data) else {"": text_grid(text)}
        if grid := edited_schedule.schedule_in(grids):
            sheets = edited_schedule.parse(grid, instance)
            return StoredPlan([sheet.route for sheet in sheets], {}, sheets=sheets)
        return StoredPlan(solution.parse(text, instance), {})


def write_plan(result: Result | Plan, path: str | os.PathLike[str]) -> None:
    """Write a result or a scored plan as .json, .csv, .xlsx, .html, .sol or .geojson."""
    parts = parts_of(result)
    save_plan(_path(path), *parts)


def save_plan(path: Path, instance: Instance, plan: Plan, run: Run | None) -> None:
    check_no_overwrite([path], files_of(instance.source))
    kind = _kind(path, instance)
    if kind == ".xlsx":
        with replacing(path) as file:
            file.write(workbook.as_bytes(instance, plan))
        return
    text = (
        plan_json.as_text(instance, plan, run)
        if kind == ".json"
        else _WRITERS[kind](instance, plan)
    )
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    write_text(path, text, "utf-8-sig" if kind == ".csv" and not text.isascii() else "utf-8")


def check_plan_path(path: Path, instance: Instance) -> None:
    check_writable(path)
    _kind(path, instance)


def _kind(path: Path, instance: Instance) -> str:
    kind = path.suffix.lower() or ".json"
    if kind not in _EXTENSIONS:
        raise InputError(f"{path}: A plan's extension must be one of {some(_EXTENSIONS)}.")
    if kind == ".geojson" and not (instance.geographic and instance.has_positions):
        raise InputError(f"{path}: GeoJSON needs an instance with lat and lon for every place.")
    return kind
