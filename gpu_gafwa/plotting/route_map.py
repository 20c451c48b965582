"""The route map. A dashed last leg with an arrow marks a vehicle that ends at another depot."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Plan
from gpu_gafwa.plotting.canvas import INK, colour, short

_MOST_LABELS = 64
_DASHES: Any = (0, (3.5, 2))


def draw_map(axes: Axes, instance: Instance, plan: Plan) -> None:
    where = dict(zip((place.id for place in instance.places), instance.positions.T, strict=True))
    scale = min(1.0, max(0.3, (60 / len(instance.sites)) ** 0.25))
    crowded = len(instance.sites) > 200
    for index, route in enumerate(plan.routes):
        stops, tint = [where[id] for id in route.sites], colour(index)
        line: dict[str, Any] = {"color": tint, "linewidth": 1.5 * scale}
        axes.plot(*zip(*stops, strict=True), marker="o", markersize=4.5 * scale, zorder=3, **line)
        # The legs to and from depots would hide everything else on a crowded map.
        line["alpha"] = 0.25 if crowded else 0.9
        axes.plot(*zip(where[route.start_depot], stops[0], strict=True), **line)
        end = where[route.end_depot]
        if route.end_depot == route.start_depot:
            axes.plot(*zip(stops[-1], end, strict=True), **line)
        else:
            line["alpha"] = 0.9
            axes.plot(*zip(stops[-1], end, strict=True), linestyle=_DASHES, **line)
            _arrow(axes, stops[-1], end, tint, scale)
    _mark_places(axes, instance)
    _frame(axes, instance, plan)


def _arrow(axes: Axes, start: Any, end: Any, tint: Any, scale: float) -> None:
    head = {"arrowstyle": "-|>", "color": tint, "linewidth": 0, "mutation_scale": 16 * scale**0.5}
    axes.annotate("", start + 0.62 * (end - start), start + 0.6 * (end - start), arrowprops=head)


def _mark_places(axes: Axes, instance: Instance) -> None:
    x, y = instance.positions[:, : len(instance.depots)]
    axes.scatter(x, y, s=70, marker="s", color=INK, edgecolor="white", zorder=5)
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.85, "linewidth": 0}
    depot_label: dict[str, Any] = {"xytext": (7, 6), "weight": "bold", "bbox": box, "zorder": 6}
    site_label: dict[str, Any] = {"xytext": (3, 3), "fontsize": 6, "color": "#555555", "zorder": 4}
    for places, label in ((instance.depots, depot_label), (instance.sites, site_label)):
        for place in places if len(places) <= _MOST_LABELS else ():
            point = place.x or 0.0, place.y or 0.0
            axes.annotate(short(place.id), point, textcoords="offset points", **label)


def _frame(axes: Axes, instance: Instance, plan: Plan) -> None:
    # A degree of longitude shrinks towards the poles.
    shrink = math.cos(math.radians(instance.positions[1].mean())) if instance.geographic else 1.0
    axes.set_aspect(1 / max(shrink, 0.05), adjustable="datalim")
    names = ("longitude", "latitude") if instance.geographic else ("x", "y")
    axes.set(xlabel=names[0], ylabel=names[1], title="Routes")
    away = sum(route.end_depot != route.start_depot for route in plan.routes)
    keys = [
        Line2D([], [], color=INK, marker="s", linestyle="", label="depot"),
        Line2D([], [], color=INK, marker="o", markersize=4, linewidth=1, label="route"),
        Line2D(
            [],
            [],
            color=INK,
            linestyle=_DASHES,
            linewidth=1,
            label=f"ends at another depot ({away})",
        ),
    ]
    axes.legend(
        handles=keys[: 3 if away else 2], ncols=3, loc="lower right", bbox_to_anchor=(1, 0.99)
    )
