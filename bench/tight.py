"""Tight fleets: planted plans, regions beside whole plans, and the fewest vehicles."""

import sys
from statistics import fmean

import click
from data import fetch
from gaps import ours
from report import DOCS, markdown, publish

import gpu_gafwa

sys.path.append(str(DOCS.parent))
from tests.planted import RECIPES, planted_instance

PLANTED_SIZES, REGIONAL_SIZES = (200, 400, 700, 1000, 1500), (600, 1100, 1500)
FIRST_SEED = 100
"""The repair was tuned on lower seeds."""

FEWEST_KNOWN = {"R1_10_1": 100, "C1_10_4": 90, "RC2_10_1": 20}


def without_spare_vehicles(name: str) -> list[object]:
    """How many plans were found, the sizes that were missed, and the mean seconds."""
    missed, seconds = [], []
    for seed, sites in enumerate(PLANTED_SIZES, FIRST_SEED):
        result = ours(planted_instance(sites, seed=seed, **RECIPES[name]), 1)
        seconds.append(result.run.timings.setup + result.run.timings.search)
        if not result.feasible:
            missed.append(str(sites))
    return [len(seconds) - len(missed), ", ".join(missed), f"{fmean(seconds):.0f}"]


def regions_over_whole_plans(name: str) -> str:
    excesses = []
    for seed, sites in enumerate(REGIONAL_SIZES, FIRST_SEED):
        instance = planted_instance(sites, seed=seed, spare=0.3, **RECIPES[name])
        if ours(instance, 1, generations=0).run.settings["population"] > 1:
            continue
        regions = ours(instance, 1, evaluations=1000 * sites)
        whole = ours(instance, 1, evaluations=1000 * sites, population=2)
        if not (regions.feasible and whole.feasible):
            return "infeasible" if whole.feasible else "whole plans infeasible"
        excesses.append(100 * (regions.cost.total / whole.cost.total - 1))
    return f"{fmean(excesses):z.1f}"


def planted() -> str:
    rows = []
    for name in RECIPES:
        rows.append([name, *without_spare_vehicles(name), regions_over_whole_plans(name)])
        print(*rows[-1], flush=True)
    rows.append(["All", sum(row[1] for row in rows), "", "", ""])
    headings = ["Recipe", "Feasible", "Sizes missed", "Seconds", "Regions over whole plans, %"]
    return markdown(headings, rows)


def vehicles() -> str:
    rows = []
    for name, fewest in FEWEST_KNOWN.items():
        path = fetch(f"vrplib/VRPTW/{name}.vrp")
        instance = gpu_gafwa.read(path, rounding="none", fixed_cost=10_000)
        results = [ours(instance, seed, time_limit=30) for seed in (1, 2, 3)]
        counts = [str(len(result.routes)) if result.feasible else "-" for result in results]
        rows.append([name, fewest, ", ".join(counts)])
    path = fetch("vrplib/HFVRP/X115-HVRP.vrp")
    found = sum(ours(gpu_gafwa.read(path), seed).feasible for seed in range(1, 11))
    packed = f"The default budget fits X115-HVRP into its fleet with {found} of 10 seeds."
    return f"{markdown(['Instance', 'Fewest known', 'Ours'], rows)}\n\n{packed}"


TABLES = {"tight": planted, "vehicles": vehicles}


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(list(TABLES)))
@click.option("--write", is_flag=True, help="Put the tables into the docs.")
def main(tables: tuple[str, ...], write: bool) -> None:
    for name in tables or TABLES:
        publish(name, TABLES[name](), write)


if __name__ == "__main__":
    main()
