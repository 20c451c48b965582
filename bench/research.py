"""The memetic hybrid on A1 to B5, and what stepping and own operators cost. Run nothing else.

Gaps are to our reference plans.
"""

import time
from collections.abc import Callable
from statistics import fmean, median

import click
import numpy as np
from gaps import mean, named
from matplotlib.figure import Figure
from report import DOCS, markdown, publish

import gpu_gafwa
from gpu_gafwa import operators

NAMES = [f"{family}{number}" for family in "AB" for number in range(1, 6)]
HYBRID = {"algorithm": "hybrid", "backend": "cpu"}
MEMETIC = {"split": "optimal", "improve": 200}
POPULATIONS = (100, 1000, 10_000)


def solved(seeds: int, **options: object) -> gpu_gafwa.Results:
    return gpu_gafwa.solve_many(NAMES, seeds=seeds, progress=False, **HYBRID, **options)


def gaps_of(results: gpu_gafwa.Results) -> np.ndarray:
    """A row for each instance."""
    costs = np.where(results.feasible, results.costs, np.inf).reshape(len(NAMES), -1)
    return 100 * (costs / np.array([[best] for _, best in named(NAMES)]) - 1)


def memetic(seeds: int) -> str:
    rows = []
    for label, options in {"As in the paper": {}, "Memetic": MEMETIC}.items():
        results = solved(seeds, population=200, evaluations=5_000_000, **options)
        gaps, seconds = gaps_of(results), fmean(each.run.timings.search for each in results)
        rows.append([label, *map(mean, gaps), f"**{mean(gaps.ravel())}**", f"{seconds:.0f}"])
    return markdown(["Gap %", *NAMES, "Mean", "Seconds"], rows)


def populations(seeds: int, generations: int) -> str:
    results = solved(seeds, population=POPULATIONS, generations=generations, **MEMETIC)
    gaps = gaps_of(results).reshape(len(NAMES), len(POPULATIONS), seeds)
    draw(gaps.mean(axis=2))
    rows = [
        [f"{size:,}", *map(mean, gaps[:, index]), f"**{mean(gaps[:, index].ravel())}**"]
        for index, size in enumerate(POPULATIONS)
    ]
    return markdown(["Population", *NAMES, "Mean"], rows)


def draw(gaps: np.ndarray) -> None:
    """`gaps` has a row for each instance, and a column for each population."""
    axes = Figure((5.5, 3.4), layout="constrained").subplots()
    lines = axes.plot(POPULATIONS, gaps.T, color="0.7", linewidth=0.8)
    lines[0].set_label("Each instance")
    axes.plot(POPULATIONS, gaps.mean(axis=0), marker="o", label="Their mean")
    axes.set(xscale="log", xlabel="Population", ylabel="% above the reference plan", ylim=0)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.legend()
    axes.figure.savefig(DOCS / "populations.png", dpi=110)


def ratio(tried: Callable[[], object], usual: Callable[[], object]) -> str:
    """The two take turns, as the machine is noisy. Their first turn compiles."""
    ratios = []
    for _ in range(8):
        start = time.perf_counter()
        usual()
        between = time.perf_counter()
        tried()
        ratios.append((time.perf_counter() - between) / (between - start))
    return f"{median(ratios[1:]):.2f}"


def overheads() -> str:
    instance = gpu_gafwa.read("A4")

    def solving(**options: object) -> Callable[[], object]:
        return lambda: gpu_gafwa.solve(instance, **HYBRID, **options)

    def stepping(**options: object) -> Callable[[], object]:
        def loop() -> object:
            search = gpu_gafwa.Search(instance, **HYBRID, **options)
            while search.step():
                search.costs.min()
            return search.result()

        return loop

    small, large = (
        {"population": 100, "generations": 2000},
        {"population": 10_000, "generations": 40},
    )
    rows = [
        ["A loop over `step` that reads `costs`", f"{size['population']:,}", stepping(**size), size]
        for size in (small, large)
    ]
    for option, operator in (
        ("selection", operators.roulette),
        ("crossover_operator", operators.pmx),
        ("mutation_operator", operators.swap),
        ("explosion_operator", operators.paper),
    ):
        tried = solving(**large, **{option: lambda *given, ours=operator: ours(*given)})
        rows.append([f"A function that calls `{operator.__name__}`", "10,000", tried, large])
    measured = [[*labels, ratio(tried, solving(**size))] for *labels, tried, size in rows]
    return markdown(["On A4", "Population", "Time over that of `solve`"], measured)


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(["memetic", "memetic-sizes", "overheads"]))
@click.option("--seeds", default=5, show_default=True)
@click.option("--generations", default=3, show_default=True, help="For memetic-sizes.")
@click.option("--write", is_flag=True, help="Put the tables into the docs.")
def main(tables: tuple[str, ...], seeds: int, generations: int, write: bool) -> None:
    makers = {
        "overheads": overheads,
        "memetic": lambda: memetic(seeds),
        "memetic-sizes": lambda: populations(seeds, generations),
    }
    for table in tables or makers:
        publish(table, makers[table](), write)


if __name__ == "__main__":
    main()
