"""What a GPU's width buys. The runs are made on the CPU backend, which gives a GPU's plans."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any
from unittest import mock

import numpy as np
from gaps import Case, gap, mean, named, ours, vidal, with_plan
from report import command, markdown

from gpu_gafwa import Instance, Result
from gpu_gafwa.backends.cpu.backend import CpuBackend
from gpu_gafwa.io.instances import diagnostics_for
from gpu_gafwa.io.vroom.instance import Translation
from gpu_gafwa.io.vroom.problem import problem_in

ROUNDS, SPARKS_FOR_SITE = 4000, 1600
T4_LANES, H100_LANES = 1280, 4224


def as_on_a_gpu(instance: Instance, seed: int, lanes: int, **options: Any) -> Result:
    """The run that a GPU with these lanes would make, with all of its defaults."""
    with mock.patch.object(CpuBackend, "lanes", lanes):
        return ours(instance, seed, **options)


def _gaps(case: Case, seeds: range, lanes: int, **options: Any) -> list[float]:
    instance, best = case
    results = (as_on_a_gpu(instance, seed, lanes, rounds=ROUNDS, **options) for seed in seeds)
    return [gap(instance, result.routes, best) for result in results]


def _row(rows: list[Sequence[object]], *cells: object) -> None:
    rows.append(cells)
    print(*cells, flush=True)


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
    instance = Translation(problem_in(problem), diagnostics_for({})).instance
    return replace(instance, name=f"{jobs} jobs in VROOM's format")


def on_equal_sparks(seeds: range) -> str:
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
        _row(rows, instance.name, run.settings["lanes"], run.rounds, f"{100 * (ratio - 1):+z.2f}")
    return markdown(["Instance", "Lanes", "Rounds", "Cost against the CPU's defaults, %"], rows)


def by_tuning(seeds: range) -> str:
    rows: list[Sequence[object]] = []
    tunings, every = (None, "short", "memetic"), []
    for case in vidal():
        every.append([_gaps(case, seeds, T4_LANES, tuning=tuning) for tuning in tunings])
        _row(rows, case[0].name, len(case[0].sites), *map(mean, every[-1]))
    means = (mean(np.ravel(gaps).tolist()) for gaps in zip(*every, strict=True))
    _row(rows, "**Mean**", "", *(f"**{figure}**" for figure in means))
    return markdown(["Gap %", "Sites", "The default, `long`", "`short`", "`memetic`"], rows)


def by_lanes(seeds: range) -> str:
    rows: list[Sequence[object]] = []
    widths = 16, 128, T4_LANES, H100_LANES
    for case in [*named(["pr10"]), vidal()[-1]]:
        _row(rows, case[0].name, *(mean(_gaps(case, seeds, lanes)) for lanes in widths))
    return markdown(["Gap %", *(f"{lanes} lanes" for lanes in widths)], rows)


TABLES = {"equal-sparks": on_equal_sparks, "crews": by_tuning, "lanes": by_lanes}

if __name__ == "__main__":
    command(TABLES, __doc__)()
