"""Large instances, as a user runs them: by one command. Run nothing else meanwhile."""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import click
import peers
from data import fetch
from earlier import Solver, at_commit
from gaps import gap, mean
from report import markdown, publish

import gpu_gafwa
from gpu_gafwa.model.parts.rules import MAX_TABLED_SITES

SECONDS = {
    "CVRP/X-n749-k98": 40,
    "CVRP/X-n1001-k43": 40,
    "XXL/Leuven1": 55,
    "XXL/Antwerp2": 55,
    "XXL/Ghent1": 55,
    "XXL/Flanders2": 190,
    "TSP/pr1002": 20,
    "TSP/fl1577": 20,
}


class Solved(NamedTuple):
    routes: list[gpu_gafwa.Route]
    record: dict[str, Any]
    seconds: float
    megabytes: float


def gafwa(*words: object) -> tuple[float, float]:
    """The command's seconds and megabytes."""
    start, line = time.perf_counter(), [sys.executable, "-m", "gpu_gafwa", *map(str, words)]
    peak = 0
    # The peak that `wait4` gives would be this process's own, if that is higher.
    with subprocess.Popen(line, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            status = Path(f"/proc/{process.pid}/status").read_text()
            peak = max([peak, *map(int, re.findall(r"VmHWM:\s*(\d+)", status))])
            time.sleep(0.05)
    return time.perf_counter() - start, peak / 1024


def solved(path: Path, seconds: float, seed: int, threads: int = 2) -> Solved:
    with tempfile.TemporaryDirectory() as folder:
        plan, options = Path(folder, "plan.json"), ("--backend", "cpu", "--threads", threads, "-q")
        took = gafwa("solve", path, "--time-limit", seconds, "--seed", seed, "-o", plan, *options)
        return Solved(gpu_gafwa.read_plan(plan), json.loads(plan.read_text()), *took)


def published(name: str) -> tuple[Path, gpu_gafwa.Instance, float]:
    path = fetch(f"vrplib/{name}.vrp")
    best = re.findall(r"Cost:? (\S+)", fetch(f"vrplib/{name}.sol").read_text())[0]
    return path, gpu_gafwa.read(path), float(best)


def plans(seeds: range, old: Solver | None) -> str:
    """An `old` commit and PyVRP take turns too, where their tables fit. Their gaps are printed."""
    rows = []
    for name, seconds in SECONDS.items():
        path, instance, best = published(name)
        runs = [solved(path, seconds, seed) for seed in seeds]
        gaps = [gap(instance, run.routes, best) for run in runs]
        took = (
            f"{fmean(run.seconds for run in runs):.1f}",
            f"{max(run.megabytes for run in runs):.0f}",
        )
        rows.append([path.stem, f"{len(instance.sites):,}", seconds, mean(gaps), *took])
        print(*rows[-1], [round(one, 2) for one in gaps], flush=True)
        if old and len(instance.sites) <= MAX_TABLED_SITES / 2:
            others = zip(
                *(_beside(instance, best, seconds, seed, old) for seed in seeds), strict=True
            )
            print("  PyVRP {}, the earlier commit {}".format(*map(mean, others)), flush=True)
    return markdown(["Instance", "Sites", "Limit, s", "Gap %", "Took, s", "Peak MB"], rows)


def _beside(
    instance: gpu_gafwa.Instance, best: float, seconds: float, seed: int, old: Solver
) -> Iterator[float]:
    with ProcessPoolExecutor(2) as pool:
        runs = [pool.submit(peers.pyvrp, instance, seconds, 2 * seed + k) for k in (0, 1)]
        yield min(gap(instance, run.result(), best) for run in runs)
    yield gap(instance, old(instance, seconds, seed), best)


def generated(*_: object) -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for sites, seconds in ((10_000, 1), (10_000, 30), (100_000, 1), (100_000, 120)):
            gafwa("generate", "--sites", sites, "--depots", 20, "-o", path := Path(folder, "g.csv"))
            _, record, took, megabytes = solved(path, seconds, 1)
            cost = f"{record['cost']['total']:,.0f}" + " (infeasible)" * (not record["feasible"])
            timings, last = record["timings"], record["history"][-1][1]
            rate = f"{record['sparks'] / timings['search']:,.0f}" if record["sparks"] else ""
            rows.append(
                [
                    f"{sites:,}",
                    seconds,
                    cost,
                    f"{timings['setup']:.1f}",
                    f"{last:.1f}",
                    f"{took:.1f}",
                    rate,
                    f"{megabytes:.0f}",
                ]
            )
    headings = "Sites;Limit, s;Cost;Set-up, s;Last gain, s;Took, s;Sparks a second;Peak MB"
    return markdown(headings.split(";"), rows)


def threads(*_: object) -> str:
    """The same generations give the same plan, so only the time differs."""
    instance, rows = published("XXL/Ghent1")[1], []
    for count in (1, 2):
        result = gpu_gafwa.solve(instance, generations=48, threads=count, backend="cpu")
        rows.append([count, f"{result.cost.total:,.0f}", f"{sum(result.run.timings[:2]):.1f}"])
    return markdown(["Threads", "Cost", "Seconds"], rows)


TABLES = {"large": plans, "generated": generated, "threads": threads}


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(list(TABLES)))
@click.option("--seeds", "count", default=3, show_default=True)
@click.option("--beside", metavar="COMMIT", help="Let PyVRP and an earlier commit take turns.")
@click.option("--write", is_flag=True, help="Put the tables into the docs.")
def main(tables: tuple[str, ...], count: int, beside: str | None, write: bool) -> None:
    with at_commit(beside) if beside else nullcontext() as old:
        for table in tables or TABLES:
            publish(table, TABLES[table](range(1, count + 1), old), write)


if __name__ == "__main__":
    main()
