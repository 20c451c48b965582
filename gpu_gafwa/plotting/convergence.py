"""The best cost against the work done: of one run, or as the median of many."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullFormatter, NullLocator

from gpu_gafwa.model.display import counted
from gpu_gafwa.model.parts.travel import Floats
from gpu_gafwa.model.plans.run import Run
from gpu_gafwa.plotting.canvas import canvas, colour, short

_POINTS, _DASHES = 400, ("-", "--", "-.", ":")
_NOTHING_TO_DRAW = "Too few runs are feasible."


def draw_run(axes: Axes, run: Run, tint: object) -> None:
    """Draw a run's best cost. Infeasible plans have penalties that dwarf costs, and so are shown
    only if there is no other.
    """
    feasible = [point for point in run.history if point.feasible]
    points = feasible or run.history
    if points:
        x = [*(point.generation for point in points), run.generations]
        costs = [point.cost for point in (*points, points[-1])]
        axes.step(x, costs, "-" if feasible else ":", where="post", color=tint, linewidth=1.4)
        axes.plot(x[-1], costs[-1], "o", color=tint, markersize=3)
    what = "best feasible cost" if feasible else "best cost with penalties"
    axes.set(xlabel="generation", ylabel=what)
    axes.grid(visible=True)


class Curve(NamedTuple):
    """A run's best feasible cost is `y` from each `x` on, until the run's `end`."""

    x: Floats
    y: Floats
    end: float


Curves = Mapping[str, Sequence[Sequence[Curve]]]
"""For each setting, its runs on each instance."""


def curve_of(run: Run, by: str, reference: float | None = None) -> Curve:
    """With a reference, the costs become gaps to it in percent."""
    points = [point for point in run.history if point.feasible]
    x, end = {
        "evaluations": ([point.evaluations for point in points], run.evaluations),
        "generations": ([point.generation for point in points], run.generations),
        "seconds": ([point.seconds - run.timings.setup for point in points], run.timings.search),
    }[by]
    costs = np.array([point.cost for point in points])
    return Curve(
        np.array(x, float), 100 * (costs / reference - 1) if reference else costs, end or 0
    )


def draw_comparison(path: Path, title: str, curves: Mapping[str, Curves]) -> None:
    """A batch's costs on one instance, with a panel for each kind of axis."""
    with canvas(path, 9, 3.8 + _legend_height(next(iter(curves.values())))) as figure:
        panels = figure.subplots(1, len(curves), sharey=True)
        for axes, (by, settings) in zip(panels, curves.items(), strict=True):
            _draw_medians(axes, settings, by)
        panels[0].set(title=short(title, 60), ylabel="best feasible cost")
        _add_legend(figure, settings)


def draw_gaps(path: Path | None, title: str, curves: Curves, by: str, against: str) -> Figure:
    """Gaps span orders of magnitude, so above 1% their scale is logarithmic."""
    with canvas(path, 5.5, 3.4 + _legend_height(curves)) as figure:
        axes = figure.subplots()
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        _draw_medians(axes, curves, by)
        low, high = axes.get_ylim()
        ticks = [sign * m * 10**e for sign in (1, -1) for e in range(6) for m in (1, 2, 5)]
        ticks = [tick for tick in (-0.5, 0, 0.5, *ticks) if low <= tick <= high]
        if axes.lines:
            axes.yaxis.set_major_locator(FixedLocator(ticks) if len(ticks) > 2 else MaxNLocator(5))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set(title=short(title, 60), ylabel=textwrap.fill(f"% above {against}", 40))
        _add_legend(figure, curves)
    return figure


def quartiles(curves: Sequence[Curve], x: Floats) -> Floats:
    """The three quartiles of the runs at each x, or NaN where too few are feasible yet.

    A run that has ended keeps its last cost.
    """
    values = [np.append(np.inf, c.y)[np.searchsorted(c.x, x, side="right")] for c in curves]
    ordered, places = np.sort(values, axis=0), np.array([0.25, 0.5, 0.75]) * (len(curves) - 1)
    below, above = ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)]
    with np.errstate(invalid="ignore"):
        found: Floats = below + (places % 1)[:, None] * (above - below)
    return np.where(np.isfinite(found), found, np.nan)


def _draw_medians(axes: Axes, settings: Curves, by: str) -> None:
    """Quartiles are taken on each instance and then averaged, so a band shows what a seed changes,
    and not how the instances differ.
    """
    for index, instances in enumerate(settings.values()):
        curves = [curve for runs in instances for curve in runs]
        if not any(len(curve.x) for curve in curves):
            continue
        changes = np.concatenate([curve.x for curve in curves])
        end = max(changes.max(), *(curve.end for curve in curves), 1e-6)
        x = np.geomspace(changes[changes > 0].min(initial=end), end, _POINTS)
        low, median, high = sum(quartiles(runs, x) for runs in instances) / np.array(len(instances))
        if np.isnan(median).all():
            for curve in curves:
                if len(instances) == 1 and len(curve.x):
                    axes.step(x, quartiles([curve], x)[1], where="post", alpha=0.5, **_style(index))
            continue
        axes.fill_between(x, low, high, step="post", color=colour(index), alpha=0.2, linewidth=0)
        axes.step(
            x, median, where="post", marker="o", markevery=[-1], markersize=3, **_style(index)
        )
    axes.set(xlabel="seconds of search" if by == "seconds" else by)
    if not axes.lines:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, _NOTHING_TO_DRAW, ha="center", va="center", transform=axes.transAxes)
        return
    axes.set(xscale="log")
    # The canvas prints names as they are, and so would print a power of ten as its markup.
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:,.12g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(visible=True)


def _style(index: int) -> dict[str, Any]:
    """Dashes tell the lines apart in print."""
    return {"color": colour(index), "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.4}


def _legend_height(settings: Curves) -> float:
    return 0.17 * len(settings)


def _add_legend(figure: Figure, settings: Curves) -> None:
    keys, labels = [], []
    for index, (name, instances) in enumerate(settings.items()):
        if curves := [curve for runs in instances for curve in runs]:
            feasible, runs = sum(len(curve.x) > 0 for curve in curves), counted(len(curves), "run")
            keys.append(Line2D([], [], **_style(index)))
            lacking = f", {feasible:,} feasible" if feasible < len(curves) else ""
            is_single = len(instances) == 1 and feasible > 0
            if not all(2 * sum(len(c.x) > 0 for c in own) > len(own) for own in instances):
                lacking += ": too few for a median" + ", so each is drawn" * is_single
            labels.append(f"{short(name, 72)} ({runs}{lacking})")
    title = "Median of the seeds, with a band between their quartiles"
    if any(len(instances) > 1 for instances in settings.values()):
        title += ", averaged over the instances"
    if keys:
        figure.legend(keys, labels, loc="outside lower center", title=title, title_fontsize=8)
