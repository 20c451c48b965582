"""A plan's totals and a row for each route, as the page, the workbook and notebooks show them."""

from typing import Any

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.records import amounts_in
from gpu_gafwa.model.route import ScoredRoutes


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


def load_headings(instance: Instance) -> list[str]:
    kinds = instance.cargo.kinds
    return [f"load {kind}" for kind in kinds] if len(kinds) > 1 else ["load"]
