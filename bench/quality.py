"""Plans beside those of OR-Tools, PyVRP and the paper. Run nothing else meanwhile.

Our solver has two threads. A peer has one, so it runs twice at once and keeps the better plan.
"""

import csv
import math
import multiprocessing
import os
import resource
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import Any

import click
import peers
from report import markdown, publish

import gpu_gafwa
from gpu_gafwa import Instance, Result, Route
from gpu_gafwa.experiments import paper
from gpu_gafwa.io.benchmarks import catalogue
from gpu_gafwa.model.generator import generate
from gpu_gafwa.model.recipe import Recipe

Peer = Callable[[Instance, float, int], list[Route]]


def ours(instance: Instance, seed: int, **options: Any) -> Result:
    return gpu_gafwa.solve(instance, seed=seed, backend="cpu", threads=2, **options)


def gap(instance: Instance, routes: Sequence[Route], best: float) -> float:
    """Per cent over the best known cost by our scorer, or infinity for an infeasible plan."""
    plan = gpu_gafwa.score(instance, routes)
    return 100 * (plan.cost.total / best - 1) if plan.feasible else math.inf


def mean(gaps: Sequence[float]) -> str:
    feasible = [gap for gap in gaps if gap < math.inf]
    failed = len(gaps) - len(feasible)
    return (f"{fmean(feasible):z.2f}" if feasible else "-") + f" ({failed} infeasible)" * bool(
        failed
    )


def named(names: Sequence[str]) -> list[tuple[Instance, float]]:
    instances = [gpu_gafwa.read(name) for name in names]
    return [(instance, catalogue.best_known(instance.source)) for instance in instances]


def duel(
    cases: Sequence[tuple[Instance, float]], peer: Peer, name: str, seconds: float, seeds: range
) -> str:
    rows, every = [], []
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for instance, best in cases:
            pairs = []
            for seed in seeds:
                mine = gap(instance, ours(instance, seed, time_limit=seconds).routes, best)
                runs = [pool.submit(peer, instance, seconds, 2 * seed + k) for k in (0, 1)]
                pairs.append((mine, min(gap(instance, run.result(), best) for run in runs)))
            rows.append([instance.name, len(instance.sites), *map(mean, zip(*pairs, strict=True))])
            every += pairs
            print(*rows[-1], flush=True)
    rows.append(["**Mean**", "", *(f"**{mean(gaps)}**" for gaps in zip(*every, strict=True))])
    behind = sum(mine > theirs + 0.005 for mine, theirs in every)
    table = markdown(["Instance", "Sites", "gpu-gafwa, gap %", f"{name}, gap %"], rows)
    return f"{table}\n\ngpu-gafwa was behind {name} in {behind} of {len(every)} runs."


def against_ortools(seeds: range) -> str:
    return duel(named(paper.instances()), peers.ortools, "OR-Tools", 10, seeds)


def against_pyvrp(seeds: range) -> str:
    return duel(named([f"pr{k:02}" for k in range(1, 21)]), peers.pyvrp, "PyVRP", 10, seeds)


def on_large_instances(seeds: range) -> str:
    data = Path(os.environ["GAFWA_DATA"])
    with (data / "best-known.csv").open() as file:
        best = {row["instance"]: float(row["distance"]) for row in csv.DictReader(file)}
    cases = [(gpu_gafwa.read(path), best[path.stem]) for path in sorted(data.glob("vidal/*.txt"))]
    return duel(cases, peers.pyvrp, "PyVRP", 30, seeds)


def against_the_paper(seeds: range) -> str:
    rows = []
    for instance, _ in named(paper.instances()):
        theirs = min(results[instance.name]["best"] for results in paper.published().values())
        runs = [ours(instance, seed, time_limit=10, target=theirs - 0.01).run for seed in seeds]
        seconds = [r.timings.search if r.stopped_by == "target" else math.inf for r in runs]
        rows.append([instance.name, theirs, f"{max(seconds):.3f}"])
    return markdown(["Instance", "The paper's best", "Seconds to beat it, slowest seed"], rows)


def _solve_5000(seed: int) -> list[object]:
    result = ours(generate(Recipe(sites=5000, depots=10, seed=seed)), seed, time_limit=60)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    seconds = (f"{seconds:.1f}" for seconds in result.run.timings[:2])
    return [seed, "yes" if result.feasible else "no", len(result.routes), *seconds, f"{peak:.2f}"]


def at_5000_sites(seeds: range) -> str:
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        rows = list(pool.map(_solve_5000, seeds))
    return markdown(["Seed", "Feasible", "Routes", "Set-up, s", "Search, s", "Peak GB"], rows)


def as_a_gpu_would(seeds: range) -> str:
    rows = []
    for instance, best in named(["A4", "A5", "B4"]):
        for seed in seeds:
            deep = ours(instance, seed, time_limit=10)
            settings = deep.run.settings
            generations = max(1, round(deep.run.generations / 20))
            wide = ours(instance, seed, population=1024, generations=generations)
            gaps = (mean([gap(instance, result.routes, best)]) for result in (deep, wide))
            sparks = (f"{r.run.generations * settings['chain']:,}" for r in (deep, wide))
            rows.append([instance.name, seed, settings["population"], *sparks, *gaps])
            print(*rows[-1], flush=True)
    headings = ["Instance", "Seed", "CPU fireworks", "Sparks each", "Sparks each of 1024"]
    return markdown([*headings, "CPU default, gap %", "1024 fireworks, gap %"], rows)


ROWS = {
    "ortools": against_ortools,
    "paper-best": against_the_paper,
    "pyvrp": against_pyvrp,
    "vidal": on_large_instances,
    "large": at_5000_sites,
    "wide": as_a_gpu_would,
}


@click.command(help=__doc__)
@click.argument("rows", nargs=-1, type=click.Choice(list(ROWS)))
@click.option("--seeds", default=3, show_default=True)
@click.option("--write", is_flag=True, help="Put the tables into the docs.")
def main(rows: tuple[str, ...], seeds: int, write: bool) -> None:
    for row in rows or ROWS:
        publish(row, ROWS[row](range(1, seeds + 1)), write)


if __name__ == "__main__":
    main()
