"""`Report`: the comparison of the settings of many runs."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.files import file_safe, write_text
from gpu_gafwa.model.plans.tabular.notebook import as_frame
from gpu_gafwa.report import formats, tables
from gpu_gafwa.report.comparisons import block_of
from gpu_gafwa.report.sample import (
    Sample,
    by_content,
    grouped,
    in_common,
    with_names,
    with_references,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AXES = ("evaluations", "seconds", "generations")
_MOST_FIGURES = 50


class Report:
    """Tables, paired tests and convergence plots. As text it is Markdown.

    The tables are "settings", "costs", "tests", "instance_tests" and "histories".
    """

    def __init__(self, samples: Sequence[Sample], names: Mapping[str, str] | None = None) -> None:
        if not samples:
            raise InputError("There is no finished run to report on.")
        samples = with_names(by_content(samples), names or {})
        self._samples = with_references(samples)
        known = {bool(sample.reference) for sample in samples}
        self._against = " or else ".join(
            words
            for words, has in (("the reference cost", True), ("the best cost found here", False))
            if has in known
        )
        self._tables = {
            "settings": tables.settings_table(self._samples, self._against, names or {}),
            "costs": tables.costs_table(self._samples),
            "tests": tables.tests_table(self._samples),
        }

    def _for_readers(self) -> list[tables.Table]:
        """The tests on each row of a set are too many to read."""
        found = list(self._tables.values())
        if block_of(self._samples) == "instance":
            found.append(tables.instance_tests_table([s for s in self._samples if not s.of_set]))
        return [table for table in found if table.rows]

    def __str__(self) -> str:
        return "\n".join(map(formats.as_markdown, self._for_readers()))

    _repr_markdown_ = __repr__ = __str__

    def to_frame(self, table: str = "costs", library: str | None = None) -> Any:
        """One of the tables as a data frame of pandas or else of polars."""
        makers = self._every_table()
        if table not in makers:
            raise InputError(f"The table must be one of {', '.join(makers)}, not {table!r}.")
        found = makers[table]()
        rows, names = list(found.rows), [column.name for column in found.columns]
        return as_frame({name: [row[k] for row in rows] for k, name in enumerate(names)}, library)

    def plot(self, by: str | None = None, instance: str | None = None) -> "Figure":
        """Each setting's median gap against "evaluations", "seconds" or "generations", with a band
        between the quartiles of the seeds. Those of several instances are averaged."""
        samples = [sample for sample in self._samples if instance in (None, sample.instance)]
        if not samples:
            raise InputError(f"No run is of the instance {instance!r}.")
        return self._drawn(None, samples, self._axis(by))

    def write(
        self, folder: str | os.PathLike[str], by: str | None = None, figures: str = "pdf"
    ) -> None:
        """Write report.md, report.tex, each table as CSV, and the plots as "pdf" or "svg"."""
        if figures not in ("pdf", "svg"):
            raise InputError(f"`figures` must be pdf or svg, not {figures!r}.")
        path, by = Path(folder), self._axis(by)
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"The folder {path} cannot be used ({error.strerror}).") from None
        latex = [
            formats.costs_as_latex(t) if t is self._tables["costs"] else formats.as_latex(t)
            for t in self._for_readers()
        ]
        heading = "% This needs \\usepackage{adjustbox,booktabs}.\n"
        write_text(path / "report.tex", "\n".join([heading, *latex]))
        write_text(path / "report.md", str(self))
        for name, table in self._every_table().items():
            write_text(path / f"{name}.csv", formats.as_csv(table()))
        self._write_figures(path, by, figures)

    def _write_figures(self, folder: Path, by: str, kind: str) -> None:
        from gpu_gafwa.plotting.canvas import dispensable

        drawn = {"convergence": self._samples}
        groups = grouped(self._samples, lambda sample: sample.of_set or sample.instance)
        for name in list(groups)[:_MOST_FIGURES] if len(groups) > 1 else ():
            drawn[f"convergence-{file_safe(name)}"] = groups[name]
        for name, samples in drawn.items():
            with dispensable(path := folder / f"{name}.{kind}"):
                self._drawn(path, samples, by)

    def _every_table(self) -> dict[str, Callable[[], tables.Table]]:
        """The two long ones are made only when they are wanted."""
        return {name: partial(self._tables.__getitem__, name) for name in self._tables} | {
            "instance_tests": partial(tables.instance_tests_table, self._samples),
            "histories": partial(tables.histories_table, self._samples),
        }

    def _axis(self, by: str | None) -> str:
        counted = all(p.evaluations is not None for s in self._samples for p in s.run.history)
        if by is None:
            return "evaluations" if counted else "seconds"
        if by not in AXES:
            raise InputError(f"`by` must be one of {', '.join(AXES)}, not {by!r}.")
        if by == "evaluations" and not counted:
            raise InputError("Some runs have no count of evaluations; go `by` seconds.")
        return by

    def _drawn(self, path: Path | None, samples: Sequence[Sample], by: str) -> "Figure":
        from gpu_gafwa.plotting.convergence import curve_of, draw_gaps

        # A setting keeps its colour in every figure, whether it has runs there or not.
        curves: dict[str, list[list[Any]]] = {sample.setting: [] for sample in self._samples}
        blocks = grouped(in_common(samples), lambda sample: (sample.setting, sample.instance))
        for (setting, _), runs in blocks.items():
            if runs[0].reference != 0:  # No gap to a cost of 0 has a size.
                curves[setting].append([curve_of(s.run, by, s.reference) for s in runs])
        instances = list(dict.fromkeys(instance for _, instance in blocks))
        title = instances[0] if len(instances) == 1 else f"{len(instances):,} instances"
        return draw_gaps(path, title, curves, by, self._against)
