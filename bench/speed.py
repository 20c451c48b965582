"""The CPU backend's speed, as ratios from one run."""

import json
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median
from typing import Any

import baselines
import numpy as np
from report import markdown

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


def of_evaluation(_: range) -> str:
    instance, rows = gpu_gafwa.read("A4"), []
    ours, theirs = Evaluator(instance, "cpu", 1), baselines.plain_evaluator(instance)
    for kind in ("uint8", "int16", "int32", "int64"):
        genes = random_genes(instance, SIZE).astype(kind)
        own, plain = in_turns(
            {"ours": partial(ours, genes), "theirs": partial(theirs, genes)}, 40
        ).values()
        rows.append([kind, f"{SIZE / plain:,.0f}", f"{SIZE / own:,.0f}", f"{plain / own:.2f}"])
    return markdown(["Genes", "The baseline, a second", "`Evaluator`, a second", "Ratio"], rows)


def _peak_of(process: int | str) -> int:
    """In kilobytes. The peak that `getrusage` gives would be the parent's, if that is higher."""
    status = Path(f"/proc/{process}/status").read_text()
    return max(map(int, re.findall(r"VmHWM:\s*(\d+)", status)), default=0)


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
    peak = _peak_of("self") / 1024
    return [
        len(instance.sites),
        f"{size:,}",
        f"{1e9 * whole / genes:.1f}",
        f"{ratio:.2f}",
        f"{peak:,.0f}",
    ]


def of_generations(_: range) -> str:
    cases = [("A4", size) for size in (10_000, 100_000, 1_000_000)]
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


def of_starting(_: range) -> str:
    start = "solve demo --generations 1"
    seconds = in_turns({f"`gafwa {line}`": command(line) for line in ("--help", start)}, 7)
    with tempfile.TemporaryDirectory() as empty:
        seconds["The same, compiling for the first time"] = timed(
            command(start, NUMBA_CACHE_DIR=empty)
        )
    with tempfile.TemporaryDirectory() as empty:
        seconds["`gafwa compile`"] = timed(command("compile", NUMBA_CACHE_DIR=empty))
    return markdown(["", "Seconds"], [[name, f"{took:.2f}"] for name, took in seconds.items()])


def gafwa(*words: object) -> tuple[float, float]:
    """The command's seconds and megabytes."""
    start, line = time.perf_counter(), [sys.executable, "-m", "gpu_gafwa", *map(str, words)]
    peak = 0
    with subprocess.Popen(line, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, _peak_of(process.pid))
            time.sleep(0.05)
    return time.perf_counter() - start, peak / 1024


def on_large_instances(_: range) -> str:
    """Each run is one command. A limit of a second gives the first plan."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        table, plan = Path(folder, "sites.csv"), Path(folder, "plan.json")
        for sites, seconds in ((10_000, 1), (10_000, 30), (100_000, 1), (100_000, 120)):
            gafwa("generate", "--sites", sites, "--depots", 20, "-o", table)
            options = "--time-limit", seconds, "--backend", "cpu", "--threads", 2, "-q"
            took, megabytes = gafwa("solve", table, "-o", plan, *options)
            record = json.loads(plan.read_text())
            cost = f"{record['cost']['total']:,.0f}" + " (infeasible)" * (not record["feasible"])
            times = f"{record['timings']['setup']:.1f}", f"{took:.1f}"
            rows.append([f"{sites:,}", seconds, cost, *times, f"{megabytes:.0f}"])
    return markdown(["Sites", "Limit, s", "Cost", "Set-up, s", "Took, s", "Peak MB"], rows)
