"""The paper's algorithms: its experiment, larger populations, and the memetic hybrid."""

import csv
import tempfile
from pathlib import Path
from statistics import fmean

import numpy as np
from gaps import mean, named
from report import DOCS, markdown

import gpu_gafwa
from gpu_gafwa.cli.main import run
from gpu_gafwa.experiments import paper
from gpu_gafwa.experiments.batch.folder import Folder
from gpu_gafwa.experiments.batch.grid import grid_of
from gpu_gafwa.experiments.batch.summaries import write_summaries
from gpu_gafwa.report.folder import samples_in
from gpu_gafwa.report.references import References
from gpu_gafwa.search.budget import PAPER_GENERATIONS

MEMETIC = {"split": "optimal", "improve": 200}


def experiment(_: range) -> str:
    """It has the paper's ten seeds."""
    with tempfile.TemporaryDirectory() as folder:
        run(["paper", "--out", folder])
        grid = grid_of(paper.instances(), {}, paper.cases(PAPER_GENERATIONS), 10)
        summaries = write_summaries(grid, Folder(Path(folder)), References(), plots=False)
        findings = paper.findings(summaries, samples_in([Path(folder)], References()))
    tables = [f"### {title}\n\n{markdown(*table)}" for title, *table in paper.tables(summaries)]
    return "\n\n".join(["\n".join(f"- {line}" for line in findings), *tables])


def populations(_: range) -> str:
    config = DOCS.parent / "examples" / "populations.toml"
    with tempfile.TemporaryDirectory() as folder:
        run(["batch", "--config", str(config), "--out", folder])
        summaries = list(csv.DictReader(Path(folder, "summary.csv").read_text().splitlines()))
    rows: dict[tuple[str, str], list[str]] = {}
    for summary in summaries:
        mean = f"{float(summary['mean']):.0f}" if summary["mean"] else "infeasible"
        rows.setdefault((summary["population"], summary["generations"]), []).append(mean)
    names = dict.fromkeys(f"{summary['instance']}, mean cost" for summary in summaries)
    return markdown(
        ["Population", "Generations", *names], [[*key, *row] for key, row in rows.items()]
    )


def memetic_hybrid(seeds: range) -> str:
    names, rows = paper.instances(), []
    best = np.array([[cost] for _, cost in named(names)])
    budget = {"algorithm": "hybrid", "population": 200, "evaluations": 5_000_000}
    for label, options in {"As in the paper": {}, "Memetic": MEMETIC}.items():
        results = gpu_gafwa.solve_many(names, seeds=seeds, backend="cpu", **budget, **options)
        costs = np.where(results.feasible, results.costs, np.inf).reshape(len(names), -1)
        seconds = fmean(each.run.timings.search for each in results)
        rows.append([label, mean(100 * (costs / best - 1).ravel()), f"{seconds:.0f}"])
    return markdown(["`hybrid`", "Gap %", "Seconds for a run"], rows)
