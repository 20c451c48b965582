"""Whole sets of 100-site instances by `solve_many`, beside PyVRP. Run nothing else meanwhile.

Gaps are to what PyVRP found in 20 s. Here it gets the time that we took, on as many cores.
"""

import math
import multiprocessing
import os
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click
import numpy as np
from report import markdown, publish

import gpu_gafwa
from gpu_gafwa.report.references import References

SETS = ("cvrp100", "vrptw100", "mdvrptw100")
VARIANTS = ("ovrpb100", "mdvrpmbltw100")
CORES, FIREWORKS, SEEDS, TICKS = 2, 4, 3, 10**5


def rows_of(name: str, count: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The arrays of a set's first instances, and their reference costs."""
    folder = Path(os.environ.get("GAFWA_DATA", "."), "sets")
    if not (folder / f"{name}.npz").is_file():
        raise SystemExit(f"Put RouteFinder's test set at sets/{name}.npz in GAFWA_DATA.")
    arrays = {key: array[:count] for key, array in np.load(folder / f"{name}.npz").items()}
    costs = References(str(folder / "pyvrp-costs.csv")).listed
    return arrays, np.array([costs[f"{name}-{row}"] for row in range(len(arrays["locs"]))])


def mean_gap(costs: np.ndarray, known: np.ndarray) -> str:
    return f"{100 * (costs / known - 1).mean():.2f}"


def ours(arrays: dict[str, np.ndarray], sparks: int, **options: int) -> tuple[np.ndarray, float]:
    """The costs, with infinity for an infeasible plan, and the seconds."""
    options = {"population": FIREWORKS, "threads": CORES} | options
    rounds, start = sparks // options["population"], time.perf_counter()
    results = gpu_gafwa.solve_many(arrays, backend="cpu", progress=False, rounds=rounds, **options)
    return np.where(results.feasible, results.costs, np.inf), time.perf_counter() - start


def pyvrp_cost(instance: gpu_gafwa.Instance, seconds: float) -> float:
    """For closed routes with loads and windows. Building PyVRP's model is not counted."""
    import pyvrp

    def ticks(value: float) -> int:
        return round(min(value, 1e6) * TICKS)

    model = pyvrp.Model()
    places = [model.add_location(place.x, place.y) for place in instance.places]
    for depot, place in zip(instance.depots, places, strict=False):
        home = model.add_depot(place)
        capacity, closes = ticks(depot.capacity), ticks(depot.closes)
        model.add_vehicle_type(40, capacity, start_depot=home, end_depot=home, tw_late=closes)
    for site, place in zip(instance.sites, places[len(instance.depots) :], strict=True):
        window = {"tw_early": ticks(site.earliest), "tw_late": ticks(site.latest)}
        model.add_client(place, ticks(site.demand), service_duration=ticks(site.service), **window)
    indices = np.arange(len(places))
    legs = [np.rint(instance.legs(indices[:, None], indices)[0] * TICKS).astype(int)]
    data = model.data().replace(distance_matrices=legs, duration_matrices=legs)
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), 1, collect_stats=False)
    return result.cost() / TICKS if result.is_feasible() else math.inf


def quality(count: int) -> str:
    rows = []
    with ProcessPoolExecutor(CORES, multiprocessing.get_context("spawn")) as pool:
        for name in SETS + VARIANTS:
            arrays, known = rows_of(name, count)
            instances = [gpu_gafwa.read(arrays, index=row) for row in range(len(known))]
            ours({key: array[:2] for key, array in arrays.items()}, FIREWORKS)  # This compiles.
            for sparks in (20_000, 100_000):
                costs, seconds = ours(arrays, sparks, seeds=SEEDS)
                costs, seconds = costs.reshape(-1, SEEDS).mean(axis=1), seconds / SEEDS
                theirs, each = "", [CORES * seconds / len(known)] * len(known)
                if name in SETS:
                    theirs = mean_gap(np.array(list(pool.map(pyvrp_cost, instances, each))), known)
                rate = f"{len(known) / seconds:.1f}"
                rows.append([name, f"{sparks:,}", rate, mean_gap(costs, known), theirs])
                print(*rows[-1], flush=True)
    headings = ["Set", "Sparks", "Instances a second", "gpu-gafwa, gap %", "PyVRP, gap %"]
    return markdown(headings, rows)


def scale() -> str:
    """With one spark, nearly all the time is outside the search. Rows repeat above 1000."""
    arrays, known = rows_of("cvrp100", 1000)
    ours({key: array[:2] for key, array in arrays.items()}, FIREWORKS)
    rows = []
    for copies, sparks, threads in ((1, 20_000, CORES), (1, 1, 1), (10, 1, 1)):
        many = {key: np.concatenate([array] * copies) for key, array in arrays.items()}
        costs, seconds = ours(many, sparks, population=min(sparks, FIREWORKS), threads=threads)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        gap = mean_gap(costs, known) if sparks > 1 else ""
        rows.append([f"{len(costs):,}", f"{sparks:,}", threads, f"{seconds:.1f}", gap, peak])
    return markdown(["Instances", "Sparks", "Threads", "Seconds", "Gap %", "Peak MB"], rows)


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(["sets", "scale"]))
@click.option("--instances", "count", default=30, show_default=True)
@click.option("--write", is_flag=True, help="Put the tables into the docs.")
def main(tables: tuple[str, ...], count: int, write: bool) -> None:
    for table in tables or ("scale", "sets"):
        publish(table, quality(count) if table == "sets" else scale(), write)


if __name__ == "__main__":
    main()
