"""What `solve_many` returns."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gafwa.model.plans.result import Result
from gpu_gafwa.model.plans.tabular.notebook import as_frame
from gpu_gafwa.report.references import References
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
        self, labels: Mapping[str, Sequence[Any]], instances: Sequence[tuple[str, str | None]]
    ) -> None:
        """`labels` tell the runs apart, and `instances` has each one's distinct
        name and its set.
        """
        self._instances = instances
        self._labels, count = labels, len(labels["instance"])
        self.costs: NDArray[np.float64] = np.full(count, np.nan)
        self.feasible: NDArray[np.bool_] = np.zeros(count, bool)
        self.errors: dict[int, str] = {}
        self._found: list[Found | None] = [None] * count
        self._route_counts = [0] * count

    def _add(self, index: int, found: Found) -> None:
        routes, self.costs[index], self.feasible[index] = found.verdict()
        self._found[index], self._route_counts[index] = found, len(routes)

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
            "routes": self._route_counts,
            "generations": [run.generations if run else None for run in runs],
            "seconds": [run.timings.setup + run.timings.search if run else None for run in runs],
            "backend": [run.backend if run else None for run in runs],
            "error": [self.errors.get(index) for index in range(len(self))],
            "evaluations": [run.evaluations if run else None for run in runs],
        }
        return as_frame({**self._labels, **columns}, library)

    def report(self, references: str | os.PathLike[str] | None = None) -> Report:
        """Compare the settings, as `gafwa report` does. `references` is a table of costs to measure
        the gaps against."""
        known = References(os.fspath(references) if references else None)
        options = [name for name in self._labels if name not in ("instance", "seed", "algorithm")]
        costs: dict[str, float | None] = {}
        samples: dict[object, Sample] = {}
        for index, found in enumerate(self._found):
            if not found:
                continue
            (name, of_set), run = self._instances[index], found.run
            if name not in costs:
                costs[name] = known.cost_of(name, found.instance)
            swept = {each: self._labels[each][index] for each in options if each in run.settings}
            verdict = float(self.costs[index]), bool(self.feasible[index])
            setting = setting_name(run.settings["algorithm"], swept)
            sample = Sample(name, setting, *verdict, run, costs[name], of_set)
            # An algorithm that ignores a swept option has made the same run for each of its values.
            samples[sample.block, setting] = sample
        return Report(list(samples.values()))

    def __repr__(self) -> str:
        figures = [f"{len(self):,} runs", f"{self.feasible.sum():,} feasible"]
        if self.feasible.any():
            figures.append(f"at a mean cost of {self.costs[self.feasible].mean():.6g}")
        if self.errors:
            figures.append(f"{len(self.errors):,} without a plan")
        return f"<Results: {', '.join(figures)}>"
