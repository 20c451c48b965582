"""Rates against the size of the population, for each device."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

from gpu_gafwa.plotting.canvas import canvas, colour, short

_TITLES = {
    "evaluation": "Chromosomes evaluated a second",
    "generation": "Hybrid generations a second",
    "guided": "Guided sparks a second",
}


def draw_throughput(path: Path, report: Mapping[str, Any]) -> None:
    with canvas(path, 11, 3.8) as figure:
        for axes, (work, title) in zip(figure.subplots(1, 3), _TITLES.items(), strict=True):
            for index, (device, hardware) in enumerate(report["hardware"].items()):
                rows = [
                    r for r in report["measurements"] if (r["work"], r["device"]) == (work, device)
                ]
                sizes, rates = ([row[key] for row in rows] for key in ("population", "per_second"))
                errors = abs(np.array([row["quartiles"] for row in rows]).reshape(-1, 2).T - rates)
                style: dict[str, Any] = {"color": colour(index), "marker": "o", "markersize": 4}
                label = f"{device}: {hardware}" if work == "evaluation" else None
                axes.errorbar(sizes, rates, errors, label=label, **style)
            width = "lanes" if work == "guided" else "population"
            axes.set(title=title, xlabel=width, xscale="log", yscale="log")
            low, high = axes.get_ylim()
            axes.set_ylim(low / 1.5, high * 1.5)
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter(EngFormatter(sep=""))
                axis.set_minor_formatter(NullFormatter())
            axes.grid(visible=True)
        instance = report["instance"]
        figure.suptitle(
            f"{short(instance['name'], 40)}, {instance['sites']:,} sites", weight="bold"
        )
        title = "Medians of the samples, with bars between their quartiles"
        figure.legend(loc="outside lower center", ncols=3, title=title, title_fontsize=8)
