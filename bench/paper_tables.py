"""The paper's experiment and the question of large populations, as the docs' tables."""

import csv
from pathlib import Path

import click
from report import DOCS, markdown, publish

from gpu_gafwa.cli.main import run
from gpu_gafwa.experiments import paper
from gpu_gafwa.experiments.batch.folder import Folder
from gpu_gafwa.experiments.batch.grid import grid_of
from gpu_gafwa.experiments.batch.summaries import write_summaries
from gpu_gafwa.report.folder import samples_in
from gpu_gafwa.report.references import References
from gpu_gafwa.search.paper import GENERATIONS


def experiment(folder: Path) -> str:
    run(["paper", "--out", str(folder)])
    grid = grid_of(paper.instances(), {}, paper.cases(GENERATIONS), 10)
    summaries = write_summaries(grid, Folder(folder), References(), plots=False)
    tables = [f"### {title}\n\n{markdown(*table)}" for title, *table in paper.tables(summaries)]
    findings = paper.findings(summaries, samples_in([folder], References()))
    return "\n\n".join(["\n".join(f"- {line}" for line in findings), *tables])


def populations(folder: Path) -> str:
    run(
        [
            "batch",
            "--config",
            str(DOCS.parent / "examples" / "populations.toml"),
            "--out",
            str(folder),
        ]
    )
    with (folder / "summary.csv").open() as file:
        summaries = list(csv.DictReader(file))
    rows: dict[tuple[str, str], list[str]] = {}
    for summary in summaries:
        mean = f"{float(summary['mean']):.0f}" if summary["mean"] else "infeasible"
        rows.setdefault((summary["population"], summary["generations"]), []).append(mean)
    names = dict.fromkeys(f"{summary['instance']}, mean cost" for summary in summaries)
    return markdown(
        ["Population", "Generations", *names], [[*key, *row] for key, row in rows.items()]
    )


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--write", is_flag=True, help="Put the tables into the docs.")
def main(folder: Path, write: bool) -> None:
    publish("experiment", experiment(folder / "experiment"), write)
    publish("populations", populations(folder / "populations"), write)


if __name__ == "__main__":
    main()
