"""VRPLIB's families with further rules, beside PyVRP. Run nothing else meanwhile.

Our solver has two threads. PyVRP has one, so it runs twice at once and keeps the better plan.
"""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np
from gaps import files_of, gap, mean, ours, with_plan
from report import command, markdown

import gpu_gafwa
from gpu_gafwa.experiments import paper

FAMILIES = {
    "fleets": {"HFVRP": "exact", "SDVRPTW": "exact", "PCVRPTW": "dimacs"},
    "trips": {"VRPB": "round", "MTVRPTWR": "dimacs"},
}
"""Each family, with the rounding that PyVRP's reader is to use."""

SECONDS = 20


def pyvrp_gap(path: Path, rounding: str, seed: int) -> float:
    """PyVRP reads the file itself, and its plan is judged against the best known in its own
    integers."""
    import pyvrp

    data = pyvrp.read(path, rounding)
    # With the 2**44 that it gives a forbidden leg, it may never return.
    data = data.replace(
        distance_matrices=[np.minimum(legs, 10**9) for legs in data.distance_matrices()],
        duration_matrices=[np.minimum(legs, 10**9) for legs in data.duration_matrices()],
    )
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(SECONDS), seed, collect_stats=False)
    best = pyvrp.read_solution(path.with_suffix(".sol"), data)
    known = pyvrp.CostEvaluator([0] * data.num_load_dimensions, 0, 0).penalised_cost(best)
    return 100 * (result.cost() / known - 1) if result.is_feasible() else math.inf


def duel(families: dict[str, str], seeds: range) -> str:
    rows = []
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for family, rounding in families.items():
            every = []
            for path in files_of(family):
                (instance, best), turns = with_plan(f"{family}/{path.stem}"), []
                for seed in seeds:
                    mine = gap(instance, ours(instance, seed, time_limit=SECONDS).routes, best)
                    runs = [pool.submit(pyvrp_gap, path, rounding, 2 * seed + k) for k in (0, 1)]
                    turns.append((mine, min(run.result() for run in runs)))
                rows.append([path.stem, len(instance.sites), *map(mean, zip(*turns, strict=True))])
                every += turns
                print(*rows[-1], flush=True)
            rows.append(
                [f"**{family}**", "", *(f"**{mean(g)}**" for g in zip(*every, strict=True))]
            )
    return markdown(["Instance", "Sites", "gpu-gafwa, gap %", "PyVRP, gap %"], rows)


def savings(seeds: range) -> str:
    """The paper's ten, as they are and with two reloads of 30 minutes."""
    rows = []
    for name in paper.instances():
        instance = gpu_gafwa.read(name)
        without, reloading = (
            [ours(problem, seed, time_limit=SECONDS / 4) for seed in seeds]
            for problem in (instance, instance.changed(reloads=2, reload_time=30))
        )
        costs = [
            fmean(r.cost.total if r.feasible else math.inf for r in runs)
            for runs in (without, reloading)
        ]
        reloads = fmean(sum(len(route.reloads) for route in run.routes) for run in reloading)
        rows.append(
            [
                name,
                *(f"{cost:.0f}" for cost in costs),
                f"{100 * (1 - costs[1] / costs[0]):z.2f}",
                f"{reloads:.1f}",
            ]
        )
        print(*rows[-1], flush=True)
    return markdown(["Instance", "Without", "With reloads", "Saving %", "Reloads"], rows)


TABLES = {name: partial(duel, families) for name, families in FAMILIES.items()}

if __name__ == "__main__":
    command(TABLES | {"reloads": savings}, __doc__)()
