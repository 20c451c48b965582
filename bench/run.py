"""Measure the tables of the docs: those that are named, or all. Run nothing else meanwhile."""

import subprocess
import sys
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

import click
from report import DOCS, publish

sys.path.insert(0, str(DOCS.parent))  # Some instances and checkers are those of the tests.

import days
import families
import host
import paper
import peers
import plans
import research
import speed
import standing_in
import stock
import vehicles

import kernels

TABLES: dict[str, Callable[..., str]] = {
    "families": partial(families.table, families.HEADLINE),
    "rules": partial(families.table, families.FURTHER),
    "vroom": days.beside_vroom,
    "profiles": standing_in.with_two_profiles,
    "service": standing_in.in_production,
    "sets": plans.on_sets,
    "budgets": plans.by_budget,
    "lanes": plans.on_lanes,
    "layouts": plans.on_layouts,
    "host": host.table,
    "tight": vehicles.on_tight_fleets,
    "vehicles": vehicles.table,
    "balance": days.with_balance,
    "noon": days.at_noon,
    "stock": stock.table,
    "large": speed.on_large_instances,
    "evaluation": speed.of_evaluation,
    "generations": speed.of_generations,
    "research": research.table,
    "waiting": speed.of_starting,
    "experiment": paper.experiment,
    "populations": paper.populations,
    "memetic": paper.memetic_hybrid,
    "resources": kernels.resources,
    "traffic": kernels.traffic,
}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(TABLES)))
@click.option("--seeds", default=3, show_default=True)
@click.option("--beside", metavar="COMMIT", help="Let this commit take turns on the families.")
@click.option("--write", is_flag=True, help="Put the tables into the docs.")
def main(names: tuple[str, ...], seeds: int, beside: str | None, write: bool) -> None:
    commit = subprocess.check_output(["git", "rev-parse", "--short", "HEAD"], cwd=DOCS, text=True)
    with peers.at_commit(beside) if beside else nullcontext() as earlier:
        for name in names or TABLES:
            further = [earlier] if name in ("families", "rules") else []
            table = TABLES[name](range(1, seeds + 1), *further)
            publish(name, f"{table}\n\nMeasured at commit {commit.strip()}.", write)


if __name__ == "__main__":
    main()
