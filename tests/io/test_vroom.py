"""`gafwa vroom`. Every answer goes through a checker of its own, which VROOM's answers pass too."""

import copy
import io
import json
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gpu_gafwa import read, solve
from tests.vroom_checker import check

LINE = [[100 * abs(one - other) for other in range(4)] for one in range(4)]


def small(**changes):
    vehicle = {"id": 1, "start_index": 0, "end_index": 0, "capacity": [1]}
    jobs = [{"id": k, "location_index": k, "delivery": [1]} for k in (1, 2, 3)]
    return {"vehicles": [vehicle], "jobs": jobs, "matrices": {"car": {"durations": LINE}}} | changes


def random_problem(seed):
    """Every key is used now and then. Tasks share places, so that some setups are saved."""
    rng = random.Random(seed)
    points = [(rng.randrange(1500), rng.randrange(1500)) for _ in range(9)]
    legs = [[abs(x - u) + abs(y - v) for u, v in points] for x, y in points]

    def some(**keys):
        return {key: value for key, value in keys.items() if rng.random() < 0.4}

    def visit(id):
        start = rng.randrange(9000)
        windows = [[start, start + 2000], [start + 5000, start + 9000]][: rng.randint(1, 2)]
        keys = some(setup=200, service=300, time_windows=windows, description=f"task {id}")
        return {"id": id, "location_index": rng.randrange(9)} | keys

    def order():
        return some(skills=[rng.randrange(2)], priority=rng.choice([1, 7, 100]))

    def vehicle(id):
        ends = [("start_index", rng.randrange(2)), ("end_index", rng.randrange(3))]
        rests = [
            {"id": 1, "service": 600, "time_windows": [[3000, 3500], [4000, 5000]]},
            {"id": 2, "service": 300, "time_windows": [[14000, 15000]]},
        ]
        return (
            {"id": id, "capacity": [6, 3], "skills": [0, id % 2]}
            | some(
                time_window=[1000, 17000],
                breaks=rests,
                speed_factor=rng.choice([0.7, 1.2]),
                max_tasks=5,
                max_travel_time=6000,
                max_distance=70_000,
                costs=some(fixed=2000, per_hour=5000, per_task_hour=900, per_km=40),
            )
            | dict(rng.sample(ends, rng.choice([1, 2, 2])))
        )

    return {
        "vehicles": list(map(vehicle, range(3))),
        "jobs": [visit(k) | order() | some(delivery=[2, 1], pickup=[3, 0]) for k in range(8)],
        "shipments": [
            {"pickup": visit(k), "delivery": visit(k), "amount": [2, 2]} | order() for k in (8, 9)
        ],
        "matrices": {
            "car": {"durations": legs, "distances": [[9 * x for x in row] for row in legs]}
        },
    }


@pytest.fixture
def answer(gafwa):
    def to(problem, flags=""):
        Path("problem.json").write_text(json.dumps(problem))
        ran = gafwa(f"vroom -i problem.json --backend cpu {flags}")
        found = json.loads(ran.out)
        assert ran.status == found["code"]
        return found

    return to


def merit(answer):
    summary = answer["summary"]
    return summary["priority"], -summary["unassigned"], -summary["cost"]


def test_the_second_example_gets_its_published_answer(answer, data):
    problem, published = (
        json.loads((data / "vroom" / f"example_2{end}.json").read_text()) for end in ("", "_sol")
    )
    found = answer(problem)
    assert found["summary"].pop("computing_times").keys() == {"loading", "solving", "routing"}
    assert (found, check(problem, published)) == (published, 5461)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda route: route["steps"].pop(1),
        lambda route: route["steps"][1].update(arrival=route["steps"][1]["arrival"] - 1),
        lambda route: route["steps"][1].update(load=[1]),
        lambda route: route.update(cost=1),
    ],
)
def test_the_checker_can_fail(answer, spoil):
    spoil((found := answer(small()))["routes"][0])
    with pytest.raises(AssertionError):
        check(small(), found)


