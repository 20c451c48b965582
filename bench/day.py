"""The rules of a working day, beside PyVRP and VROOM. Run nothing else meanwhile.

GAFWA_DATA must have the folders lilim, with Li and Lim's instances and their best known plans, and
vroom, with days in VROOM's JSON.
"""

import json
import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import Any

import peers
from gaps import gap, mean, ours
from report import command, markdown

import gpu_gafwa
from gpu_gafwa import Instance
from gpu_gafwa.model.plans.plan import Plan
from tests.vroom_checker import check

SECONDS, TO_START_AND_END = 20, 0.4
DATA = Path(os.environ.get("GAFWA_DATA", "."))


def li_and_lim() -> list[tuple[Instance, Plan]]:
    instances = map(gpu_gafwa.read, DATA.glob("lilim/*.txt"))
    return [
        (instance, gpu_gafwa.score(instance, DATA / "lilim" / f"{instance.name}.sol"))
        for instance in sorted(instances, key=lambda instance: (len(instance.sites), instance.name))
    ]


def shipments(seeds: range) -> str:
    """The best known plans have the fewest vehicles, so a plan with more can be shorter."""
    rows, every = [], []
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for instance, known in li_and_lim():
            best, turns = known.cost.total, []
            for seed in seeds:
                mine = gap(instance, ours(instance, seed, time_limit=SECONDS).routes, best)
                peer = peers.pyvrp_with_shipments
                runs = [pool.submit(peer, instance, SECONDS, 2 * seed + k) for k in (0, 1)]
                turns.append((mine, min(gap(instance, run.result(), best) for run in runs)))
            rows.append([instance.name, len(instance.sites), *map(mean, zip(*turns, strict=True))])
            every += turns
            print(*rows[-1], flush=True)
    rows.append(["**Mean**", "", *(f"**{mean(gaps)}**" for gaps in zip(*every, strict=True))])
    return markdown(["Instance", "Sites", "gpu-gafwa, gap %", "PyVRP, gap %"], rows)


def vehicles(seeds: range) -> str:
    rows = []
    for instance, known in li_and_lim():
        runs = [ours(instance, seed, time_limit=SECONDS, fixed_cost=10_000) for seed in seeds]
        used = fmean(len(run.routes) if run.feasible else math.inf for run in runs)
        rows.append([instance.name, round(used, 1), len(known.routes)])
        print(*rows[-1], flush=True)
    totals = (f"**{sum(row[column] for row in rows):.4g}**" for column in (1, 2))
    return markdown(["Instance", "Vehicles", "Best known"], [*rows, ["**All**", *totals]])


def answer_of(program: list[str], problem: Any, *flags: object) -> tuple[dict[str, Any], float]:
    """An answer that has passed the checker, and the seconds that the whole command took."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "problem.json")).write_text(json.dumps(problem))
        output, start = Path(folder, "answer.json"), time.perf_counter()
        name = Path(sys.executable).with_name(program[0])
        words = [name, *program[1:], "-i", path, "-o", output, "-t", 2, *flags]
        subprocess.run(list(map(str, words)), check=True, capture_output=True)
        seconds, answer = time.perf_counter() - start, json.loads(output.read_text())
    check(problem, answer)
    return answer, seconds


def vroom(seeds: range) -> str:
    """Our whole command gets the time that VROOM's took. More tasks cost more, so if we serve more,
    costs are compared on just the tasks that VROOM served.
    """
    rows, savings = [], []
    for path in sorted(p for p in DATA.glob("vroom/*.json") if "example" not in p.name):
        problem = json.loads(path.read_text())
        answer_of(["gafwa", "vroom"], problem, "-x", 0)  # This compiles.
        theirs, seconds = answer_of(["vroom"], problem, "-x", 5)
        flags = [("-l", seconds - TO_START_AND_END, "--seed", seed) for seed in seeds]
        runs = alike = [answer_of(["gafwa", "vroom"], problem, *own) for own in flags]
        if dropped := {task["id"] for task in theirs["unassigned"]}:
            problem["jobs"] = [job for job in problem["jobs"] if job["id"] not in dropped]
            alike = [answer_of(["gafwa", "vroom"], problem, *own) for own in flags]
        cost = fmean(math.inf if run["unassigned"] else run["summary"]["cost"] for run, _ in alike)
        savings.append(100 * (1 - cost / theirs["summary"]["cost"]))
        times = f"{fmean(own for _, own in runs):.1f} / {seconds:.1f}"
        left_out = f"{fmean(len(run['unassigned']) for run, _ in runs):.3g} / {len(dropped)}"
        costs = f"{cost:,.0f} / {theirs['summary']['cost']:,}"
        rows.append([path.stem, times, left_out, costs, f"{savings[-1]:z.1f}"])
        print(*rows[-1], flush=True)
    headings = ["Day", "Seconds, ours / VROOM's", "Left out", "Cost of the same tasks", "Saving %"]
    return markdown(headings, [*rows, ["**Mean**", "", "", "", f"**{fmean(savings):z.1f}**"]])


def balance(seeds: range) -> str:
    rows = []
    for name in ("demo", "A3", "pr07", "pr10", "pr15"):
        instance, spreads, travels = gpu_gafwa.read(name), [], []
        for measure in (None, "duration"):
            runs = [ours(instance, s, time_limit=5, balance=measure) for s in seeds]
            durations = [[route.end - route.departure for route in run.routes] for run in runs]
            spreads.append(fmean(max(own) - min(own) for own in durations))
            travels.append(fmean(run.cost.travel for run in runs))
        more = 100 * (travels[1] / travels[0] - 1)
        rows.append([name, *(f"{spread:.0f}" for spread in spreads), f"{more:z.1f}"])
    headings = ["Instance", "Longest less shortest route", "With `--balance duration`"]
    return markdown([*headings, "More travel %"], rows)


TABLES = {"shipments": shipments, "fewest": vehicles, "vroom": vroom, "balance": balance}

if __name__ == "__main__":
    command(TABLES, __doc__)()
