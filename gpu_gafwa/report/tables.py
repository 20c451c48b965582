"""A report's tables. They hold plain values, and say how each column is shown."""

import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from gpu_gafwa.model.display import counted
from gpu_gafwa.model.plans.document import MEASURES
from gpu_gafwa.report.comparisons import block_of, friedman, pairwise
from gpu_gafwa.report.sample import Sample, grouped, in_common


class Column(NamedTuple):
    """The `name` is for CSV and the `heading` for readers. Text has no `form`."""

    name: str
    heading: str = ""
    form: str = ""


class Table(NamedTuple):
    title: str
    note: str
    columns: Sequence[Column]
    rows: Iterable[Sequence[Any]]


_INSTANCE, _SETTING = Column("instance", "Instance"), Column("setting", "Setting")
_COUNTS = Column("runs", "Runs", ","), Column("feasible", "Feasible", ",")
_GAP = Column("mean_gap_percent", "Gap %", "z.2f")
_EFFORT = Column("evaluations", "Evaluations", ",.0f"), Column("seconds", "Seconds", ".2f")


def _of(function: Callable[[list[float]], float], values: Iterable[Any], least: int = 1) -> Any:
    """The function of the values that are known, or None if there are too few."""
    known = [value for value in values if value is not None]
    return function(known) if len(known) >= least else None


def _counts(runs: Sequence[Sample]) -> list[int]:
    return [len(runs), sum(run.feasible for run in runs)]


def _effort(runs: Sequence[Sample]) -> list[float | None]:
    evaluations = _of(statistics.fmean, (run.run.evaluations for run in runs), len(runs) or 1)
    return [evaluations, _of(statistics.fmean, (run.seconds for run in runs))]


def settings_table(samples: Sequence[Sample], against: str, names: Mapping[str, str]) -> Table:
    """`against` says what the gaps are measured from, and `names` are the settings' short ones."""
    shared = in_common(samples)
    ranks, rows, by_setting = friedman(shared), [], grouped(shared, lambda sample: sample.setting)
    for setting in grouped(samples, lambda sample: sample.setting):
        runs = by_setting.get(setting, [])
        gaps = [run.gap for run in runs]
        figures = (
            _of(statistics.fmean, gaps),
            _of(statistics.median, gaps),
            _of(statistics.stdev, gaps, 2),
        )
        rows.append([setting, *_counts(runs), *figures, *_effort(runs), ranks.means.get(setting)])
    test = "" if ranks.p is None else f" (Friedman's test: p = {ranks.p:.2g})"
    note = (
        f"Gaps are those of the feasible runs, in percent above {against}. Evaluations and seconds "
        f"are means of a run. The mean rank is over {counted(ranks.blocks, block_of(shared))}, "
        f"and 1 is the best{test}."
    )
    efforts = [effort for runs in by_setting.values() if (effort := _effort(runs)[0])]
    if efforts and max(efforts) > 1.1 * min(efforts):
        note += " The settings did not make equally many evaluations."
    if not shared:
        note = "No instance has runs of every setting with equal content, rules and prices."
    elif lacking := {s.instance for s in samples} - {s.instance for s in shared}:
        note += f" Left out, as some setting has no run there: {counted(len(lacking), 'instance')}."
    note += "".join(f" {short} is {setting}." for setting, short in names.items())
    spread = Column("median_gap_percent", "Median", "z.2f"), Column("std_gap_percent", "SD", ".2f")
    columns = _SETTING, *_COUNTS, _GAP, *spread, *_EFFORT, Column("mean_rank", "Rank", ".2f")
    return Table("Settings", note, columns, rows)


