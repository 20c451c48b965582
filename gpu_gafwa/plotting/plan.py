"""A plan's picture: its map, timeline, loads and convergence, alone or together."""

from pathlib import Path
from typing import Any

from gpu_gafwa.errors import InputError
from gpu_gafwa.model.display import counted
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Plan
from gpu_gafwa.model.result import Run
from gpu_gafwa.plotting.canvas import canvas, colour, short
from gpu_gafwa.plotting.convergence import draw_run
from gpu_gafwa.plotting.loads import draw_loads
from gpu_gafwa.plotting.route_map import draw_map
from gpu_gafwa.plotting.timeline import draw_timeline

_CURVE_INCHES = 2.0


def draw_plan(path: Path, instance: Instance, plan: Plan, run: Run | None, kind: str) -> None:
    panels = _panels(instance, plan, run, kind)
    side = (
        min(13.0, 6.0 + len(instance.sites) / 200) + (len(panels) > 3) * _CURVE_INCHES
        if kind not in ("convergence", "loads")
        else 4.0
    )
    right = [panel for panel in panels if panel != "map"]
    mosaic: Any = [["map"] * ("map" in panels) + [panel] for panel in right] or [["map"]]
    heights = [side - _CURVE_INCHES * (len(mosaic) - 1)] + [_CURVE_INCHES] * (len(mosaic) - 1)
    widths = [1.15, 1] if len(mosaic[0]) == 2 else [1]
    with canvas(path, 1.9 * side if len(widths) == 2 else max(side, 6.0), side) as figure:
        axes = figure.subplot_mosaic(mosaic, height_ratios=heights, width_ratios=widths)
        if "map" in axes:
            draw_map(axes["map"], instance, plan)
        if "timeline" in axes:
            draw_timeline(axes["timeline"], instance, plan, heights[0] - 1.0)
        if "loads" in axes:
            draw_loads(axes["loads"], instance, plan)
        if run and "convergence" in axes:
            draw_run(axes["convergence"], run, colour(0))
            axes["convergence"].set_title("Convergence")
        figures = f"{counted(len(instance.sites), 'site')}, {counted(len(plan.routes), 'route')}"
        verdict = "" if plan.feasible else ", infeasible"
        title = f"{short(instance.name, 40)}: {figures}, cost {plan.cost.total:,.2f}{verdict}"
        figure.suptitle(title, weight="bold")


def _panels(instance: Instance, plan: Plan, run: Run | None, kind: str) -> list[str]:
    lacking = {
        "map": "" if instance.has_positions else "The instance has no positions",
        "timeline": "",
        "loads": "",
        "convergence": "" if run and run.history else "The plan records no search",
    }
    if kind == "all":
        # Loads that only fall are plain from the rest.
        rises = instance.cargo.pickups.any() or any(route.reloads for route in plan.routes)
        return [p for p, lack in lacking.items() if not lack and (p != "loads" or rises)]
    if lacking[kind]:
        raise InputError(f"{lacking[kind]}, so there is no {kind} to draw.")
    return [kind]
