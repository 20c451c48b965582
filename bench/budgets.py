"""What more time buys, and instances with short, full routes. Run nothing else meanwhile."""

from collections.abc import Sequence
from contextlib import nullcontext

import click
import numpy as np
from earlier import Solver, at_commit
from gaps import Case, gap, mean, ours, vidal, with_plan
from matplotlib.figure import Figure
from report import DOCS, markdown, publish

FULL_ROUTES = ("X-n153-k22", "X-n195-k51", "X-n223-k34", "X-n313-k71")
SECONDS = (3, 30, 300)


def gaps_of(case: Case, seconds: float, seeds: range, old: Solver | None) -> list[float]:
    """An `old` commit takes its turn too. Its gaps are printed, and stay out of the tables."""
    (instance, best), gaps = case, []
    for seed in seeds:
        gaps.append(gap(instance, ours(instance, seed, time_limit=seconds).routes, best))
        before = f"(was {gap(instance, old(instance, seconds, seed), best):.2f})" if old else ""
        print(instance.name, f"{seconds} s, seed {seed}: {gaps[-1]:.3f}", before, flush=True)
    return gaps


def full_routes(seeds: range, old: Solver | None) -> str:
    gaps = [gaps_of(with_plan(f"CVRP/{name}"), 30, seeds, old) for name in FULL_ROUTES]
    row = ["Gap %", *map(mean, gaps), f"**{mean(np.ravel(gaps))}**"]
    return markdown(["", *FULL_ROUTES, "Mean"], [row])


def budgets(seeds: range, old: Solver | None) -> str:
    cases = [*map(with_plan, ("CVRP/X-n313-k71", "CVRP/X-n502-k39", "VRPTW/R1_10_1")), vidal()[-1]]
    gaps = np.array([[gaps_of(case, limit, seeds, old) for limit in SECONDS] for case in cases])
    names = [instance.name for instance, _ in cases]
    draw(names, gaps.mean(axis=2))
    rows = [[name, *map(mean, own)] for name, own in zip(names, gaps, strict=True)]
    rows.append(["**Mean**", *(f"**{mean(at.ravel())}**" for at in gaps.swapaxes(0, 1))])
    table = markdown(["Gap %", *(f"{limit} s" for limit in SECONDS)], rows)
    return f"{table}\n\nSeeds for each figure: {len(seeds)}."


def draw(names: Sequence[str], gaps: np.ndarray) -> None:
    """`gaps` has a row for each instance, and a column for each time limit."""
    axes = Figure((5.5, 3.4), layout="constrained").subplots()
    axes.plot(SECONDS, gaps.T, marker=".", linewidth=0.9, label=names)
    axes.plot(SECONDS, gaps.mean(axis=0), color="black", marker="o", label="Their mean")
    axes.set(xscale="log", xlabel="Time limit, s", ylabel="% above the best known", ylim=0)
    axes.set_xticks(SECONDS, map(str, SECONDS))
    axes.legend()
    axes.figure.savefig(DOCS / "budgets.png", dpi=110)


TABLES = {"full-routes": full_routes, "budgets": budgets}


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(list(TABLES)))
@click.option("--seeds", "count", default=3, show_default=True)
@click.option("--beside", metavar="COMMIT", help="Let an earlier commit take turns.")
@click.option("--write", is_flag=True, help="Put the tables into the docs.")
def main(tables: tuple[str, ...], count: int, beside: str | None, write: bool) -> None:
    with at_commit(beside) if beside else nullcontext() as old:
        for table in tables or TABLES:
            publish(table, TABLES[table](range(1, count + 1), old), write)


if __name__ == "__main__":
    main()