def test_priorities_come_first_then_tasks_and_then_the_cost(answer):
    def served(problem):
        check(problem, found := answer(problem))
        return [step["id"] for step in found["routes"][0]["steps"][1:-1]]

    problem = small()
    assert served(problem) == [1]
    problem["vehicles"][0]["capacity"], problem["jobs"][0]["delivery"] = [2], [2]
    assert sorted(served(problem)) == [2, 3]
    problem["jobs"][0]["priority"] = 1
    assert served(problem) == [1]


@pytest.mark.slow
def test_our_answers_and_vrooms_pass_and_ours_are_no_worse(answer):
    if not (program := shutil.which("vroom", path=Path(sys.executable).parent)):
        pytest.skip("VROOM comes with the extra desk-checks.")
    for seed in range(20):
        problem = random_problem(seed)
        ours = answer(problem)
        ran = subprocess.run([program, "-i", "problem.json"], capture_output=True, check=True)
        check(problem, ours)
        check(problem, theirs := json.loads(ran.stdout))
        *tasks, cost = merit(theirs)
        assert merit(ours) >= (*tasks, cost - 10), f"seed {seed}"


def test_a_matrix_of_costs_replaces_the_price_of_time(answer):
    costs = [[1 if 3 in (one, other) else 50 for other in range(4)] for one in range(4)]
    problem = small(matrices={"car": {"durations": LINE, "costs": costs}})
    assert check(problem, answer(problem)) == 2


def test_stdin_and_a_file_and_steps_to_start_from(gafwa, monkeypatch):
    problem = small()
    problem["vehicles"][0]["steps"] = [{"type": "start"}, {"type": "job", "id": 3}, {"type": "end"}]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(json.dumps(problem).encode())))
    assert gafwa("vroom -o answer.json -t 1 -x 1 -l 20 -r osrm -p car:5000")[:2] == (0, "")
    assert check(problem, json.loads(Path("answer.json").read_text())) == 200


def test_solve_and_read_take_the_format_too():
    result = solve(read(small()), backend="cpu")
    assert (result.routes[0].sites, result.left_out, result.cost.travel) == (
        ("job 1",),
        ("job 2", "job 3"),
        200,
    )


def changed(path, value):
    problem = part = copy.deepcopy(small())
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in parents:
        part = part[key]
    part[last] = value
    return problem


TWO_TYPES = [small()["vehicles"][0] | {"id": k, "type": name} for k, name in enumerate("ab")]


@pytest.mark.parametrize(
    ("problem", "flags", "named"),
    [
        (changed("jobs.1.colour", "red"), "", "jobs[1]: gpu-gafwa lacks the key colour"),
        (changed("vehicles.0.breaks", [{"id": 1, "max_load": [0]}]), "", "max_load"),
        (changed("vehicles", [TWO_TYPES[0], TWO_TYPES[1] | {"profile": "bike"}]), "", "car, bike"),
        (changed("jobs.0.service_per_type", {"a": 5}) | {"vehicles": TWO_TYPES}, "", "_per_type"),
        (changed("jobs.1.id", 1), "", "job 1 is used twice"),
        (changed("jobs.1.location_index", 4), "", "job 2 needs an index below 4"),
        (changed("jobs.1.delivery", [1, 1]), "", "job 2 has 2 figures"),
        (changed("jobs.1.service", -1), "", "jobs[1].service"),
        (changed("jobs.1.time_windows", [[9, 3]]), "", "job 2"),
        (changed("vehicles.0.costs", {"per_km": 1}), "", "no matrix of distances"),
        (changed("vehicles.0.steps", [{"type": "job", "id": 9}]), "", "unknown job 9"),
        (changed("matrices", {}), "-p 5000", "--osrm must name your router"),
        (small(), "-c", "lacks -c"),
        (small(), "-r valhalla", "lacks the router valhalla"),
    ],
)
def test_what_we_lack_or_cannot_read_is_refused_by_name(answer, problem, flags, named):
    found = answer(problem, flags)
    assert (found["code"], named in found["error"]) == (2, True), found
