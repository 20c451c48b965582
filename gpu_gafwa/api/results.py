"""What `solve_many` returns."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gafwa.io.sets.tours import Tours, padded, tour_of
from gpu_gafwa.io.sources import Source
from gpu_gafwa.model.plans.result import Result
from gpu_gafwa.model.plans.tabular.notebook import as_frame
from gpu_gafwa.model.route import Route
from gpu_gafwa.report.references import References, repeated
from gpu_gafwa.report.report import Report
from gpu_gafwa.report.sample import Sample, setting_name
from gpu_gafwa.search.found import Found


class Results:
    """The runs of `solve_many`, by instance, then by swept options, with seeds varying fastest.

    `costs` and `feasible` are arrays. `results[k]` is a `Result`, whose schedule is made when it is
    asked for. A run that failed or was interrupted has the cost NaN and the result None, and
    `errors` says why, by its index.
    """

    def __init__(
        self, labels: Mapping[str, Sequence[Any]], instances: Sequence[tuple[str, Source]]
    ) -> None:
        """`labels` tell the runs apart, and `instances` has each one's distinct name and source."""
        self._instances = instances
        self._labels, count = labels, len(labels["instance"])
        self.costs: NDArray[np.float64] = np.full(count, np.nan)
        self.feasible: NDArray[np.bool_] = np.zeros(count, bool)
        self.errors: dict[int, str] = {}
        self._found: list[Found | None] = [None] * count
        self._routes: list[Sequence[Route]] = [()] * count

    def _add(self, index: int, found: Found) -> None:
        self._routes[index], cost, self.feasible[index] = found.verdict()
        self._found[index], self.costs[index] = found, cost.total

    @cached_property
    def tours(self) -> Tours:
        """A row for each run, as the actions of rl4co and RouteFinder. It is padded with depot 0,
        which is all that a run with no plan has."""
        plans = zip(self._found, self._routes, strict=True)
        return padded([tour_of(found.instance, routes) if found else [] for found, routes in plans])

    def __len__(self) -> int:
        return len(self._found)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        found = self._found[index]
        return found.result() if found else None

    def __iter__(self) -> Iterator[Result | None]:
        return map(self.__getitem__, range(len(self)))

    def to_frame(self, library: str | None = None) -> Any:
        """A row for each run, as a data frame of pandas or else of polars."""
        runs = [found.run if found else None for found in self._found]
        columns = {
            "cost": self.costs,
            "feasible": self.feasible,
            "routes": list(map(len, self._routes)),
            "generations": [run.generations if run else None for run in runs],
            "seconds": [run.timings.setup + run.timings.search if run else None for run in runs],
            "backend": [run.backend if run else None for run in runs],
            "error": [self.errors.get(index) for index in range(len(self))],
            "evaluations": [run.evaluations if run else None for run in runs],
        }
        if any(run and run.objective is not None for run in runs):
            columns["objective_value"] = [run.objective if run else None for run in runs]
        return as_frame({**self._labels, **columns}, library)

    def report(
        self,
        references: str | os.PathLike[str] | None = None,
        names: Mapping[str, str] | None = None,
    ) -> Report:
        """Compare the settings, as `gafwa report` does. `references` is a file of costs to measure
        the gaps against, and `names` maps settings to short names."""
        known = References(os.fspath(references) if references else None)
        known.forget(repeated(source.label for source in dict(self._instances).values()))
        done = [(index, found) for index, found in enumerate(self._found) if found]
        costs: dict[str, float | None] = {}
        samples = []
        for index, found in done:
            (name, source), run = self._instances[index], found.run
            if name not in costs:
                costs[name] = known.cost_of(name, found.instance, source.row_in_set)
            swept = {each: row[index] for each, row in self._labels.items() if each in run.settings}
            objective = swept.pop("objective", run.objective_name)
            options = {each: swept[each] for each in swept if each not in ("seed", "algorithm")}
            sample = Sample(
                name,
                setting_name(run.settings["algorithm"], options),
                float(self.costs[index]) if run.objective is None else run.objective,
                bool(self.feasible[index]),
                run,
                costs[name],
                source.set_name,
                found.instance.fingerprint,
                objective,
            )
            samples.append(sample)
        return Report(samples, names)

    def __repr__(self) -> str:
        figures = [f"{len(self):,} runs", f"{self.feasible.sum():,} feasible"]
        if self.feasible.any():
            figures.append(f"at a mean cost of {self.costs[self.feasible].mean():.6g}")
        if self.errors:
            figures.append(f"{len(self.errors):,} without a plan")
        return f"<Results: {', '.join(figures)}>"