def costs_table(samples: Sequence[Sample]) -> Table:
    rows = []
    for key, runs in grouped(samples, lambda s: (s.of_set or s.instance, s.setting)).items():
        by_instance = grouped((run for run in runs if run.feasible), lambda run: run.instance)
        costs = [[run.cost for run in group] for group in by_instance.values()]
        figures = [
            _of(statistics.fmean, (_of(function, some, least) for some in costs))
            for function, least in _COST_FIGURES.values()
        ]
        gap = _of(statistics.fmean, (run.gap for run in runs))
        rows.append([*key, *_counts(runs), *figures, gap, *_effort(runs)])
    note = "Costs are those of the feasible runs, and SD is their sample standard deviation."
    if any(sample.of_set for sample in samples):
        note += " For a set, each figure is the mean of those of its instances."
    if own := sorted({sample.objective for sample in samples} - {"cost"}):
        note += f" Where runs had the objective {' or '.join(own)}, its value is their cost."
    least = min((sample.cost for sample in samples if sample.feasible and sample.cost), default=1)
    form = ".2f" if least >= 100 else ".3f" if least >= 1 else ".3e"
    named = [Column(name, "SD" if name == "std" else name.title(), form) for name in _COST_FIGURES]
    return Table("Costs", note, (_INSTANCE, _SETTING, *_COUNTS, *named, _GAP, *_EFFORT), rows)


_COST_FIGURES: dict[str, tuple[Callable[[list[float]], float], int]] = {
    "best": (min, 1),
    "mean": (statistics.fmean, 1),
    "median": (statistics.median, 1),
    "std": (statistics.stdev, 2),
}


_TEST_COLUMNS = (
    Column("first", "First"),
    Column("second", "Second"),
    *(Column(name, name.title(), ",") for name in ("pairs", "wins", "losses")),
    Column("change_percent", "Change %", "+z.2f"),
    Column("effect", "Effect", "+z.2f"),
    Column("p", "p", ".2g"),
    Column("p_holm", "Holm", ".2g"),
)
_PAIRS = {
    "instance": "A pair is an instance, with each setting's mean cost over the seeds. The first "
    "setting wins it with a greater share of feasible runs, or else with a lower cost.",
    "seed": "A pair is a seed. The first setting wins it if it alone is feasible, or costs less.",
}


def _test_rows(samples: Sequence[Sample]) -> list[list[Any]]:
    return [
        [*each[:5], None if each.change is None else 100 * each.change, *each[6:]]
        for each in pairwise(samples)
        if each.pairs
    ]


def tests_table(samples: Sequence[Sample]) -> Table:
    note = (
        f"{_PAIRS[block_of(samples)]} The change is the geometric mean over the pairs that are "
        "wholly feasible. The effect is the rank-biserial correlation, and is -1 if the first "
        "always wins. p is from Wilcoxon's two-sided signed-rank test on the logarithms of the "
        "costs, and Holm is p corrected for all the comparisons in this table."
    )
    rows = _test_rows(samples)
    if 0 < max((row[2] for row in rows), default=0) < 6:
        note += " With fewer than 6 pairs, p cannot be below 0.05."
    return Table("Paired tests", note, _TEST_COLUMNS, rows)


def instance_tests_table(samples: Sequence[Sample]) -> Table:
    """An instance with one seed has no test."""
    instances = grouped(samples, lambda sample: sample.instance)
    rows = [
        [name, *row]
        for name, runs in instances.items()
        if len({run.seed for run in runs}) > 1
        for row in _test_rows(runs)
    ]
    note = (
        f"{_PAIRS['seed']} The figures are those of the paired tests, and Holm is p corrected for "
        "the comparisons on its instance."
    )
    return Table("Tests on each instance", note, (_INSTANCE, *_TEST_COLUMNS), rows)


def histories_table(samples: Sequence[Sample]) -> Table:
    """A row for each entry of each run's history. Its seconds are those since the search began."""
    names = "instance", "setting", "seed", "generation", "seconds", "cost", "feasible", *MEASURES
    rows = (
        [
            sample.instance,
            sample.setting,
            sample.seed,
            point.generation,
            max(point.seconds - sample.run.timings.setup, 0.0),
            point.cost,
            point.feasible,
            *(getattr(point, name) for name in MEASURES),
        ]
        for sample in samples
        for point in sample.run.history
    )
    return Table("Histories", "", [Column(name) for name in names], rows)
