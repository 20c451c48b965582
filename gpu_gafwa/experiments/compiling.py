"""Compiling ahead, so that a container or a cluster's worker starts its first run at once."""

import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpu_gafwa import machine
from gpu_gafwa.backends.choice import open_host
from gpu_gafwa.backends.cpu.backend import CpuBackend
from gpu_gafwa.backends.cpu.builds import RULE_SETS, RuleSet, fitted
from gpu_gafwa.backends.cpu.memetic.breeder import CpuBreeder
from gpu_gafwa.backends.cpu.workers import Workers
from gpu_gafwa.backends.packing.guided_layout import GuidedConfig
from gpu_gafwa.backends.packing.layout import Problem
from gpu_gafwa.backends.packing.limits import FEW_SITES, with_split
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError
from gpu_gafwa.experiments.batch.grid import Grid, varying
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.run import Run
from gpu_gafwa.search.budget import Device
from gpu_gafwa.search.guided.search import GuidedSearch
from gpu_gafwa.search.run import SearchRun
from gpu_gafwa.search.settings import Settings, Stopping
from gpu_gafwa.search.strategy import Traits, strategy_for
from gpu_gafwa.search.tuning import MEMETIC

_COMPILER_BYTES = 2**30


class Compiled(NamedTuple):
    subject: str
    backend: str
    seconds: float
    """The time spent compiling. On a CPU it is 0 if everything was in the cache."""


def compile_all() -> Iterator[Compiled]:
    """Make every build of the CPU backend, side by side."""
    count = max(1, min(machine.cores(), int(machine.memory() // _COMPILER_BYTES)))
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))
    try:
        for done in as_completed([pool.submit(_timed, *job) for job in builds().items()]):
            yield done.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def builds() -> dict[str, Callable[[Deadline], None]]:
    """What makes each build, the slowest first."""
    jobs: dict[str, Callable[[Deadline], None]] = {}
    for rules in reversed(RULE_SETS):
        for timing in rules.timings:
            jobs[f"{rules.name}, {timing}"] = partial(_sparks, rules, timing)
    return jobs | {"splits": _splits, "operators": _operators}


def builds_for_vroom() -> list[Callable[[Deadline], None]]:
    """Those that a problem of VROOM's can need. It has prizes, and its windows are hard."""
    return [
        partial(_sparks, rules, timing)
        for rules in RULE_SETS
        for timing in rules.timings
        if "prizes" in rules.features and timing in ("untimed", "hard", "general")
    ] + [lambda deadline: _breeder(_example(deadline)[0].packed.problem, deadline)]


def _timed(subject: str, job: Callable[[Deadline], None]) -> Compiled:
    job(deadline := Deadline())
    return Compiled(subject, "cpu", deadline.stopwatch.compilation)


def _example(deadline: Deadline) -> tuple[GuidedSearch, GuidedConfig]:
    """Only the types of a problem's records decide its build, so one stands for all."""
    points = np.random.default_rng(0).random((FEW_SITES + 2, 2))
    traits = Traits(Instance.from_arrays(points[:1], points[1:], demand=1, capacity=9))
    strategy = strategy_for(traits, Settings.of({}), Device(1))
    search = GuidedSearch(traits, strategy, deadline)
    return search, search.config(strategy)


def _sparks(rules: RuleSet, timing: str, deadline: Deadline) -> None:
    search, config = _example(deadline)
    problem = search.packed.problem
    # A set with no evaluator borrows another's, so the backend must get the problem unfitted.
    problem = fitted(problem, rules=rules) if rules.evaluates else problem
    CpuBackend(problem, 1, deadline).guided(config._replace(timing=timing))


def _splits(deadline: Deadline) -> None:
    """The evaluators of the paper's chromosomes, for each width of a user's genes."""
    search, config = _example(deadline)
    for rules in (rules for rules in RULE_SETS if rules.evaluates):
        for split in ("greedy", "optimal"):
            problem = with_split(search.packed.problem, split)
            # The SIMD evaluator takes a plain problem only before it is fitted.
            problem = problem if rules.name == "plain" else fitted(problem, rules=rules)
            for width in (np.uint8, np.int16, np.int32, np.int64):
                CpuBackend(problem, 1, deadline).evaluate(config.start[:0, None].astype(width))


def _operators(deadline: Deadline) -> None:
    """The paper's operators, the memetic ones, and Lin-Kernighan."""
    search, _ = _example(deadline)
    options = {"algorithm": "hybrid", "backend": "cpu", "generations": 1, "track": "diversity"}
    # A user's own operator needs two further compiled functions: `are_chromosomes` and `choose`.
    own = {"selection": "tournament", "mutation_operator": lambda genes, _: genes}
    for further in ({}, own):
        SearchRun(search.packed.instance, options | further, deadline).finish()
    _breeder(search.packed.problem, deadline)
    open_host(1, deadline).lin_kernighan(np.ones((12, 12), np.int32), kicks=0, key=0)


def _breeder(problem: Problem, deadline: Deadline) -> None:
    CpuBreeder(problem, MEMETIC.exchange, Workers(1, deadline))


def compile_ahead(grid: Grid) -> Iterator[Compiled]:
    """Start each of the grid's searches, which on a GPU have builds of their own."""
    differing = varying(grid.variants)
    # The rows of a set have the same rules, so the first stands for all.
    for source in (source for source in grid.sources if source.row == 0):
        for group in grid.groups(source):
            if isinstance(group, InputError):
                raise group
            planned = next(group)
            options = {k: v for k, v in planned.options.items() if k not in Stopping.specs()}
            record, values = _started(planned.instance, options), planned.variant.values
            words = [f"{name}={values[name]}" for name in differing if values.get(name) is not None]
            subject = " ".join([planned.label, options["algorithm"], *words])
            yield Compiled(subject, record.backend, record.timings.compilation)


def _started(instance: Instance, options: dict[str, Any]) -> Run:
    """A search under a time limit also warms up the array operations of a GPU."""
    deadline, is_guided = Deadline(), options["algorithm"] == "guided"
    # So long a limit would turn a search by regions into a memetic one.
    tuning = {"tuning": "long"} if is_guided else {}
    run = SearchRun(instance, options | tuning | {"time_limit": 1e9}, deadline)
    for _ in range(2):  # The first step only makes the first population.
        run.step()
    if is_guided and not run.done:
        # A larger budget can make the search memetic. The trial compiles a GPU's kernels for that.
        _breeder(run.engine.packed.problem, deadline)
        list(run.engine.algorithm.trial(run.engine.backend))
    return run.result().run
