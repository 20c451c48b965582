"""A plan as plain dicts and lists, which is what its JSON holds."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from gpu_gafwa import __version__
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.changes import changes_since
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.run import Run
from gpu_gafwa.model.route import Cost, Route, ScheduledRoute
from gpu_gafwa.model.stock import ledger_of

FORMAT = 4
MEASURES = ("evaluations", "mean", "diversity")


def document_of(instance: Instance, plan: Plan, run: Run | None) -> dict[str, Any]:
    document = {
        "format": FORMAT,
        "feasible": plan.feasible,
        "cost": cost_entry(plan.cost),
        "routes": [route_entry(instance, route) for route in plan.routes],
        "left_out": plan.left_out,
        "depots": depot_entries(instance, plan.routes),
        "violations": [{"rule": v.rule, "message": v.message} for v in plan.violations],
        **({"changes": changes_since(instance.past, plan.routes)} if instance.past else {}),
    }
    return document | origin_of(instance) | (run_entries(run) if run else {})


def without_infinity(values: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no infinity, so an endless option is written as "inf"."""
    return {name: "inf" if value == math.inf else value for name, value in values.items()}


def origin_of(instance: Instance) -> dict[str, Any]:
    road_maps = {name: own.road_map for name, own in instance.profiles.items() if own.road_map}
    return {
        "instance": {
            "name": instance.name,
            "fingerprint": instance.fingerprint,
            "read": without_infinity(instance.source),
            **({"road_map": instance.road_map} if instance.road_map else {}),
            **({"road_maps": road_maps} if road_maps else {}),
        },
        "remarks": list(instance.remarks),
        **({"moved": list(map(asdict, instance.moved))} if instance.moved else {}),
        **({"carried": list(map(asdict, instance.carried))} if instance.carried else {}),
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
    names = "departure", "end", "distance", "driving", "load"
    figures = {name: getattr(route, name) for name in names}
    return with_clocks(heading_of(route) | figures, "departure", "end") | {
        "cost": cost_entry(route.cost),
        "stops": [
            with_clocks(vars(s) | {"reload": True}, "arrival", "start", "leaves")
            if s.reload
            else with_clocks(vars(s) | order, "arrival", "start")
            for s, order in zip(route.stops, orders_of(instance, route), strict=True)
        ],
        **({"breaks": breaks} if breaks else {}),
    }


def orders_of(instance: Instance, route: ScheduledRoute) -> Iterator[dict[str, Any]]:
    """What a plan must record of each stop's order, since the input may lose or change it."""
    cargo, past = instance.cargo, instance.past.stops if instance.past else {}
    sites = np.array([instance.site_index[id] for id in route.sites], int)
    goods = (amounts.T.tolist() for amounts in (cargo.unloaded(sites), cargo.collected(sites)))
    positions = instance.positions[:, len(instance.depots) + sites].T.tolist()
    of_sites = zip(sites.tolist(), positions, *goods, strict=True)
    for stop in route.stops:
        if stop.reload:
            yield {}
            continue
        site, (x, y), unload, collect = next(of_sites)
        order = {
            "unload": any(unload) and cargo.load(unload),
            "collect": any(collect) and cargo.load(collect),
            "shipment": bool(instance.shipments) and instance.sites[site].shipment,
        }
        if made := past.get(stop.id):
            order |= {"shipment": made.shipment, "failed": made.failed}
        yield {k: v for k, v in order.items() if v} | ({} if np.isnan(x) else {"x": x, "y": y})


def depot_entries(instance: Instance, routes: Iterable[ScheduledRoute]) -> list[dict[str, Any]]:
    """What each depot issues and receives, and if it has a stock, what is left of that."""
    ledger, cargo = ledger_of(instance, routes), instance.cargo
    totals = {"issued": ledger.issued, "received": ledger.received}
    entries = []
    for index, depot in enumerate(instance.depots):
        has_stock = np.isfinite(ledger.stock[:, index]).any()
        stocks = {"stock": ledger.stock, "left": ledger.left} if has_stock else {}
        amounts = {name: cargo.limit(own[:, index]) for name, own in (totals | stocks).items()}
        entries.append({"id": depot.id, **amounts})
    return entries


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
