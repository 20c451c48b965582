"""A plan's picture: its map, timeline, loads and convergence, alone or together."""

from pathlib import Path
from typing import Any, Literal, get_args

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpu_gafwa.errors import InputError, some
from gpu_gafwa.model.display import counted
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.result import Result, parts_of
from gpu_gafwa.model.plans.run import Run
from gpu_gafwa.plotting.canvas import canvas, colour, short, styled
from gpu_gafwa.plotting.convergence import draw_run
from gpu_gafwa.plotting.load_profile import draw_loads
from gpu_gafwa.plotting.route_map import draw_map
from gpu_gafwa.plotting.timeline import draw_timeline

Kind = Literal["all", "map", "timeline", "loads", "convergence"]

_CURVE_INCHES = 2.0


def plot(result: Result | Plan, kind: Kind | None = None, ax: Axes | None = None) -> Figure:
    """Draw a result or a scored plan, and return the matplotlib figure.

    `kind` is map, timeline, loads, convergence or all. With `ax` one of them is drawn there, by
    default the map.
    """
    instance, plan, run = parts_of(result)
    if kind not in (None, *get_args(Kind)):
        raise InputError(f"The kind must be one of {some(get_args(Kind))}, not {kind!r}.")
    if ax is None:
        return draw_plan(None, instance, plan, run, kind or "all")
    if not isinstance(ax, Axes) or kind == "all":
        raise InputError("`ax` must be one matplotlib Axes, and holds one kind of picture.")
    [panel] = _panels(instance, plan, run, kind or "map")
    with styled():
        _draw(ax, panel, instance, plan, run, ax.bbox.height / ax.figure.dpi)
    return ax.figure.figure


def draw_plan(
    path: Path | None, instance: Instance, plan: Plan, run: Run | None, kind: str
) -> Figure:
    panels = _panels(instance, plan, run, kind)
    side = (
        min(13.0, 6.0 + len(instance.sites) / 200) + (len(panels) > 3) * _CURVE_INCHES
        if kind not in ("convergence", "loads")
        else 4.0
    )
    right = [panel for panel in panels if panel != "map"]
    mosaic: Any = [["map", panel] if "map" in panels else [panel] for panel in right] or [["map"]]
    heights = [side - _CURVE_INCHES * (len(mosaic) - 1)] + [_CURVE_INCHES] * (len(mosaic) - 1)
    widths = [1.15, 1] if len(mosaic[0]) == 2 else [1]
    with canvas(path, 1.9 * side if len(widths) == 2 else max(side, 6.0), side) as figure:
        axes = figure.subplot_mosaic(mosaic, height_ratios=heights, width_ratios=widths)
        for panel in panels:
            _draw(axes[panel], panel, instance, plan, run, heights[0] - 1.0)
        figures = f"{counted(len(instance.sites), 'site')}, {counted(len(plan.routes), 'route')}"
        verdict = "" if plan.feasible else ", infeasible"
        title = f"{short(instance.name, 40)}: {figures}, cost {plan.cost.total:,.2f}{verdict}"
        figure.suptitle(title, weight="bold")
    return figure


def _draw(
    axes: Axes, panel: str, instance: Instance, plan: Plan, run: Run | None, inches: float
) -> None:
    if panel == "timeline":
        draw_timeline(axes, instance, plan, inches)
    elif panel == "convergence" and run:
        draw_run(axes, run, colour(0))
        axes.set_title("Convergence")
    else:
        (draw_map if panel == "map" else draw_loads)(axes, instance, plan)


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
