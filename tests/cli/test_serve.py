"""`gafwa serve`, as a process of its own on loopback."""

import gzip
import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
import requests

from tests import osrm
from tests.processes import started
from tests.service import service
from tests.vroom_checker import check
from tests.vroom_problems import random_problem, town_day

pytestmark = pytest.mark.slow

ONE = "--workers 1 --max-bytes 20000000"
LONG = town_day(1, 900) | {"options": {"t": 1}}
"""This keeps a worker busy for many seconds."""


def outcome(response):
    return response.status_code, response.json()["code"]


def test_answers_errors_and_limits_with_cars_and_bicycles(osrm_server):
    with osrm_server() as car, osrm_server(profile="bicycle") as bike:
        flags = f"--osrm {car} --osrm bike={bike} --max-vehicles 3 --max-locations 12 --timeout 60"
        with service(f"{ONE} {flags} --allow-origin https://ours.example") as (running, _):
            check_roads(running)
            check_requests(running)
            check_origins(running)


def check_roads(running):
    home, *places = osrm.monaco(5).tolist()
    jobs = [{"id": k, "location": place, "skills": [k % 2]} for k, place in enumerate(places)]
    vehicles = [
        {"id": k, "start": home, "end": home, "skills": [k], "profile": name}
        for k, name in enumerate(("car", "bike"))
    ]
    problem = {"vehicles": vehicles, "jobs": jobs}
    by_car, by_bike = running.post(problem | {"options": {"g": True}}).json()["routes"]
    speeds = [route["distance"] / route["duration"] for route in (by_car, by_bike)]
    assert speeds[0] > 1.5 * speeds[1] and by_car["geometry"] != by_bike["geometry"]
    vehicles[1]["profile"] = "lorry"
    assert outcome(running.post(problem)) == (400, 2)
    jobs[0]["location"].reverse()
    assert outcome(running.post(problem | {"vehicles": vehicles[:1]})) == (500, 3)


def check_requests(running):
    problem = random_problem(1)
    hostile = {"osrm": "http://127.0.0.1:9", "o": "written.json", "x": "0 -o written.json"}
    check(problem, running.post(problem | {"options": hostile}).json())
    assert not Path("written.json").exists()
    assert running.post(problem | {"options": {"c": True}}).json()["routes"] == []
    packed = gzip.compress(json.dumps(problem).encode())
    headers = {"Content-Encoding": "gzip"}
    assert outcome(requests.post(running.url, packed, headers=headers, timeout=60)) == (200, 0)
    for body, expected in [
        (b"{", (400, 2)),
        (b"[" * 10**5, (400, 2)),
        (b'{"vehicles": []}', (400, 2)),
        (b" " * 20_000_001, (413, 4)),
        (json.dumps(problem | {"jobs": problem["jobs"] * 2}), (413, 4)),
        (json.dumps(problem | {"vehicles": problem["vehicles"] * 2}), (413, 4)),
        (json.dumps(problem | {"options": {"l": 61}}), (413, 4)),
    ]:
        assert outcome(requests.post(running.url, body, timeout=60)) == expected, body[:30]


def check_origins(running):
    ours, theirs = (
        running.post(random_problem(1), headers={"Origin": f"https://{name}.example"})
        for name in ("ours", "theirs")
    )
    assert ours.headers["Access-Control-Allow-Origin"] == "https://ours.example"
    assert theirs.status_code == 403 and "Access-Control-Allow-Origin" not in theirs.headers


def test_a_full_queue_a_lost_client_a_crash_and_sigterm():
    small = random_problem(1)
    with service(f"{ONE} --max-waiting 0") as (running, process), ThreadPoolExecutor() as clients:
        worker = running.worker()
        with running.raw(LONG | {"options": {"t": 1, "x": 5}}):
            running.wait_for_search()
            assert outcome(running.post(small)) == (503, 1)
        running.wait_for_search(False)
        assert outcome(running.post(small)) == (200, 0) and running.worker() == worker

        doomed = clients.submit(running.post, LONG)
        running.wait_for_search()
        worker.kill()
        assert outcome(doomed.result()) == (500, 1)
        assert outcome(running.post(small)) == (200, 0)

        last = clients.submit(running.post, LONG | {"options": {"l": 2}})
        running.wait_for_search()
        workers = running.process.children()
        for each in (running.process, *workers):
            each.send_signal(signal.SIGTERM)
        check(LONG, last.result().json())
        assert process.wait(60) == 0 and "Traceback" not in process.stderr.read()
        assert not any(psutil.wait_procs(workers, 60)[1])


def test_no_request_needs_code_that_a_worker_has_not_loaded(tmp_path):
    (tmp_path / "requests_.py").write_text(
        """if True:
        import json
        from gpu_gafwa.api.vroom import Request, answer
        from gpu_gafwa.backends.cpu import compiler
        from gpu_gafwa.deadline import Deadline
        from gpu_gafwa.service.worker import warm_up
        from tests.vroom_problems import random_problem, town_day

        warm_up()
        compiler._compile = None
        problems = [random_problem(seed, jobs) for seed in range(6) for jobs in (8, 80)]
        for problem in problems:
            problem["matrices"]["bike"].pop("costs", None)
        for tasks in (20, 100, 700):
            problems.append(town_day(1, tasks))
            for dropped in ({"breaks"}, {"breaks", "time_window", "time_windows"}):
                day = town_day(1, tasks, bikes=False)
                for key in ("jobs", "vehicles"):
                    day[key] = [{k: own[k] for k in own.keys() - dropped} for own in day[key]]
                problems.append(day)
        wide = town_day(1, 20, bikes=False)
        for job in wide["jobs"]:
            job["delivery"] *= 9
        wide["vehicles"][0]["capacity"] *= 9
        for problem in [*problems, wide]:
            assert answer(json.dumps(problem), Request(explore=0), Deadline())["code"] == 0
        answer(json.dumps(town_day(1, 20)), Request(limit=2), Deadline())
        """
    )
    with started("", "requests_", cwd=tmp_path) as process:
        assert (process.communicate()[1], process.returncode) == ("", 0)


def test_a_port_in_use_is_named(gafwa):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = gafwa(f"serve --port {taken.getsockname()[1]}")
    assert (ran.status, "cannot listen on port" in ran.err) == (2, True)
