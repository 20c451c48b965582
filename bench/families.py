"""Plans with the defaults, beside a peer's. The solvers take turns, and get the same time.

Our solver has two threads. A peer has one, so it runs twice at once and keeps the better plan.
"""

import math
import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import peers
from gaps import Case, family, gap, li_and_lim, mean, named, ours, vidal, with_error, with_plan
from report import markdown

from gpu_gafwa import Instance, Route
from gpu_gafwa.experiments import paper

Peer = Callable[[Case, float, int], float]
"""Gives its gap on a case, for some seconds and a seed."""

Earlier = Callable[[Instance, float, int], float]


class Family(NamedTuple):
    name: str
    seconds: int
    cases: Callable[[], list[Case]]
    peer_name: str = "none was run"
    peer: Peer | None = None


def _scored(solver: Callable[..., list[Route]], case: Case, seconds: float, seed: int) -> float:
    return gap(case[0], solver(case[0], seconds, seed), case[1])


def _from_file(rounding: str, case: Case, seconds: float, seed: int) -> float:
    [path] = case[0].source.values()
    return peers.pyvrp_gap(Path(path), rounding, seconds, seed)


def _vrplib(name: str, folder: str, rounding: str) -> Family:
    return Family(name, 20, partial(family, folder), "PyVRP", partial(_from_file, rounding))


def _cordeau() -> list[Case]:
    return named([f"pr{number:02}" for number in range(1, 21)])


def _belgian() -> list[Case]:
    return [with_plan(f"XXL/{name}") for name in ("Leuven1", "Antwerp2", "Ghent1")]


def _with_shipments() -> list[Case]:
    return [(instance, known.cost.total) for instance, known in li_and_lim()]


_PYVRP = "PyVRP", partial(_scored, peers.pyvrp)
_OR_TOOLS = "OR-Tools", partial(_scored, peers.ortools)
_PYVRP_SHIPPING = "PyVRP", partial(_scored, peers.pyvrp_with_shipments)
HEADLINE = (
    Family("The paper's ten", 10, lambda: named(paper.instances()), *_OR_TOOLS),
    Family("Cordeau's twenty, hard windows", 10, _cordeau, *_PYVRP),
    Family("Three of Vidal's, 360 to 960 sites", 30, vidal, *_PYVRP),
    _vrplib("Five with mixed fleets", "HFVRP", "exact"),
    _vrplib("Four with reloads and release times", "MTVRPTWR", "dimacs"),
    Family("Three Belgian ones, 3000 to 10,000 sites", 55, _belgian),
)
FURTHER = (
    _vrplib("Four with skills", "SDVRPTW", "exact"),
    _vrplib("Three with prizes", "PCVRPTW", "dimacs"),
    _vrplib("Three with backhauls", "VRPB", "round"),
    Family("Eight of Li and Lim's, with shipments", 20, _with_shipments, *_PYVRP_SHIPPING),
)


def table(families: Sequence[Family], seeds: range, earlier: Earlier | None = None) -> str:
    """The gaps of an `earlier` commit are printed, and stay out of the table."""
    rows = []
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for each in families:
            turns = [[_turn(each, c, seed, pool, earlier) for seed in seeds] for c in each.cases()]
            own, theirs, before = np.array(turns).transpose(2, 0, 1)
            peer = f"{each.peer_name} {mean(theirs.ravel())}" if each.peer else each.peer_name
            rows.append([each.name, each.seconds, with_error(own), peer])
            print(*rows[-1], f"(was {with_error(before)})" if earlier else "", flush=True)
    return markdown(["Instances", "Seconds", "gpu-gafwa's gap, %", "The peer's gap, %"], rows)


def _turn(
    family: Family, case: Case, seed: int, pool: Executor, earlier: Earlier | None
) -> tuple[float, float, float]:
    """Our gap, the peer's and the earlier commit's."""
    (instance, best), seconds = case, family.seconds
    own = gap(instance, ours(instance, seed, time_limit=seconds).routes, best)
    theirs = before = math.nan
    if family.peer:
        runs = [pool.submit(family.peer, case, seconds, 2 * seed + k) for k in (0, 1)]
        theirs = min(run.result() for run in runs)
    if earlier:
        before = 100 * (earlier(instance, seconds, seed) / best - 1)
    print(f"  {instance.name}, seed {seed}: {own:z.2f} {theirs:z.2f} {before:z.2f}", flush=True)
    return own, theirs, before
