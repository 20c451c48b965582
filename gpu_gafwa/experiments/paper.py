"""The paper's experiment, and its results beside the published ones."""

import statistics
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gpu_gafwa.bundled import bundled
from gpu_gafwa.experiments.batch.grid import Values
from gpu_gafwa.experiments.batch.summaries import Summary
from gpu_gafwa.io.benchmarks import catalogue
from gpu_gafwa.model.display import counted
from gpu_gafwa.report.comparisons import Comparison, block_of, pairwise
from gpu_gafwa.report.sample import Sample

ALGORITHMS = ("ga", "fwa", "hybrid", "guided")
_TITLES = {
    "best": "Best cost (Table 4)",
    "mean": "Mean cost (Table 5)",
    "std": "Standard deviation (Table 6)",
    "generation_of_best": "Mean generation of the best plan (Figure 7)",
    "seconds_to_best": "Mean seconds to the best plan (Figure 7)",
    "feasible": "Feasible runs",
}


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]


def instances() -> list[str]:
    return [entry.name for entry in catalogue.entries() if entry.limits]


def cases(generations: int) -> list[Values]:
    """A seed gives the paper's three algorithms one first population.

    Guided gets 20 sparks for each of their generations, in which they try over 100 candidates.
    """
    chains: Values = {"population": [8], "chain": [100], "generations": [max(1, generations // 40)]}
    return [
        {"algorithm": ALGORITHMS[:3], "generations": [generations]},
        {"algorithm": ["guided"], **chains},
    ]


def published() -> dict[str, Any]:
    return tomllib.loads((bundled("instances") / "published.toml").read_text("utf-8"))


def tables(summaries: Sequence[Summary]) -> list[Table]:
    """A row for each algorithm, with the paper's row under it, and a column for each instance."""
    ours = {(s.algorithm, s.instance): s.figures() for s in summaries}
    names, theirs, found = list(dict.fromkeys(s.instance for s in summaries)), published(), []
    for figure, title in _TITLES.items():
        digits, rows = {"std": 1, "seconds_to_best": 2}.get(figure, 0), []
        for algorithm in ALGORITHMS:
            measured = [ours.get((algorithm, name), {}).get(figure) for name in names]
            rows.append([algorithm, *(_shown(value, digits) for value in measured)])
            if algorithm in theirs and figure in ("best", "mean", "std"):
                printed = [theirs[algorithm].get(name, {}).get(figure) for name in names]
                rows.append([f"{algorithm}, paper", *(_shown(value, digits) for value in printed)])
        found.append(Table(title, ["", *names], rows))
    return found


def _shown(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value:.{digits}f}"


def findings(summaries: Sequence[Summary], samples: Sequence[Sample]) -> list[str]:
    """How the measured means stand to the published ones, and whether the ranking holds."""
    means: dict[str, dict[str, float]] = {algorithm: {} for algorithm in ALGORITHMS}
    for summary in (summary for summary in summaries if summary.costs):
        means[summary.algorithm][summary.instance] = statistics.fmean(summary.costs)
    theirs, lines = published(), []
    for algorithm, ours in means.items():
        against = algorithm if algorithm in theirs else "hybrid"
        if ratios := _ratios(ours, theirs[against]):
            change = f"{100 * (statistics.fmean(ratios) - 1):+.1f}%"
            lines.append(f"The mean of {algorithm} is {change} against the paper's {against}.")
    ga, fwa, hybrid = (means[algorithm] for algorithm in ALGORITHMS[:3])
    complete = ga.keys() & fwa.keys() & hybrid.keys()
    held = sum(hybrid[name] < fwa[name] < ga[name] for name in complete)
    ranked = [sample for name in ALGORITHMS[2::-1] for sample in samples if sample.setting == name]
    return [
        *lines,
        f"The paper's ranking (hybrid, fwa, ga) holds on {held} of {len(complete)} instances.",
        *(_sentence(found, block_of(ranked)) for found in pairwise(ranked)),
        "The paper draws Figure 7 without printing its values, so none stand beside ours.",
    ]


def _sentence(found: Comparison, block: str) -> str:
    """The paper ranks the first of the two above the second."""
    better, worse = found.first, found.second
    if found.change is None or found.effect is None or found.holm is None:
        return f"No pair of feasible runs tells {better} from {worse}."
    verdict = "as in the paper" if found.effect < 0 else "unlike the paper"
    return (
        f"On the mean, {better} costs {found.change:+.1%} against {worse}, and does better on "
        f"{found.wins} of {counted(found.pairs, block)} (p = {found.holm:.2g}): "
        f"{verdict if found.holm < 0.05 else 'no clear difference'}."
    )


def _ratios(ours: Mapping[str, float], theirs: Mapping[str, Any]) -> list[float]:
    return [mean / theirs[name]["mean"] for name, mean in ours.items() if name in theirs]
