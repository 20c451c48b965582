"""Arrivals against windows. Each vehicle has a band, and each of its stops a line in the band."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.tabular.orders import windows_at
from gpu_gafwa.model.route import ScheduledRoute, Stop
from gpu_gafwa.plotting.canvas import EARLY, FAINT, INK, LATE, colour, short

_MOST_NAMED, _MOST_DRAWN = 30, 200
_BREAK = "#14602f"


def draw_timeline(axes: Axes, instance: Instance, plan: Plan, inches: float) -> None:
    """`inches` is the height that the axes will have, which sets how thick lines can be."""
    every = 1 + max(len(plan.routes) - 1, 0) // _MOST_DRAWN
    shown = list(enumerate(plan.routes))[::every]
    rows = sum(len(route.stops) + 2 for _, route in shown) or 1
    pitch = min(7.0, 72 * inches / rows)
    first = min((route.departure for route in plan.routes), default=0.0)
    last = max((route.end for route in plan.routes), default=0.0)
    margin = 0.03 * (last - first) or 1.0
    top, middles = 0, []
    for index, route in shown:
        lines = top + np.arange(len(route.stops) + 2)
        windows = [
            (line, start, min(end, last + margin))
            for line, stop in zip(lines[1:-1], route.stops, strict=True)
            for start, end in windows_at(instance, stop)
        ]
        axes.hlines(*zip(*windows, strict=True), color=FAINT, linewidth=max(0.75 * pitch, 0.3))
        for rest in route.breaks:
            axes.hlines(lines[rest.after] + 0.5, rest.start, rest.end, color=_BREAK, linewidth=2.5)
        arrivals = [stop.arrival for stop in route.stops]
        path = [route.departure, *arrivals, route.end]
        axes.plot(path, lines, color=colour(index), linewidth=min(1.2, 0.6 + pitch / 6))
        tints = list(map(_tint, route.stops))
        sizes = [(max(0.7 * pitch, 1.0) + 0.8 * (tint != INK)) ** 2 for tint in tints]
        axes.scatter(arrivals, lines[1:-1], sizes, tints, linewidth=0, zorder=3)
        for stop, line in zip(route.stops, lines[1:-1], strict=True):
            if stop.reload:
                axes.plot(stop.arrival, line, "s", color=INK, markersize=max(pitch, 2.5), zorder=4)
        middles.append(lines.mean())
        top = lines[-1] + 1
    axes.set(
        xlim=(first - margin, last + margin),
        ylim=(rows, -1),
        title=f"Arrivals, of one route in {every}" if every > 1 else "Arrivals",
    )
    _label(axes, instance, shown, middles, last - first)


def _tint(stop: Stop) -> str:
    if stop.late:
        return LATE
    return EARLY if stop.early else INK


def _label(
    axes: Axes,
    instance: Instance,
    shown: list[tuple[int, ScheduledRoute]],
    middles: list[float],
    span: float,
) -> None:
    names = [
        f"{index + 1}: {short(route.vehicle_type or route.start_depot, 10)}"
        + (f" \u2192 {short(route.end_depot, 10)}" if route.end_depot else "")
        for index, route in shown
    ]
    step = -(-len(names) // _MOST_NAMED) or 1
    axes.set_yticks(middles[::step], names[::step], fontsize=7)
    axes.tick_params(axis="y", length=0)
    axes.set(ylabel="vehicle")
    label_times(axes, instance, span)
    kinds = {"on time": INK, "early": EARLY, "late": LATE}
    keys = [Line2D([], [], color=FAINT, linewidth=5, label="window")] + [
        Line2D([], [], color=tint, marker="o", markersize=4, linestyle="", label=name)
        for name, tint in kinds.items()
    ]
    if any(route.reloads for _, route in shown):
        keys.append(
            Line2D([], [], color=INK, marker="s", markersize=4, linestyle="", label="reload")
        )
    if any(route.breaks for _, route in shown):
        keys.append(Line2D([], [], color=_BREAK, linewidth=2.5, label="break"))
    spacing = {"columnspacing": 0.8, "handletextpad": 0.5, "handlelength": 1.2}
    axes.legend(handles=keys, ncols=6, loc="lower right", bbox_to_anchor=(1, 0.99), **spacing)


def label_times(axes: Axes, instance: Instance, span: float) -> None:
    axes.set_xlabel("time")
    axes.grid(axis="x")
    if instance.clock_times:
        axes.xaxis.set_major_locator(MultipleLocator(60 * max(1, round(span / 420))))
        clock = instance.clock._replace(day=None, wraps=instance.clock.wraps or span < 1440)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: clock.shown(time)))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(7))
