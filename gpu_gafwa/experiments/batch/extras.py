"""What a batch writes after its tables: the tours of each set, and plots of the other instances.

Runs under different rules or prices never share a file.
"""

import logging
import math
from collections import defaultdict
from pathlib import Path

import numpy as np

from gpu_gafwa.errors import InputError
from gpu_gafwa.experiments.batch.folder import Finished
from gpu_gafwa.io.files import file_safe
from gpu_gafwa.io.plans.plan_json import parse_routes
from gpu_gafwa.io.sets.tours import Solutions, padded, tour_of, write_solutions
from gpu_gafwa.io.sources import Source
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.run import Run

log = logging.getLogger(__name__)

_MOST_SETTINGS_DRAWN, _MOST_PLOTS = 24, 50


class BestTours:
    """The cheapest feasible plan of each row of each set."""

    def __init__(self) -> None:
        self._sets: dict[str, list[tuple[float, list[int]]]] = {}
        self._refusals: dict[str, InputError] = {}

    def add(self, source: Source, rules: str, instance: Instance, finished: Finished) -> None:
        name, cost = f"{source.set_name} {rules}".strip(), finished.cost["total"]
        if name not in self._sets:
            self._sets[name] = [(math.inf, [])] * len(source.set or ())
        if finished.feasible and cost < self._sets[name][source.row][0]:
            try:
                tour = tour_of(instance, parse_routes(finished.routes))
            except InputError as error:
                self._refusals[name] = error
            else:
                self._sets[name][source.row] = cost, tour

    def write(self, folder: Path) -> None:
        for name, rows in self._sets.items():
            if name in self._refusals:
                log.warning("The tours of %s are not written. %s", name, self._refusals[name])
                continue
            costs, tours = zip(*rows, strict=True)
            solutions = Solutions(padded(tours), np.array(costs))
            write_solutions(folder / f"{file_safe(name)}_sol_gafwa.npz", solutions)


class Plots:
    """The runs of each setting on the first instances."""

    def __init__(self) -> None:
        self._runs: dict[str, dict[str, list[Run]]] = {}

    def add(self, title: str, setting: str, run: Run) -> None:
        if title in self._runs or len(self._runs) < _MOST_PLOTS:
            self._runs.setdefault(title, defaultdict(list))[setting].append(run)

    def write(self, folder: Path) -> None:
        for name, runs in self._runs.items():
            _draw(folder / f"convergence-{file_safe(name)}.png", name, runs)


def _draw(path: Path, title: str, runs: dict[str, list[Run]]) -> None:
    from gpu_gafwa.plotting.canvas import dispensable
    from gpu_gafwa.plotting.convergence import curve_of, draw_comparison

    drawn = list(runs)[:_MOST_SETTINGS_DRAWN]
    curves = {
        by: {name: [[curve_of(run, by) for run in runs[name]]] for name in drawn}
        for by in ("generations", "seconds")
    }
    if len(drawn) < len(runs):
        title += f": {len(drawn)} of {len(runs)} settings"
    with dispensable(path):
        draw_comparison(path, title, curves)
