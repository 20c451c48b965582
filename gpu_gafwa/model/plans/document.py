"""A plan as plain dicts and lists, which is what its JSON holds."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from gpu_gafwa import __version__
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.changes import changes_from
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.run import Run
from gpu_gafwa.model.route import Cost, Route, ScheduledRoute

FORMAT = 3
MEASURES = ("evaluations", "mean", "diversity")


def document_of(instance: Instance, plan: Plan, run: Run | None) -> dict[str, Any]:
    document = {
        "format": FORMAT,
        "feasible": plan.feasible,
        "cost": cost_entry(plan.cost),
        "routes": [route_entry(instance, route) for route in plan.routes],
        "left_out": plan.left_out,
        "violations": [{"rule": v.rule, "message": v.message} for v in plan.violations],
        **({"changes": changes_from(run.warm_start, plan.routes)} if instance.past and run else {}),
    }
    return document | origin_of(instance) | (run_entries(run) if run else {})


def without_infinity(values: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no infinity, so an endless option is written as "inf"."""
    return {name: "inf" if value == math.inf else value for name, value in values.items()}


def origin_of(instance: Instance) -> dict[str, Any]:
    return {
        "instance": {
            "name": instance.name,
            "fingerprint": instance.fingerprint,
            "read": without_infinity(instance.source),
            **({"road_map": instance.road_map} if instance.road_map else {}),
        },
        "remarks": list(instance.remarks),
        **({"moved": list(map(asdict, instance.moved))} if instance.moved else {}),
        **({"past": asdict(instance.past)} if instance.past else {}),
        "rules": without_infinity(instance.rules.given()),
        "version": __version__,
    }


def cost_entry(cost: Cost) -> dict[str, float]:
    return {"total": cost.total, **cost.parts()}


def route_entry(instance: Instance, route: ScheduledRoute) -> dict[str, Any]:
    def with_clocks(entry: dict[str, Any], *moments: str) -> dict[str, Any]:
        shown = moments if instance.clock_times else ()
        return entry | {
            f"{name}_clock": instance.clock.standard.shown(entry[name]) for name in shown
        }

    breaks = [with_clocks(vars(rest), "start", "end") for rest in route.breaks]
    figures = {name: getattr(route, name) for name in ("departure", "end", "distance", "load")}
    return with_clocks(heading_of(route) | figures, "departure", "end") | {
        "cost": cost_entry(route.cost),
        "stops": [
            with_clocks(vars(s) | {"reload": True}, "arrival", "start", "leaves")
            if s.reload
            else with_clocks(vars(s), "arrival", "start")
            for s in route.stops
        ],
        **({"breaks": breaks} if breaks else {}),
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
