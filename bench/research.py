"""What a user's objective and tours as arrays cost, as ratios from one run."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from data import DATA
from report import markdown
from speed import in_turns, random_genes, timed

import gpu_gafwa
from gpu_gafwa import Evaluator
from gpu_gafwa.backends.packing.layout import TOTALS, VISITS

POPULATION, TOURS, POLISHED = 10_000, 10_000, 1000


def table(_: range) -> str:
    rows = [*_of_parts(), *_of_objectives(), _of_polishing()]
    shown = [
        [work, against, f"{own:.3g}", f"{own / other:.2f}"] for work, against, own, other in rows
    ]
    lines = markdown(["Work", "Against", "Seconds", "Ratio"], shown)
    tours = f"`results.tours` takes {_of_tours():.2f} s for {TOURS:,} instances of 100 sites."
    return f"{lines}\n\n{tours}"


Row = tuple[str, str, float, float]


def _of_parts() -> list[Row]:
    instance = gpu_gafwa.read("A4")
    evaluate, genes = Evaluator(instance, "cpu", 1), random_genes(instance, POPULATION)

    def read(names: Sequence[str]) -> list[Any]:
        parts = evaluate.parts(genes)
        return [getattr(parts, name) for name in ("cost", "feasible", *names)]

    calls = {
        "plain": partial(evaluate, genes),
        "`parts`, reading every total": partial(read, TOTALS[1:]),
        "`parts`, reading those of the sites too": partial(read, TOTALS[1:] + VISITS),
    }
    seconds = in_turns(calls, 30)
    return [(work, "`Evaluator`", seconds[work], seconds["plain"]) for work in list(calls)[1:]]


def _of_objectives() -> list[Row]:
    objectives: dict[str, Any] = {
        "plain": "cost",
        "`hybrid`, with `parts.cost` as its objective": lambda parts: parts.cost,
        "`hybrid`, with a carbon term": lambda parts: parts.cost + 0.02 * parts.load_distance,
    }
    options = {"algorithm": "hybrid", "population": POPULATION, "generations": 100}
    solve = partial(gpu_gafwa.solve, "A4", backend="cpu", threads=1, **options)
    calls = {work: partial(solve, objective=each) for work, each in objectives.items()}
    plain, same, _ = (call().plan for call in calls.values())
    assert plain == same
    seconds = in_turns(calls, 5)
    return [(work, "no objective", seconds[work], seconds["plain"]) for work in list(calls)[1:]]


def _set_of(count: int) -> dict[str, Any]:
    whole = np.load(DATA / "sets" / "cvrp100.npz")
    return {key: np.resize(own, (count, *own.shape[1:])) for key, own in whole.items()}


def _of_polishing() -> Row:
    solve = partial(gpu_gafwa.solve_many, _set_of(POLISHED), backend="cpu", population=4)
    rough = solve(rounds=20)
    calls = {
        "warm": partial(solve, rounds=500, warm_start=rough.tours),
        "cold": partial(solve, rounds=500),
    }
    assert (calls["warm"]().costs <= rough.costs).all()
    seconds = in_turns(calls, 5)
    work = f"Polishing {POLISHED:,} tours, with 2000 sparks each"
    return work, "cold runs", seconds["warm"], seconds["cold"]


def _of_tours() -> float:
    results = gpu_gafwa.solve_many(_set_of(TOURS), backend="cpu", population=1, rounds=1)
    return timed(lambda: results.tours)
