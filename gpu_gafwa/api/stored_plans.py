"""A plan file together with its instance, under the rules that the plan was made for."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.benchmarks import catalogue
from gpu_gafwa.io.instances import diagnostics_for, examine, read
from gpu_gafwa.io.migrations import reading_of
from gpu_gafwa.io.plans.driven_routes import check_unread_cells, stored_past
from gpu_gafwa.io.plans.formats import is_json_plan, load_plan
from gpu_gafwa.io.plans.plan_json import StoredPlan
from gpu_gafwa.io.reading import FILES, with_each
from gpu_gafwa.io.stored_reading import Stored, as_it_was, read_for
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.now import with_past
from gpu_gafwa.model.overnight import still_listed, still_possible, with_moves, with_stock
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.scoring.scorer import score
from gpu_gafwa.search.balancing import with_stated_balance

log = logging.getLogger(__name__)


def read_pair(
    names: Sequence[str], options: Mapping[str, Any]
) -> tuple[Instance, Plan, StoredPlan]:
    """`names` are an instance's files and a plan, or only a plan that says where its instance is.
    Such a plan can also stand for the instance of another.
    """
    path = Path(names[-1])
    if len(names) == 2 and _names_its_instance(Path(names[0])):
        instance, _, _ = read_pair(names[:1], options)
        return _scored(instance, path, load_plan(path, instance))
    if len(names) > 2:
        options = {**options, "tables": [*names[1:-1], *options.get("tables", ())]}
    stored = load_plan(path) if len(names) == 1 or is_json_plan(path) else None
    recorded = _found_again(stored.source if stored else {}, path.parent)
    origin = recorded.pop("source", None)
    recorded.pop("read_as", None)
    source = names[0] if len(names) > 1 else origin
    if source is None:
        raise InputError(f"{path} does not name its instance; give that before the plan.")
    if stored and origin and _is_its_instance(source, origin, recorded, _reading(stored)):
        instance = read_for(_reading(stored), source, recorded, options)
    else:
        instance = read(source, **options)
    stored = stored or load_plan(path, instance)
    if not _reading(stored).read_as:
        instance = with_stated_balance(instance)
    with located(path):
        instance = _on_its_day(instance, stored)
    if stored.fingerprint not in (None, instance.fingerprint) and not options:
        log.warning("%s was made for other data or rules than these.", path)
    return _scored(instance, path, stored)


def _scored(
    instance: Instance, path: Path, stored: StoredPlan
) -> tuple[Instance, Plan, StoredPlan]:
    with located(path):
        check_unread_cells(instance, stored)
        return instance, score(instance, stored.routes), stored


def _names_its_instance(path: Path) -> bool:
    with suppress(InputError):
        return is_json_plan(path) and "source" in load_plan(path).source
    return False


def _on_its_day(instance: Instance, stored: StoredPlan) -> Instance:
    """The instance with what `after` and `now` did to it."""
    instance = with_moves(instance, still_possible(instance, stored.moved))
    instance = with_stock(instance, still_listed(instance, stored.carried))
    if not (past := stored_past(instance, stored)):
        return instance
    if not all(begun.route.sites for begun in past.begun):
        raise InputError('"past" is damaged (a begun route has no site).')
    return with_past(instance, past)


def _reading(stored: StoredPlan) -> Stored:
    """A server that only the plan names is never asked: the plan may be someone else's."""

    def is_its(instance: Instance) -> bool:
        return _on_its_day(instance, stored).fingerprint == stored.fingerprint

    return Stored(reading_of(stored.version, stored.source), is_its, stored.road_maps)


def _is_its_instance(source: str, origin: str, recorded: Mapping[str, Any], stored: Stored) -> bool:
    """Whether this is the plan's own file, even if it was since edited, or a copy of it."""
    entry = catalogue.find(source)
    if origin in (source, str(Path(source).resolve()), entry and entry.name):
        return True
    with suppress(InputError):
        today = replace(diagnostics_for(recorded), stored_maps=stored.road_maps)
        return bool(as_it_was(stored, source, recorded) or stored.is_its(examine(source, today)))
    return False


def _found_again(recorded: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The recorded arguments of `read`. A file that has moved is looked for beside the plan."""

    def found(name: str) -> str:
        beside = folder / PureWindowsPath(name).name
        moved = not catalogue.find(name) and not Path(name).exists() and beside.exists()
        return str(beside) if moved else name

    return {
        name: with_each(name, value, found) if name in ("source", *FILES) else value
        for name, value in recorded.items()
    }
