"""What a short search finds on 100-site instances. Gaps are to PyVRP's plans after 20 s."""

import csv
import os
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np
from gaps import Case, gap, mean, ours
from report import markdown, publish

from gpu_gafwa import Instance

SETS = ("cvrp100", "vrptw100", "mdvrptw100")
ROUNDS = (100, 300, 1000, 2000, 5000, 20_000)
INSTANCES = 30

_CLASSIC = {"windows": "hard", "routes": "closed", "fixed_cost": 0, "distance_cost": 1}
_CAPACITY = 1 + 1e-6
"""Loads are float32 fractions of a vehicle, so those of a full one may add up to just over 1."""


def cases(name: str) -> Iterator[Case]:
    folder = Path(os.environ.get("GAFWA_DATA", "."), "sets")
    if not (folder / f"{name}.npz").is_file():
        raise SystemExit(f"Put RouteFinder's test set at sets/{name}.npz in GAFWA_DATA.")
    with (folder / "pyvrp-costs.csv").open() as lines:
        costs = [float(row["cost"]) for row in csv.DictReader(lines) if row["set"] == name]
    arrays = {key: array.astype(float) for key, array in np.load(folder / f"{name}.npz").items()}
    for row, cost in enumerate(costs[:INSTANCES]):
        yield _instance({key: array[row] for key, array in arrays.items()}), cost


def _instance(row: dict[str, np.ndarray]) -> Instance:
    depots, times = int(row["num_depots"].item()) if "num_depots" in row else 1, {}
    if "time_windows" in row and np.isfinite(row["time_windows"]).all():
        earliest, latest = row["time_windows"].T
        times = {
            "earliest": earliest[depots:],
            "latest": latest[depots:],
            "service": row["service_time"][depots:],
            "closes": latest[:depots],
        }
    loads = {"demand": row["demand_linehaul"], "capacity": _CAPACITY}
    return Instance.from_arrays(*np.split(row["locs"], [depots]), **loads, **times, **_CLASSIC)


def _mean_gap(of_set: list[Case], rounds: int, seeds: range) -> str:
    options = {"population": 1, "rounds": rounds}
    return mean(
        [
            gap(instance, ours(instance, seed, **options).routes, cost)
            for instance, cost in of_set
            for seed in seeds
        ]
    )


@click.command(help=__doc__)
@click.option("--seeds", "count", default=3, show_default=True)
@click.option("--write", is_flag=True, help="Put the table into the docs.")
def main(count: int, write: bool) -> None:
    sets, seeds = [list(cases(name)) for name in SETS], range(1, count + 1)
    rows = [
        [f"{rounds:,}", *(_mean_gap(of_set, rounds, seeds) for of_set in sets)] for rounds in ROUNDS
    ]
    publish("short", markdown(["Sparks", *(f"{name}, gap %" for name in SETS)], rows), write)


if __name__ == "__main__":
    main()
