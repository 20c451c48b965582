"""The JSON plan: routes and their schedule, and everything needed to run the search again."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from gpu_gafwa import __version__
from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io import documents
from gpu_gafwa.io.documents import expect
from gpu_gafwa.io.instance_json import format_for
from gpu_gafwa.model.further_rules import is_extended
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Plan
from gpu_gafwa.model.result import MEASURES, Progress, Run, Timings
from gpu_gafwa.model.route import Call, Cost, Route, ScheduledRoute

FORMAT = 3
"""The newest format. A plan is written in the oldest one that can hold it."""

_COUNTS = ("rounds", "sparks", "evaluations")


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


def as_text(instance: Instance, plan: Plan, run: Run | None) -> str:
    document = {
        "format": 3 if "index" in instance.source else format_for(instance),
        "feasible": plan.feasible,
        "cost": _cost(plan.cost),
        "routes": [route_entry(instance, route) for route in plan.routes],
        **({"left_out": plan.left_out} if is_extended(instance) else {}),
        "violations": [{"rule": v.rule, "message": v.message} for v in plan.violations],
    }
    return documents.as_text(document | _origin(instance) | (run_entries(run) if run else {}))


def as_brief_text(instance: Instance, routes: Iterable[Route], cost: float, run: Run) -> str:
    """A feasible plan on one line, whose stops are ids with no schedule."""
    document = {"format": FORMAT, "feasible": True, "cost": {"total": cost}}
    document |= {"routes": bare_routes(routes), **_origin(instance), **run_entries(run)}
    return json.dumps(document, separators=(",", ":"), allow_nan=False) + "\n"


def _origin(instance: Instance) -> dict[str, Any]:
    return {
        "instance": {
            "name": instance.name,
            "fingerprint": instance.fingerprint,
            "read": documents.without_infinity(instance.source),
        },
        "rules": documents.without_infinity(instance.rules.given()),
        "version": __version__,
    }


def _cost(cost: Cost) -> dict[str, float]:
    return {"total": cost.total, **cost.parts()}


def route_entry(instance: Instance, route: ScheduledRoute) -> dict[str, Any]:
    def with_clocks(entry: dict[str, Any], *moments: str) -> dict[str, Any]:
        shown = moments if instance.clock_times else ()
        return entry | {
            f"{name}_clock": instance.clock.standard.shown(entry[name]) for name in shown
        }

    figures = {name: getattr(route, name) for name in ("departure", "end", "distance", "load")}
    return with_clocks(heading_of(route) | figures, "departure", "end") | {
        "cost": _cost(route.cost),
        "stops": [
            with_clocks(vars(s) | {"reload": True}, "arrival", "start", "leaves")
            if s.reload
            else with_clocks(vars(s), "arrival", "start")
            for s in route.stops
        ],
    }


def run_entries(run: Run) -> dict[str, Any]:
    measures = {name: [getattr(point, name) for point in run.history] for name in MEASURES}
    return vars(run) | {
        "measures": {name: row for name, row in measures.items() if set(row) - {None}},
        "seed": run.settings["seed"],
        "timings": run.timings._asdict(),
        "warm_start": bare_routes(run.warm_start),
    }


def bare_routes(routes: Iterable[Route]) -> list[dict[str, Any]]:
    return [
        heading_of(route)
        | {"stops": [call._asdict() if call.reload else call.id for call in route.calls()]}
        for route in routes
    ]


def heading_of(route: Route) -> dict[str, Any]:
    named = {"vehicle_type": route.vehicle_type} if route.vehicle_type else {}
    return named | {"start_depot": route.start_depot, "end_depot": route.end_depot}


def parse(text: str) -> StoredPlan:
    document = documents.parse(text)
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
    )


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


def parse_run(document: dict[str, Any]) -> Run:
    try:
        return Run(
            dict(document["settings"]),
            str(document["backend"]),
            str(document["device"]),
            int(document["generations"]),
            str(document["stopped_by"]),
            Timings(*(float(document["timings"][name]) for name in Timings._fields)),
            _history(document["history"], dict(document.get("measures", {}))),
            tuple((int(generation), int(stage)) for generation, stage in document["cooling"]),
            tuple(parse_routes(document["warm_start"])),
            tuple(map(str, document["obstacles"])),
            **{k: None if document.get(k) is None else int(document[k]) for k in _COUNTS},
            steered=bool(document.get("steered")),
        )
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The record of the run is damaged ({error}).") from None


def _history(rows: list[Any], measures: dict[str, Any]) -> tuple[Progress, ...]:
    history = [Progress(int(g), float(s), float(cost), bool(ok)) for g, s, cost, ok in rows]
    for name in measures.keys() & MEASURES:
        kind = int if name == "evaluations" else float
        for point, value in zip(history, measures[name], strict=True):
            setattr(point, name, None if value is None else kind(value))
    return tuple(history)
