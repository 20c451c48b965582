"""A plan's totals and a row for each route and depot, for the page, the workbook and notebooks."""

import math
from typing import Any

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.records import amounts_in
from gpu_gafwa.model.plans.tabular.orders import with_unit
from gpu_gafwa.model.route import ScoredRoutes
from gpu_gafwa.model.stock import ledger_of


def totals_of(plan: ScoredRoutes) -> dict[str, float]:
    served = [stop for route in plan.routes for stop in route.stops if not stop.reload]
    return {
        "cost": plan.cost.total,
        "vehicles": len(plan.routes),
        "stops": len(served),
        "distance": sum(route.distance for route in plan.routes),
        "late stops": sum(stop.late > 0 for stop in served),
        **({"left out": len(plan.left_out)} if plan.left_out else {}),
    }


def route_rows(instance: Instance, plan: ScoredRoutes) -> list[dict[str, Any]]:
    return [
        {
            "vehicle": number,
            **({"vehicle_type": route.vehicle_type} if route.vehicle_type else {}),
            **(
                {"name": instance.vehicle_names.get(route.vehicle_type or "")}
                if instance.vehicle_names
                else {}
            ),
            **(
                {"driver": instance.drivers.get(route.vehicle_type or "")}
                if instance.drivers
                else {}
            ),
            **{
                name: getattr(route, name)
                for name in ("start_depot", "end_depot", "departure", "end")
            },
            "stops": len(route.sites),
            **dict(zip(load_headings(instance), amounts_in(route.load), strict=True)),
            "distance": route.distance,
            "cost": route.cost.total,
        }
        for number, route in enumerate(plan.routes, 1)
    ]


def depot_rows(instance: Instance, plan: ScoredRoutes) -> list[dict[str, Any]]:
    """What each depot issues, and where there is stock, what it has before and after."""
    ledger, kinds = ledger_of(instance, plan.routes), instance.cargo.kinds
    totals = {"issued": ledger.issued, "received": ledger.received}
    if instance.has_stock:
        totals = {"stock": ledger.stock, **totals, "left": ledger.left}
    columns = {
        with_unit(instance, name, kind): [own if own < math.inf else None for own in row]
        for name, amounts in totals.items()
        for kind, row in zip(kinds, amounts.tolist(), strict=True)
        if name == "issued" or any(0 < own < math.inf for own in row) or name == "left"
    }
    return [
        {"depot": depot.id} | {heading: cells[index] for heading, cells in columns.items()}
        for index, depot in enumerate(instance.depots)
    ]


def load_headings(instance: Instance) -> list[str]:
    kinds = instance.cargo.kinds
    return [f"load {kind}" for kind in kinds] if len(kinds) > 1 else ["load"]
