"""A batch's tables, made from the plan files that its folder holds."""

import logging
import statistics
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from gpu_gafwa import __version__
from gpu_gafwa.errors import InputError
from gpu_gafwa.experiments.batch.extras import BestTours, Plots
from gpu_gafwa.experiments.batch.folder import Finished, Folder
from gpu_gafwa.experiments.batch.grid import Grid, PlannedRun, varying
from gpu_gafwa.io.files import replacing, write_text
from gpu_gafwa.io.plans.schedule import csv_text
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.io.sources import Source
from gpu_gafwa.model.plans.run import Run, improvements
from gpu_gafwa.model.route import Cost
from gpu_gafwa.options import names_of
from gpu_gafwa.report.references import References, repeated
from gpu_gafwa.report.sample import as_word, in_words, other_version, setting_name

_COST_PARTS = [part.name for part in fields(Cost)]
_LAST_COLUMNS = (
    *("backend", "plan", "evaluations", "reference", "set", "version", "objective_value"),
    *(f"cost_{part}" for part in _COST_PARTS),
)
_RUN_COLUMNS = "seed cost feasible seconds routes generations seconds_to_best generation_of_best"
_FIGURES = "runs feasible best mean std best_gap_percent mean_gap_percent seconds_to_best"


@dataclass
class Summary:
    """The runs of one variant on one instance. Costs and times are those of the feasible ones.

    With a user's own objective, its values are the costs.
    """

    instance: str
    algorithm: str
    options: dict[str, Any]
    best_known: float | None
    of_set: str | None = None
    """The name of the set that the instance is a row of."""

    version: str = ""
    """Another version of gpu-gafwa, if that made these runs and searched differently."""

    runs: int = 0
    costs: list[float] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)
    generations: list[int] = field(default_factory=list)

    def add(self, finished: Finished) -> None:
        self.runs += 1
        if finished.feasible:
            generation, seconds = _when_best(finished.run)
            self.costs.append(finished.objective)
            self.seconds.append(seconds)
            self.generations.append(generation)

    @property
    def variant(self) -> str:
        return setting_name(self.algorithm, self.options | {"version": self.version})

    def figures(self) -> dict[str, Any]:
        """The summary's figures by name. One is None if there is no feasible run, or no best known
        cost.
        """
        figures = dict.fromkeys([*_FIGURES.split(), "generation_of_best"], None) | {
            "runs": self.runs,
            "feasible": len(self.costs),
        }
        if not self.costs:
            return figures
        best, mean = min(self.costs), statistics.fmean(self.costs)
        known = self.best_known
        return figures | {
            "best": best,
            "mean": mean,
            "std": statistics.stdev(self.costs) if len(self.costs) > 1 else None,
            "best_gap_percent": known and 100 * (best / known - 1),
            "mean_gap_percent": known and 100 * (mean / known - 1),
            "seconds_to_best": statistics.fmean(self.seconds),
            "generation_of_best": statistics.fmean(self.generations),
        }


def by_set(summaries: Sequence[Summary]) -> list[tuple[str, str, dict[str, Any]]]:
    """The name, the variant and the figures of each summary. The rows of a set are taken together:
    their counts are summed, and any other figure that all of them have is their mean.
    """
    groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for summary in summaries:
        name = f"{summary.of_set} (mean)" if summary.of_set else summary.instance
        groups.setdefault((name, summary.variant), []).append(summary.figures())

    def together(name: str, rows: list[dict[str, Any]]) -> Any:
        values = [row[name] for row in rows]
        if name in ("runs", "feasible"):
            return sum(values)
        return None if None in values else statistics.fmean(values)

    return [
        (*key, {name: together(name, rows) for name in rows[0]}) for key, rows in groups.items()
    ]


def _when_best(run: Run) -> tuple[int, float]:
    if not run.history:
        return 0, 0.0
    best = improvements(run.history)[-1] if run.settings.get("track") else run.history[-1]
    return best.generation, max(0.0, best.seconds - run.timings.setup)


