"""Plans beside those of OR-Tools, PyVRP and the paper. Run nothing else meanwhile.

Our solver has two threads. A peer has one, so it runs twice at once and keeps the better plan.
"""

import math
import multiprocessing
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext

import click
import peers
from earlier import Solver, at_commit
from gaps import Case, gap, mean, named, ours, vidal
from report import markdown, publish

from gpu_gafwa.experiments import paper


def duel(
    cases: Sequence[Case], peer: Solver, name: str, seconds: float, seeds: range, old: Solver | None
) -> str:
    """An `old` commit takes its turn too. Its gaps are printed, and stay out of the table."""
    rows, every = [], []
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for instance, best in cases:
            turns = []
            for seed in seeds:
                mine = gap(instance, ours(instance, seed, time_limit=seconds).routes, best)
                runs = [pool.submit(peer, instance, seconds, 2 * seed + k) for k in (0, 1)]
                theirs = min(gap(instance, run.result(), best) for run in runs)
                before = [gap(instance, old(instance, seconds, seed), best)] if old else []
                turns.append((mine, theirs, *before))
            rows.append([instance.name, len(instance.sites), *map(mean, zip(*turns, strict=True))])
            every += turns
            print(*rows[-1], flush=True)
    rows.append(["**Mean**", "", *(f"**{mean(gaps)}**" for gaps in zip(*every, strict=True))])
    print(*rows[-1])
    behind = sum(mine > theirs + 0.005 for mine, theirs, *_ in every)
    headings = ["Instance", "Sites", "gpu-gafwa, gap %", f"{name}, gap %"]
    table = markdown(headings, [row[:4] for row in rows])
    return f"{table}\n\ngpu-gafwa was behind {name} in {behind} of {len(every)} runs."


def against_ortools(seeds: range, old: Solver | None) -> str:
    return duel(named(paper.instances()), peers.ortools, "OR-Tools", 10, seeds, old)


def against_pyvrp(seeds: range, old: Solver | None) -> str:
    return duel(named([f"pr{k:02}" for k in range(1, 21)]), peers.pyvrp, "PyVRP", 10, seeds, old)


def on_large_instances(seeds: range, old: Solver | None) -> str:
    return duel(vidal(), peers.pyvrp, "PyVRP", 30, seeds, old)


def against_the_paper(seeds: range) -> str:
    rows = []
    for instance, _ in named(paper.instances()):
        theirs = min(results[instance.name]["best"] for results in paper.published().values())
        runs = [ours(instance, seed, time_limit=10, target=theirs - 0.01).run for seed in seeds]
        seconds = [r.timings.search if r.stopped_by == "target" else math.inf for r in runs]
        rows.append([instance.name, theirs, f"{max(seconds):.3f}"])
    return markdown(["Instance", "The paper's best", "Seconds to beat it, slowest seed"], rows)


DUELS = {"ortools": against_ortools, "pyvrp": against_pyvrp, "vidal": on_large_instances}
ALONE = {"paper-best": against_the_paper}


@click.command(help=__doc__)
@click.argument("rows", nargs=-1, type=click.Choice([*DUELS, *ALONE]))
@click.option("--seeds", "count", default=3, show_default=True)
@click.option("--beside", metavar="COMMIT", help="Let an earlier commit take turns with the peers.")
@click.option("--write", is_flag=True, help="Put the tables into the docs.")
def main(rows: tuple[str, ...], count: int, beside: str | None, write: bool) -> None:
    seeds = range(1, count + 1)
    with at_commit(beside) if beside else nullcontext() as old:
        for row in rows or [*DUELS, *ALONE]:
            publish(row, DUELS[row](seeds, old) if row in DUELS else ALONE[row](seeds), write)


if __name__ == "__main__":
    main()
