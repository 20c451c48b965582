"""The route map. A dashed last leg with an arrow marks a vehicle that ends at another depot."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.plotting.canvas import INK, colour, short
from gpu_gafwa.plotting.depot_labels import DepotLabels

_MOST_LABELS, _MOST_ARROWS = 64, 100
_GREY = "#888888"
_DASHES: Any = (0, (3.5, 2))


def draw_map(axes: Axes, instance: Instance, plan: Plan) -> None:
    where = dict(zip((place.id for place in instance.places), instance.positions.T, strict=True))
    scale = min(1.0, max(0.1, (60 / len(instance.sites)) ** 0.25))
    crowded = len(instance.sites) > 200
    paths = [np.array([where[stop.id] for stop in route.stops]) for route in plan.routes]
    tints = [colour(index) for index in range(len(paths))]
    homeward: list[Any] = []
    away: list[Any] = []
    for route, path, tint in zip(plan.routes, paths, tints, strict=True):
        homeward.append(((where[route.start_depot], path[0]), tint))
        if route.end_depot:
            legs = homeward if route.end_depot == route.start_depot else away
            legs.append(((path[-1], where[route.end_depot]), tint))
    # The legs to and from depots would hide everything else on a crowded map.
    faint = 0.9 if not crowded else max(0.02, min(0.25, 25 / max(len(paths), 1)))
    few = len(away) <= _MOST_ARROWS
    _lines(axes, list(zip(paths, tints, strict=True)), scale, zorder=3)
    _lines(axes, homeward, scale, alpha=faint)
    _lines(axes, away, scale, alpha=0.9 if few else faint, linestyle=_DASHES)
    if few:
        for (start, end), tint in away:
            _arrow(axes, start, end, tint, scale)
    if paths:
        dots = to_rgba_array(tints).repeat(list(map(len, paths)), axis=0)
        x, y = np.concatenate(paths).T
        axes.scatter(
            x, y, (5.5 * scale) ** 2, dots, linewidth=0, zorder=3, rasterized=len(x) > 5000
        )
    if plan.left_out:
        x, y = np.array([where[id] for id in plan.left_out]).T
        axes.scatter(
            x, y, (5.5 * scale) ** 2, _GREY, marker="x", linewidth=scale, rasterized=len(x) > 5000
        )
    _mark_places(axes, instance)
    _frame(axes, instance, plan)


def _lines(axes: Axes, lines: list[Any], scale: float, **style: Any) -> None:
    """Draw the lines as one collection, as thousands of single lines would take minutes."""
    paths, tints = [path for path, _ in lines], [tint for _, tint in lines]
    axes.add_collection(LineCollection(paths, colors=tints, linewidths=1.5 * scale, **style))


def _arrow(axes: Axes, start: Any, end: Any, tint: Any, scale: float) -> None:
    head = {"arrowstyle": "-|>", "color": tint, "linewidth": 0, "mutation_scale": 16 * scale**0.5}
    axes.annotate("", start + 0.62 * (end - start), start + 0.6 * (end - start), arrowprops=head)


def _mark_places(axes: Axes, instance: Instance) -> None:
    x, y = instance.positions[:, : len(instance.depots)]
    axes.scatter(x, y, s=70, marker="s", color=INK, edgecolor="white", zorder=5)
    if len(instance.sites) <= _MOST_LABELS:
        for site in instance.sites:
            point = site.x or 0.0, site.y or 0.0
            style: dict[str, Any] = {"fontsize": 6, "color": "#555555", "zorder": 4}
            axes.annotate(short(site.id), point, (3, 3), textcoords="offset points", **style)
    if len(instance.depots) <= _MOST_LABELS:
        axes.add_artist(DepotLabels(axes, instance))


def _frame(axes: Axes, instance: Instance, plan: Plan) -> None:
    # A degree of longitude shrinks towards the poles.
    shrink = math.cos(math.radians(instance.positions[1].mean())) if instance.geographic else 1.0
    axes.set_aspect(1 / max(shrink, 0.05), adjustable="datalim")
    names = ("longitude", "latitude") if instance.geographic else ("x", "y")
    axes.set(xlabel=names[0], ylabel=names[1], title="Routes")
    away = sum(route.end_depot not in (None, route.start_depot) for route in plan.routes)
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
    left_out = Line2D(
        [], [], color=_GREY, marker="x", linestyle="", label=f"left out ({len(plan.left_out)})"
    )
    keys = keys if away else keys[:2]
    if plan.left_out:
        keys.append(left_out)
    axes.legend(
        handles=keys,
        ncols=4,
        loc="lower right",
        bbox_to_anchor=(1, 0.99),
    )