def write_summaries(
    grid: Grid, folder: Folder, references: References, plots: bool = True
) -> list[Summary]:
    """Write runs.csv and summary.csv, and only then the tours of sets and the plots.

    If a file has changed since its runs were made, they are left out and an InputError follows.
    """
    options, changes, tours, drawn = varying(grid.variants), [], BestTours(), Plots()
    of_reading = [name for name in options if name in names_of(*INSTANCE_OPTIONS)]
    _forget_ambiguous(references, grid, rules_vary=bool(of_reading))
    summaries: list[Summary] = []
    with replacing(folder.path / "runs.csv") as file, _without_warnings():
        headings = ["instance", "algorithm", *_RUN_COLUMNS.split(), *options, *_LAST_COLUMNS]
        file.write(csv_text([headings]).encode())
        for source in grid.sources:
            for variant, group in zip(grid.variants, grid.groups(source), strict=True):
                by_version: dict[str, Summary] = {}
                rules = in_words({name: variant.reading.get(name) for name in of_reading})
                if isinstance(group, InputError) and grid.was_read(source, variant):
                    changes.append(group)
                for planned, finished in _finished(group, folder):
                    version = other_version(finished.run)
                    if version not in by_version:
                        by_version[version] = _summary(planned, options, references, source)
                        by_version[version].version = version
                    summary = by_version[version]
                    summary.add(finished)
                    row = _row(planned, finished, summary)
                    file.write(csv_text([row]).encode(errors="replace"))
                    if source.set is not None:
                        tours.add(source, rules, planned.instance, finished)
                    elif plots:
                        drawn.add(_title(planned, rules), summary.variant, finished.run)
                summaries += by_version.values()
    _write_summary(folder, summaries, options)
    tours.write(folder.path)
    drawn.write(folder.path)
    if changes:
        raise InputError(f"{changes[0]} The tables lack its runs; give the same command again.")
    return summaries


def _forget_ambiguous(references: References, grid: Grid, rules_vary: bool) -> None:
    if rules_vary:
        references.forget([source.label for source in grid.sources])
    if references.listed:
        names = (s.set.name_of(s.row) if s.set else Path(s.origin).stem for s in grid.sources)
        references.forget(repeated(names))


def _title(planned: PlannedRun, rules: str) -> str:
    objective = planned.options.get("objective", "cost")
    return " ".join(filter(None, [planned.label, rules, objective * (objective != "cost")]))


def _write_summary(folder: Folder, summaries: Sequence[Summary], options: Sequence[str]) -> None:
    headings = ["instance", "algorithm", *options, *_FIGURES.split(), "generation_of_best"]
    headings.append("version")
    rows = [
        [
            s.instance,
            s.algorithm,
            *s.options.values(),
            *s.figures().values(),
            s.version or __version__,
        ]
        for s in summaries
    ]
    write_text(folder.path / "summary.csv", csv_text([headings, *rows]))


def _finished(
    group: Iterator[PlannedRun] | InputError, folder: Folder
) -> Iterator[tuple[PlannedRun, Finished]]:
    if isinstance(group, InputError):
        return
    for planned in group:
        if finished := folder.finished(planned):
            yield planned, finished


def _summary(
    planned: PlannedRun, options: Sequence[str], references: References, source: Source
) -> Summary:
    values = {name: as_word(planned.variant.values.get(name)) for name in options}
    known = None
    if planned.options.get("objective", "cost") == "cost":
        known = references.cost_of(planned.label, planned.instance, source.row_in_set)
    return Summary(planned.label, planned.options["algorithm"], values, known, source.set_name)


def _row(planned: PlannedRun, finished: Finished, summary: Summary) -> list[Any]:
    run, (generation, seconds) = finished.run, _when_best(finished.run)
    # A plan leaves out the parts that cost nothing, unless it has only its total.
    unlisted = 0.0 if "travel" in finished.cost else None
    return [
        *(
            planned.label,
            summary.algorithm,
            planned.seed,
            finished.cost["total"],
            str(finished.feasible).lower(),
        ),
        *(run.timings.setup + run.timings.search, len(finished.routes), run.generations),
        *(
            seconds,
            generation,
            *summary.options.values(),
            run.backend,
            finished.file,
        ),
        *(run.evaluations, summary.best_known, summary.of_set, run.version, run.objective),
        *(finished.cost.get(part, unlisted) for part in _COST_PARTS),
    ]


@contextmanager
def _without_warnings() -> Iterator[None]:
    """Silence the readers, because the instances are read a second time here."""
    log = logging.getLogger("gpu_gafwa.io")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)
