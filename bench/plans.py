"""Plans by what they are given: few sparks, more time, and a GPU's lanes."""

import multiprocessing
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from statistics import fmean
from typing import Any
from unittest import mock

import numpy as np
import peers
from data import DATA
from gaps import Case, gap, mean, ours, vidal, with_error, with_plan
from report import markdown

import gpu_gafwa
from gpu_gafwa import Instance, Result
from gpu_gafwa.backends.cpu.backend import CpuBackend
from gpu_gafwa.report.references import References

SETS, ROWS_OF_SET = ("cvrp100", "vrptw100", "mdvrptw100"), 30
SECONDS = (3, 30, 300)
H100_LANES, SPARKS_FOR_SITE = 4224, 1600
LAYOUTS = {
    "The CPU's defaults, with 5.12 million sparks": {"evaluations": 5_120_000},
    "A T4's 1280 lanes, for as many sparks in 4000 rounds": {"lanes": 1280, "rounds": 4000},
    "An H100's 4224 lanes, for 10,000 rounds": {"lanes": H100_LANES, "rounds": 10_000},
}


def on_sets(seeds: range) -> str:
    """Gaps are to what PyVRP found in 20 s. Here it gets our time, on as many cores."""
    listed, rows = References(str(DATA / "sets" / "pyvrp-costs.csv")).listed, []
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for name in SETS:
            whole = np.load(DATA / "sets" / f"{name}.npz")
            arrays = {key: array[:ROWS_OF_SET] for key, array in whole.items()}
            instances = [gpu_gafwa.read(arrays, index=row) for row in range(ROWS_OF_SET)]
            known = np.array([listed[f"{name}-{row}"] for row in range(ROWS_OF_SET)])
            _solved_together(arrays, 4, seeds)  # This loads the compiled code.
            for sparks in (20_000, 100_000):
                costs, seconds = _solved_together(arrays, sparks, seeds)
                each = [2 * seconds / ROWS_OF_SET] * ROWS_OF_SET
                theirs = np.array(list(pool.map(peers.pyvrp_cost, instances, each)))
                gaps = (mean(100 * (found / known - 1)) for found in (costs, theirs))
                rows.append([name, f"{sparks:,}", f"{ROWS_OF_SET / seconds:.1f}", *gaps])
    headings = ["Set", "Sparks", "Instances a second", "gpu-gafwa, gap %", "PyVRP, gap %"]
    return markdown(headings, rows)


def _solved_together(arrays: Any, sparks: int, seeds: range) -> tuple[np.ndarray, float]:
    """Each instance's mean cost, and the seconds for one seed."""
    options, start = {"backend": "cpu", "threads": 2, "population": 4}, time.perf_counter()
    results = gpu_gafwa.solve_many(arrays, seeds=seeds, rounds=sparks // 4, **options)
    seconds, costs = time.perf_counter() - start, np.where(results.feasible, results.costs, np.inf)
    return costs.reshape(-1, len(seeds)).mean(axis=1), seconds / len(seeds)


def by_budget(seeds: range) -> str:
    cases = [*map(with_plan, ("CVRP/X-n313-k71", "CVRP/X-n502-k39", "VRPTW/R1_10_1")), vidal()[-1]]
    gaps = np.array([[_gaps(case, limit, seeds) for limit in SECONDS] for case in cases])
    rows = [[case[0].name, *map(mean, own)] for case, own in zip(cases, gaps, strict=True)]
    rows.append(["**Mean**", *(f"**{mean(at.ravel())}**" for at in gaps.swapaxes(0, 1))])
    table = markdown(["Gap %", *(f"{limit} s" for limit in SECONDS)], rows)
    return f"{table}\n\nSeeds for each figure: {len(seeds)}."


def _gaps(case: Case, seconds: float, seeds: range) -> list[float]:
    instance, best = case
    return [gap(instance, ours(instance, s, time_limit=seconds).routes, best) for s in seeds]


def as_on_a_gpu(instance: Instance, seed: int, lanes: int, **options: Any) -> Result:
    """The run that a GPU with these lanes would make, with all of its defaults."""
    with mock.patch.object(CpuBackend, "lanes", lanes):
        return ours(instance, seed, **options)


def vroom_day(jobs: int) -> Instance:
    """An invented day with two depots, loads and windows of three hours."""
    rng = np.random.default_rng(1)
    places = rng.uniform(0, 3000, (2 + jobs, 2))
    durations = np.linalg.norm(places[:, None] - places, axis=2).round().astype(int)
    shift = {"capacity": [700], "time_window": [7 * 3600, 18 * 3600]}
    problem = {
        "vehicles": [
            {"id": k, "start_index": k % 2, "end_index": k % 2, **shift} for k in range(jobs // 10)
        ],
        "jobs": [
            {
                "id": k,
                "location_index": 2 + k,
                "service": 300,
                "delivery": [int(rng.integers(5, 80))],
                "time_windows": [[3600 * hour, 3600 * (hour + 3)]],
            }
            for k, hour in enumerate(rng.integers(8, 15, jobs).tolist())
        ],
        "matrices": {"car": {"durations": durations.tolist()}},
    }
    instance = gpu_gafwa.read(problem)
    return replace(instance, name=f"{jobs} jobs in VROOM's format")


def on_lanes(seeds: range) -> str:
    rows: list[Sequence[object]] = []
    known = vidal()[0], with_plan("CVRP/X-n313-k71"), with_plan("CVRP/X-n1001-k43")
    for instance in [*(instance for instance, _ in known), vroom_day(300)]:
        sparks = SPARKS_FOR_SITE * len(instance.sites)
        cpu, gpu = (
            [as_on_a_gpu(instance, seed, lanes, evaluations=sparks) for seed in seeds]
            for lanes in (0, H100_LANES)
        )
        assert all(result.feasible for result in cpu + gpu)
        ratio = fmean(run.cost.total for run in gpu) / fmean(run.cost.total for run in cpu)
        run = gpu[0].run
        rows.append(
            [instance.name, run.settings["lanes"], run.rounds, f"{100 * ratio - 100:+z.2f}"]
        )
    table = markdown(["Instance", "Lanes", "Rounds", "Cost against the CPU's defaults, %"], rows)
    return f"{table}\n\nSeeds for each figure: {len(seeds)}."


def on_layouts(seeds: range) -> str:
    """Each run has one thread, since a budget of rounds gives the same plan on any number."""
    cases, rows = vidal(), []
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for name, budget in LAYOUTS.items():
            runs = [[pool.submit(_gap_of, case, seed, budget) for seed in seeds] for case in cases]
            gaps = np.array([[run.result() for run in own] for own in runs])
            rows.append([name, *map(mean, gaps), with_error(gaps)])
    table = markdown(["Gap %", *(instance.name for instance, _ in cases), "Mean"], rows)
    return f"{table}\n\nSeeds for each figure: {len(seeds)}."


def _gap_of(case: Case, seed: int, budget: dict[str, int]) -> float:
    instance, best = case
    result = gpu_gafwa.solve(instance, seed=seed, backend="cpu", threads=1, **budget)
    return gap(instance, result.routes, best)
