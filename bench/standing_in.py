"""In place of VROOM: days of vans and bikes, a very large day, and the service under load."""

import json
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from statistics import fmean, median
from typing import Any

import psutil
import requests
from days import answer_of
from report import markdown

from tests.service import Running, service
from tests.vroom_checker import check
from tests.vroom_problems import random_problem, town_day

REQUESTS, SETTLED, CLIENTS = 2000, 200, 8


def with_two_profiles(seeds: range) -> str:
    """Each seed is another day, which both programs solve at -x 5."""
    rows = []
    for tasks in (100, 200, 300):
        ours, theirs = (
            [answer_of(program, town_day(seed, tasks), "-x", 5) for seed in seeds]
            for program in (["gafwa", "vroom"], ["vroom"])
        )
        seconds = (fmean(seconds for _, seconds in runs) for runs in (ours, theirs))
        left_out = (sum(len(answer["unassigned"]) for answer, _ in runs) for runs in (ours, theirs))
        savings = [
            100 * (1 - own["summary"]["cost"] / other["summary"]["cost"])
            for (own, _), (other, _) in zip(ours, theirs, strict=True)
        ]
        figures = "{:.1f} / {:.1f}".format(*seconds), "{} / {}".format(*left_out)
        rows.append([tasks, *figures, f"{fmean(savings):z.1f}", f"{min(savings):z.1f}"])
        print(*rows[-1], flush=True)
    return markdown(["Tasks", "Seconds, ours / VROOM's", "Left out", "Saving %", "At least"], rows)


def in_production(seeds: range) -> str:
    with service() as (running, _):
        rows = [_of_a_small_request(running), *_under_load(running)]
    return markdown(["Work", "Measured"], [*rows, _of_a_large_day(seeds)])


def _of_a_small_request(running: Running) -> list[str]:
    seconds, theirs = [], []
    for problem in (town_day(seed, 20) for seed in range(41)):
        start = time.perf_counter()
        answer = running.post(problem).json()
        seconds.append(time.perf_counter() - start)
        check(problem, answer)
        theirs.append(answer_of(["vroom"], problem, "-x", 5)[0]["summary"]["computing_times"])
    solving = median(sum(times.values()) for times in theirs) / 1000
    measured = f"{median(seconds):.3f} s; VROOM's own computing takes {solving:.3f} s"
    return ["A request of 20 jobs, the median of 41", measured]


def _under_load(running: Running) -> list[list[str]]:
    def megabytes() -> int:
        processes = [running.process, *running.process.children()]
        return int(sum(process.memory_info().rss for process in processes)) >> 20

    with ThreadPoolExecutor(CLIENTS) as clients:
        right = list(clients.map(lambda n: _is_answered(running, n), range(SETTLED)))
        settled, start = megabytes(), time.perf_counter()
        right += clients.map(lambda n: _is_answered(running, n), range(SETTLED, REQUESTS))
    rate = (REQUESTS - SETTLED) / (time.perf_counter() - start)
    return [
        [
            f"{REQUESTS} mixed requests from {CLIENTS} clients, a tenth of them bad",
            f"{sum(right)} answered rightly, {rate:.0f} a second",
        ],
        [f"Memory after the first {SETTLED}, and at the end", f"{settled} MB, {megabytes()} MB"],
    ]


def _is_answered(running: Running, number: int) -> bool:
    """Whether a bad request gets its error, and any other an answer that passes the checker."""
    problem: Any = town_day(number, 10 + number % 50) if number % 3 else random_problem(number)
    problem["matrices"]["bike"].pop("costs", None)
    problem["options"] = {"x": number % 4}
    if number % 10 == 0:
        body, expected = [
            (json.dumps(problem)[:-9], (400, 2)),
            (json.dumps(problem | {"matrices": {}}), (400, 2)),
            (json.dumps(problem | {"vehicles": problem["vehicles"] * 201}), (413, 4)),
        ][number // 10 % 3]
        response = requests.post(running.url, body, timeout=60)
        return (response.status_code, response.json()["code"]) == expected
    response = running.post(problem)
    try:
        check(problem, response.json())
    except AssertionError:
        return False
    return bool(response.status_code == 200)


def _of_a_large_day(seeds: range) -> list[str]:
    left_out, peak = 0, 0
    for problem in (town_day(seed, 5000, 300) for seed in seeds):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "in.json").write_text(json.dumps(problem))
            flags = ["-i", "in.json", "-o", "out.json", "-l", "10", "-t", "2"]
            process = psutil.Popen([sys.executable, "-m", "gpu_gafwa", "vroom", *flags], cwd=folder)
            peak = max(peak, _peak_megabytes(process))
            check(problem, answer := json.loads(Path(folder, "out.json").read_text()))
        left_out += len(answer["unassigned"])
    return ["5000 tasks at 300 places, `-l 10`", f"{left_out} left out, in {peak} MB at most"]


def _peak_megabytes(process: psutil.Popen) -> int:
    peak = 0
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    return peak >> 20
