"""The parts of hardware.py, in their order of worth. Each gives its results one at a time."""

import csv
import datetime
import json
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from data import BEST_KNOWN, fetch

import gpu_gafwa
from gpu_gafwa import machine
from gpu_gafwa.backends.cuda import device
from gpu_gafwa.io.benchmarks import catalogue

Row = dict[str, Any]
RESULTS = "results.jsonl"
GAFWA = [sys.executable, "-m", "gpu_gafwa"]
BACKENDS = ("cuda", "cpu")


@dataclass(frozen=True)
class Workload:
    """What the parts run. `sizes` has instances of about 100, 360, 960 and 10,000 sites, each with
    its best known cost. `usual` is the one that the tools examine."""

    folder: Path
    papers: str
    usual: str
    sizes: dict[str, float]
    set: str
    checks: str = ""
    populations: str = "100,1000,10000,100000,1000000"
    second: float = 1
    """Time limits are multiples of this."""
    rounds: int = 200
    """Counted budgets are multiples of this."""
    sparks: tuple[int, ...] = (100_000, 400_000, 1_600_000, 6_400_000)
    """Budgets on both sides of where `auto` changes over."""
    seeds_of_set: int = 10


def full(folder: Path) -> Workload:
    sizes = {"pr02": catalogue.best_known(gpu_gafwa.read("pr02").source)}
    sizes |= {str(fetch(f"vidal/{name}.txt")): BEST_KNOWN[name] for name in ("pr11a", "pr24a")}
    ghent, plan = (fetch(f"vrplib/XXL/Ghent1.{kind}") for kind in ("vrp", "sol"))
    sizes[str(ghent)] = float(re.findall(r"Cost:? *([\d.]+)", plan.read_text())[0])
    test_set = Path(os.environ.get("GAFWA_DATA", "."), "sets", "cvrp100.npz").resolve()
    return Workload(folder, "A4", "pr10", sizes, str(test_set))


def rehearsal(folder: Path) -> Workload:
    """The emulator fires a few hundred sparks a second."""
    tiny, test_set = str(folder / "tiny.csv"), folder / "tiny.npz"
    gafwa("generate --sites 6 --depots 2 -o", tiny)
    places = np.random.default_rng(1).random((2, 6, 2))
    np.savez(
        test_set, depot=places[:, 0], locs=places[:, 1:], demand=np.ones((2, 5)), capacity=[3, 3]
    )
    sizes = {tiny: gpu_gafwa.solve(tiny, backend="cpu", generations=5).cost.total}
    small = {"populations": "2", "second": 0.05, "rounds": 1, "sparks": (20,), "seeds_of_set": 2}
    return Workload(folder, tiny, tiny, sizes, str(test_set), checks="many runs", **small)


