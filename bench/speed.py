"""The CPU backend's speed, as ratios from one run. Run nothing else meanwhile."""

import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import count
from statistics import median
from typing import Any

import baselines
import click
import numpy as np
from report import markdown, publish

import gpu_gafwa
from gpu_gafwa import Evaluator, Instance
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.experiments.benchmark.stage_timers import StageTimer
from gpu_gafwa.model.generator import generate
from gpu_gafwa.model.recipe import Recipe
from gpu_gafwa.search.engine import Engine, start_engine
from gpu_gafwa.search.settings import Settings

SIZE = 16384


def timed(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def in_turns(calls: Mapping[str, Callable[[], Any]], rounds: int) -> dict[str, float]:
    """Median seconds. The calls take turns, so that a noisy spell falls on all alike."""
    laps = [{name: timed(call) for name, call in calls.items()} for _ in range(rounds + 1)][1:]
    return {name: median(lap[name] for lap in laps) for name in calls}


def hybrid(instance: Instance, size: int, timer: StageTimer) -> Engine:
    options = {"algorithm": "hybrid", "population": size, "backend": "cpu", "threads": 1}
    engine = start_engine(instance, Settings.of(options), Deadline(), stage=timer.stage)
    engine.population.advance(Step(0))
    timer.read()
    return engine


def random_genes(instance: Instance, size: int) -> Any:
    rng, shape = np.random.default_rng(1), (size, len(instance.sites))
    rows = rng.random(shape).argsort(axis=1), rng.integers(len(instance.depots), size=shape)
    return np.stack(rows, axis=1).astype(np.int16)


def evaluation() -> str:
    instance, rows = gpu_gafwa.read("A4"), []
    ours, theirs = Evaluator(instance, "cpu", 1), baselines.plain_evaluator(instance)
    for kind in ("uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"):
        genes = random_genes(instance, SIZE).astype(kind)
        own, plain = in_turns(
            {"ours": partial(ours, genes), "theirs": partial(theirs, genes)}, 40
        ).values()
        rows.append([kind, f"{SIZE / plain:,.0f}", f"{SIZE / own:,.0f}", f"{plain / own:.2f}"])
    return markdown(["Genes", "The baseline, a second", "`Evaluator`, a second", "Ratio"], rows)


def modes() -> str:
    instance = gpu_gafwa.read("A4")
    places = np.arange(len(instance.places))
    distances, times = instance.legs(places[:, None], places[None, :])
    variants = {
        "Soft windows": instance,
        **{f"`{mode}` windows": instance.changed(windows=mode) for mode in ("hard", "wait")},
        "`mixed` windows": instance.changed(windows="mixed", early_tolerance=10, late_tolerance=30),
        "Closed routes": instance.changed(routes="closed"),
        "Matrices": replace(instance, distances=distances, times=1.1 * times),
    }
    find_devices = {name: Evaluator(variant, "cpu", 1) for name, variant in variants.items()}
    find_devices["Soft windows, two threads"] = Evaluator(instance, "cpu", 2)
    genes = random_genes(instance, 4 * SIZE)
    seconds = in_turns({name: partial(call, genes) for name, call in find_devices.items()}, 30)
    rows = [[name, f"{seconds['Soft windows'] / took:.2f}"] for name, took in seconds.items()]
    return markdown(["", "Rate against soft windows on one thread"], rows)


def _generation(name: str | int, size: int) -> list[object]:
    instance = gpu_gafwa.read(name) if isinstance(name, str) else generate(Recipe(sites=name))
    timer, generations, laps = StageTimer(), count(1), []
    engine, genes = hybrid(instance, size, timer), size * len(instance.sites)
    for _ in range(max(3, min(30, 60_000_000 // genes))):
        with timer.stage("whole"):
            engine.population.advance(Step(next(generations)))
        laps.append(timer.read())
    whole, ratio = (
        median(lap["whole"] for lap in laps),
        median(lap["whole"] / lap["evaluate"] for lap in laps),
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return [
        len(instance.sites),
        f"{size:,}",
        f"{1e9 * whole / genes:.1f}",
        f"{ratio:.2f}",
        f"{peak:,.0f}",
    ]


def generations() -> str:
    cases = [("A4", size) for size in (10_000, SIZE, 100_000, 1_000_000)]
    cases += [(sites, 10_000) for sites in (360, 720, 1440)]
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        rows = list(pool.map(_generation, *zip(*cases, strict=True)))
    headings = ["Sites", "Population", "ns a gene", "Generation / evaluation", "Peak MB"]
    return markdown(headings, rows)


def command(line: str, **variables: str) -> Callable[[], Any]:
    words = [sys.executable, "-m", "gpu_gafwa", *line.split()]
    return partial(
        subprocess.run, words, env=os.environ | variables, capture_output=True, check=True
    )


def waiting() -> str:
    start = "solve demo --generations 1"
    seconds = in_turns({f"`gafwa {line}`": command(line) for line in ("--help", start)}, 7)
    with tempfile.TemporaryDirectory() as empty:
        seconds["The same, compiling for the first time"] = timed(
            command(start, NUMBA_CACHE_DIR=empty)
        )
    solve = partial(gpu_gafwa.solve, gpu_gafwa.read("A4"), backend="cpu")
    seconds |= in_turns({"`hybrid` on A4, 5000 generations": partial(solve, algorithm="hybrid")}, 5)
    seconds |= in_turns({"`solve` on A4 with `time_limit=2`": partial(solve, time_limit=2)}, 2)
    return markdown(["", "Seconds"], [[name, f"{took:.2f}"] for name, took in seconds.items()])


TABLES = {"evaluation": evaluation, "modes": modes, "generations": generations, "waiting": waiting}


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(list(TABLES)))
@click.option("--write", is_flag=True, help="Put the tables into the docs.")
def main(tables: tuple[str, ...], write: bool) -> None:
    for table in tables or TABLES:
        publish(table, TABLES[table](), write)


if __name__ == "__main__":
    main()
