"""The best cost against time or generations."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from gpu_gafwa.model.result import Run
from gpu_gafwa.plotting.canvas import canvas, colour, short


def draw_run(axes: Axes, run: Run, tint: object, by_time: bool = False, alpha: float = 1.0) -> None:
    """Draw a run's best cost. Infeasible plans have penalties that dwarf costs, and so are shown
    only if there is no other.
    """
    feasible = [point for point in run.history if point.feasible]
    points = feasible or run.history
    if points:
        x = [max(p.seconds - run.timings.setup, 0) if by_time else p.generation for p in points]
        x.append(max(x[-1], run.timings.search if by_time else run.generations))
        costs = [point.cost for point in (*points, points[-1])]
        dashes = "-" if feasible else ":"
        axes.step(x, costs, dashes, where="post", color=tint, linewidth=1.4, alpha=alpha)
        axes.plot(x[-1], costs[-1], "o", color=tint, markersize=3, alpha=alpha)
    what = "best feasible cost" if feasible else "best cost with penalties"
    axes.set(xlabel="seconds of search" if by_time else "generation", ylabel=what)
    axes.grid(visible=True)


def draw_comparison(path: Path, title: str, variants: Mapping[str, Sequence[Run]]) -> None:
    """A colour for each variant, and a line for each of its seeds."""
    with canvas(path, 10, 4.2) as figure:
        panels = figure.subplots(1, 2, sharey=True)
        for by_time, axes in enumerate(panels):
            for index, runs in enumerate(variants.values()):
                for run in runs:
                    draw_run(axes, run, colour(index), bool(by_time), max(0.45, 1 / len(runs)))
        panels[0].set_title(short(title, 60))
        panels[1].set_ylabel("")
        keys = [Line2D([], [], color=colour(index)) for index in range(len(variants))]
        figure.legend(keys, [short(name, 44) for name in variants], loc="outside right upper")