def gafwa(line: str, *more: object, before: Sequence[object] = ()) -> str:
    """The command's output. Status 1 is an answer, such as a check that failed."""
    words = [*map(str, before), *GAFWA, *line.split(), *map(str, more)]
    done = subprocess.run(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    print(*words, f"\n{done.stdout}", file=sys.stderr, flush=True)
    if done.returncode not in (0, 1) and not before:
        raise SystemExit(f"The status of gafwa {line} was {done.returncode}.")
    return done.stdout


def compile_all(work: Workload) -> Iterator[Row]:
    """The builds that the measurements need. The doctor makes its own."""
    gpu = device.open_device(0)
    yield {
        "gpu": gpu.name,
        "multiprocessors": gpu.processors,
        "cuda": device.shown(device.driver_version()),
        "cpu": machine.processor(),
        "cores": machine.cores(),
        "version": gpu_gafwa.__version__,
        "date": datetime.date.today().isoformat(),
    }
    guided = dict.fromkeys([work.papers, work.usual, *work.sizes, work.set])
    builds = [(name, "guided") for name in guided] + [(work.papers, "hybrid")]
    lines = [
        (f"compile --backend {backend} --algorithm {algorithm}", name)
        for backend in BACKENDS
        for name, algorithm in builds
    ]
    # Runs that share launches have kernels of their own.
    few = f"--population 4 --rounds 1 --seeds 2 --backend cuda --index 0 --out {work.folder}/few"
    lines.append((f"batch {few}", work.set))
    with ThreadPoolExecutor(machine.cores()) as threads:
        list(threads.map(lambda line: gafwa(*line), lines))


def agreement(work: Workload) -> Iterator[Row]:
    """The doctor's checks, and then real instances with this GPU's own layout."""
    command = [*GAFWA, "doctor", "--only", work.checks]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as doctor:
        for line in doctor.stdout:
            print(line, end="", file=sys.stderr, flush=True)
            if found := re.match(r"  (pass|FAIL)  (.*)", line):
                yield {"check": found[2], "passed": found[1] == "pass"}
    yield {"check": "gafwa doctor", "passed": doctor.returncode == 0}
    for name in dict.fromkeys([work.usual, *work.sizes]):
        plan = work.folder / f"{Path(name).stem}.json"
        gafwa(f"solve --backend cuda --rounds {work.rounds} -q -o", plan, name)
        replayed = gafwa("replay --backend cpu", plan)
        yield {"check": f"gafwa solve {plan.stem}", "passed": "identical plan" in replayed}
    costs = [_costs_of_batch(work, backend) for backend in BACKENDS]
    yield {"check": "gafwa batch", "passed": bool(costs[0]) and costs[0] == costs[1]}


def _costs_of_batch(work: Workload, backend: str) -> list[str]:
    shutil.rmtree(out := work.folder / f"batch-{backend}", ignore_errors=True)
    options = f"--backend {backend} --seeds 4 --population 4 --crew 8 --rounds {work.rounds} -q"
    gafwa(f"batch {options} --out", out, work.usual)
    with (out / "runs.csv").open(encoding="utf-8-sig") as runs:
        return [run["cost"] for run in csv.DictReader(runs)]


def throughput(work: Workload) -> Iterator[Row]:
    """The paper's benchmark, against one core and against all."""
    report = work.folder / "bench.json"
    options = f"--population {work.populations} --time-limit {50 * work.second} -q"
    gafwa(f"bench {options} -o", report, work.papers)
    yield {"bench": json.loads(report.read_text())}


def rates(work: Workload) -> Iterator[Row]:
    for name in work.sizes:
        yield _rate(name, 5 * work.second)


def _rate(name: str, seconds: float) -> Row:
    instance = _warmed_up(name, "cuda")
    with _utilisation() as samples:
        run = gpu_gafwa.solve(instance, backend="cuda", time_limit=seconds).run
    searched = run.timings.search or float("inf")
    return {
        "instance": instance.name,
        "sites": len(instance.sites),
        "sparks_a_second": (run.sparks or 0) / searched,
        "rounds_a_second": (run.rounds or 0) / searched,
        "busy_percent": fmean(samples) if samples else None,
        "settings": run.settings,
    }


def _warmed_up(name: str, backend: str) -> gpu_gafwa.Instance:
    """The instance, after a run that has paid for CuPy's import, the context and the builds."""
    instance = gpu_gafwa.read(name)
    gpu_gafwa.solve(instance, backend=backend, rounds=1)
    return instance


@contextmanager
def _utilisation() -> Iterator[list[int]]:
    """The driver's samples of the per cent of time in which a kernel ran, from nvidia-smi."""
    samples: list[int] = []
    if not shutil.which("nvidia-smi"):
        yield samples
        return
    query = "nvidia-smi --id=0 --query-gpu=utilization.gpu --format=csv,noheader,nounits -lms 100"
    with subprocess.Popen(query.split(), stdout=subprocess.PIPE, text=True) as watcher:
        try:
            yield samples
        finally:
            watcher.terminate()
        samples += map(int, re.findall(r"^\d+$", watcher.communicate()[0], re.MULTILINE))


def gaps(work: Workload) -> Iterator[Row]:
    """Each device has its own defaults. All the short runs come first, in case time runs out."""
    instances = {
        (name, backend): _warmed_up(name, backend) for name in work.sizes for backend in BACKENDS
    }
    for seconds in (work.second, 10 * work.second):
        for (name, backend), instance in instances.items():
            result = gpu_gafwa.solve(instance, backend=backend, time_limit=seconds)
            gap = 100 * (result.cost.total / work.sizes[name] - 1) if result.feasible else None
            sites = len(instance.sites)
            yield {
                "instance": instance.name,
                "sites": sites,
                "backend": backend,
                "limit": seconds,
                "gap": gap,
            }


def many(work: Workload) -> Iterator[Row]:
    """A set with several seeds stands for as many instances, as each run is packed anew."""
    options = {"population": 4, "rounds": 25 * work.rounds, "seeds": work.seeds_of_set}
    costs = []
    for backend in BACKENDS:
        start = time.perf_counter()
        results = gpu_gafwa.solve_many(work.set, backend=backend, progress=False, **options)
        seconds, sparks = time.perf_counter() - start, 4 * options["rounds"]
        costs.append(results.costs)
        yield {"backend": backend, "runs": len(results), "sparks": sparks, "seconds": seconds}
    yield {"check": "solve_many", "passed": bool(np.array_equal(*costs))}


def tools(work: Workload) -> Iterator[Row]:
    """NVIDIA's checkers on a crew that spans blocks, and its profiler on a round in mid-run."""
    for tool in ("memcheck", "racecheck"):
        line = "solve --backend cuda --population 2 --crew 40 --rounds 4 -q"
        said = _under(["compute-sanitizer", "--tool", tool], line, work)
        summary = re.search(r"SUMMARY: ((\d+) .*)", said)
        # A run that did not end with its plan has shown nothing.
        if summary and "\nCost " in said:
            yield {"check": f"{tool}: {summary[1]}", "passed": summary[2] == "0"}
        else:
            yield {"tool": tool, "missing": said.strip()[-200:]}
    one_launch = f"--kernel-name run_rounds --launch-skip {work.rounds // 2} --launch-count 1"
    line = f"solve --backend cuda --rounds {work.rounds} --chain 1 -q"
    said = _under(["ncu", *one_launch.split(), "--set", "full", "--page", "raw"], line, work)
    stalls = re.findall(r"issue_stalled_(\w+)_per_issue_active\.ratio\s+\S*\s+([\d.]+)", said)
    if stalls:
        yield {"tool": "ncu", "stalls": {reason: float(cycles) for reason, cycles in stalls}}
    else:
        yield {"tool": "ncu", "missing": said.strip()[-200:]}


def _under(tool: list[str], line: str, work: Workload) -> str:
    if not shutil.which(tool[0]):
        return f"{tool[0]} is not installed."
    return gafwa(line, work.usual, before=tool)


def changeover(work: Workload) -> Iterator[Row]:
    """The constants of a model of this GPU, and then whole commands, for `auto`'s choice."""
    yield _rate(work.usual, 2 * work.second) | _host_costs()
    guided = [(work.usual, f"--evaluations {sparks}") for sparks in work.sparks]
    hybrid = [
        (work.papers, f"--algorithm hybrid --generations {work.rounds} --population {size}")
        for size in work.populations.split(",")[:3]
    ]
    for name, options in guided + hybrid:
        row: Row = {"command": f"{Path(name).stem} {options}"}
        for backend in BACKENDS:
            start = time.perf_counter()
            said = gafwa(f"solve --backend {backend} {options} -q", name)
            cost = float(re.findall(r"^Cost ([\d.]+)", said, re.MULTILINE)[0])
            row[backend] = {"seconds": time.perf_counter() - start, "cost": cost}
        yield row


def _host_costs() -> Row:
    import cupy

    cell, repeats = cupy.zeros(1, np.int64), 1000

    def microseconds(action: Callable[[], object]) -> float:
        action()
        start = time.perf_counter()
        for _ in range(repeats):
            action()
        cell.get()
        return 1e6 * (time.perf_counter() - start) / repeats

    return {"launch_us": microseconds(lambda: cell.fill(1)), "wait_us": microseconds(cell.get)}


class Part(NamedTuple):
    run: Callable[[Workload], Iterator[Row]]
    seconds: int
    """About what it takes on 16 cores, from cold caches."""


PARTS = {
    "compile": Part(compile_all, 55),
    "agreement": Part(agreement, 130),
    "throughput": Part(throughput, 60),
    "rates": Part(rates, 30),
    "gaps": Part(gaps, 100),
    "many": Part(many, 80),
    "tools": Part(tools, 45),
    "changeover": Part(changeover, 40),
}


def record(folder: Path, part: str, row: Row) -> None:
    line = json.dumps({"part": part, **row})
    with (folder / RESULTS).open("a") as file:
        print(line, file=file)
    print(line[:160], flush=True)


def rows_in(folder: Path) -> list[Row]:
    path = folder / RESULTS
    return list(map(json.loads, path.read_text().splitlines())) if path.exists() else []


if __name__ == "__main__":
    part, folder, size = sys.argv[1], Path(sys.argv[2]), sys.argv[3]
    for row in PARTS[part].run({"full": full, "rehearsal": rehearsal}[size](folder)):
        record(folder, part, row)
