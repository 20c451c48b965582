"""The JSON plan: routes and their schedule, and everything needed to run the search again."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NotRequired, TypedDict

import msgspec

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io import documents, migrations
from gpu_gafwa.io.documents import expect
from gpu_gafwa.io.plans.edited_schedule import RouteSheet
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.past import Carried, Moved, Past
from gpu_gafwa.model.parts.records import Load
from gpu_gafwa.model.plans.document import (
    FORMAT,
    MEASURES,
    bare_routes,
    cost_entry,
    document_of,
    origin_of,
    run_entries,
)
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.run import Progress, Run, Timings
from gpu_gafwa.model.route import Call, Cost, Route


@dataclass(frozen=True)
class StoredPlan:
    """A plan as a file holds it. Only the routes are sure to be there, as another program may have
    written it.
    """

    routes: list[Route]
    source: dict[str, Any]
    fingerprint: str | None = None
    run: Run | None = None
    version: str | None = None
    moved: tuple[Moved, ...] = ()
    past: Past | None = None
    entries: Sequence[Any] = ()
    """The routes as they were written."""
    road_maps: Mapping[str, str] = field(default_factory=dict)
    carried: tuple[Carried, ...] = ()
    depots: Sequence[Mapping[str, Any]] | None = None
    """What each has issued and has left, if the file says."""
    sheets: Sequence[RouteSheet] = ()
    """The routes as a schedule has them."""


def as_text(instance: Instance, plan: Plan, run: Run | None) -> str:
    return documents.as_text(document_of(instance, plan, run))


def as_brief_text(instance: Instance, routes: Iterable[Route], cost: Cost, run: Run) -> str:
    """A feasible plan on one line, whose stops are ids with no schedule."""
    document = {"format": FORMAT, "feasible": True, "cost": cost_entry(cost)}
    document |= {"routes": bare_routes(routes), **origin_of(instance), **run_entries(run)}
    return json.dumps(document, separators=(",", ":"), allow_nan=False) + "\n"


def parse(text: str) -> StoredPlan:
    return of_document(documents.parse(text))


def of_document(document: dict[str, Any]) -> StoredPlan:
    documents.check_format(document, FORMAT)
    if "routes" not in document:
        raise InputError('There are no "routes", so this is no plan.')
    made_for = document.get("instance")
    made_for = made_for if isinstance(made_for, dict) else {}
    return StoredPlan(
        parse_routes(expect(document["routes"], list, '"routes"')),
        documents.with_infinity(expect(made_for.get("read", {}), dict, '"read"')),
        made_for.get("fingerprint"),
        parse_run(document) if "stopped_by" in document else None,
        document.get("version"),
        _converted(document, "moved", tuple[Moved, ...]) or (),
        _converted(document, "past", Past),
        document["routes"],
        {"": str(made_for.get("road_map", ""))}
        | (_converted(made_for, "road_maps", dict[str, str]) or {}),
        _converted(document, "carried", tuple[Carried, ...]) or (),
        _converted(document, "depots", list[_DepotEntry]) or [],
    )


class _DepotEntry(TypedDict):
    id: str
    stock: NotRequired[Load]
    left: NotRequired[Load]


def _converted(document: dict[str, Any], key: str, kind: Any) -> Any:
    try:
        return msgspec.convert(document[key], kind) if document.get(key) else None
    except msgspec.ValidationError as error:
        raise InputError(f'"{key}" is damaged ({error}).'.replace("`", "")) from None


def parse_routes(entries: Iterable[Any]) -> list[Route]:
    routes = []
    for number, entry in enumerate(entries, 1):
        with located(f"route {number}"):
            stops = expect(expect(entry, dict, "It").get("stops"), list, '"stops"')
            start = _id(entry.get("start_depot"), "The start_depot")
            end, kind = (
                None if (id := entry.get(key, usual)) is None else _id(id, f"The {key}")
                for key, usual in (("end_depot", start), ("vehicle_type", None))
            )
            routes.append(Route(start, [], end, vehicle_type=kind).calling(map(_call, stops)))
    return routes


def _call(stop: Any) -> Call:
    entry = stop if isinstance(stop, dict) else {"id": stop}
    return Call(_id(entry.get("id"), "A stop"), entry.get("reload") is True)


def _id(value: Any, name: str) -> str:
    if type(value) not in (str, int):
        raise InputError(f"{name} has no id.")
    return str(value)


class _Record(msgspec.Struct):
    """A run as a plan file holds it."""

    settings: dict[str, Any]
    backend: str
    device: str
    generations: int
    stopped_by: str
    timings: dict[str, float]
    history: list[tuple[int, float, float, bool]]
    cooling: tuple[tuple[int, int], ...]
    warm_start: list[Any]
    obstacles: tuple[str, ...]
    version: str
    measures: dict[str, list[int | float | None]] = {}
    rounds: int | None = None
    sparks: int | None = None
    evaluations: int | None = None
    steered: bool = False
    objective: float | None = None


def parse_run(stored: dict[str, Any]) -> Run:
    try:
        record = msgspec.convert(migrations.current_run(stored), _Record, strict=False)
        values = msgspec.structs.asdict(record)
        values["timings"] = Timings(**record.timings)
        values["history"] = _history(record.history, values.pop("measures"))
        values["warm_start"] = tuple(parse_routes(record.warm_start))
        return Run(**values)
    except (KeyError, TypeError, ValueError) as error:
        reason = str(error).replace("`", "")
        raise InputError(f"The record of the run is damaged ({reason}).") from None


def _history(rows: list[Any], measures: dict[str, Any]) -> tuple[Progress, ...]:
    history = [Progress(*row) for row in rows]
    for name in measures.keys() & MEASURES:
        for point, value in zip(history, measures[name], strict=True):
            setattr(point, name, value)
    return tuple(history)
