"""`gafwa vroom`. Every answer goes through a checker of its own, which VROOM's answers pass too."""

import copy
import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gpu_gafwa import __version__, read, solve
from gpu_gafwa.api import vroom
from tests.vroom_checker import check
from tests.vroom_problems import random_problem, town_day, with_random_steps

FILES = Path(__file__).with_name("files") / "vroom"

LINE = [[100 * abs(one - other) for other in range(4)] for one in range(4)]


def small(**changes):
    vehicle = {"id": 1, "start_index": 0, "end_index": 0, "capacity": [1]}
    jobs = [{"id": k, "location_index": k, "delivery": [1]} for k in (1, 2, 3)]
    return {"vehicles": [vehicle], "jobs": jobs, "matrices": {"car": {"durations": LINE}}} | changes


@pytest.fixture
def answer(gafwa):
    def to(problem, flags=""):
        Path("problem.json").write_text(json.dumps(problem))
        ran = gafwa(f"vroom -i problem.json --backend cpu {flags}")
        found = json.loads(ran.out)
        assert (ran.status, bool(ran.err)) == (found["code"], bool(found["code"]))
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


@pytest.fixture
def both(answer):
    """Our answer, and VROOM's."""
    if not (program := shutil.which("vroom", path=Path(sys.executable).parent)):
        pytest.skip("VROOM comes with the extra desk-checks.")

    def to(problem, *flags):
        ours = answer(problem, " ".join(flags))
        command = [program, "-i", "problem.json", *flags]
        return ours, json.loads(subprocess.run(command, capture_output=True, check=False).stdout)

    return to


def is_searched_exactly(problem):
    """The manual lists these two as what the search knows only in part."""
    for vehicle in problem["vehicles"]:
        breaks, matrices = vehicle.get("breaks", []), problem["matrices"]
        if len(breaks) > 1 and any("max_load" in rest for rest in breaks):
            return False
        if "max_distance" in vehicle and "costs" in matrices[vehicle.get("profile", "car")]:
            return False
    return True


def is_no_worse(ours, theirs):
    """Each route's cost is rounded."""
    *tasks, cost = merit(theirs)
    return merit(ours) >= (*tasks, cost - 3)


@pytest.mark.slow
def test_random_problems_get_vrooms_code_and_an_answer_no_worse(both):
    codes, worse = set(), []
    for seed in range(24):
        problem = random_problem(seed)
        ours, theirs = both(with_random_steps(problem, seed) if seed % 4 == 0 else problem)
        assert ours["code"] == theirs["code"], f"seed {seed}"
        codes.add(ours["code"])
        if ours["code"] == 0:
            check(problem, ours)
            check(problem, theirs)
            worse += [seed] * (is_searched_exactly(problem) and not is_no_worse(ours, theirs))
    assert (codes, worse) == ({0, 2}, [])


def verdict(route):
    """Several schedules can be as good, and they share these."""
    steps, of_time = route["steps"], {"delay", "lead_time"}
    causes = [{v["cause"] for v in own["violations"]} - of_time for own in (route, *steps)]
    return causes, [step["load"] for step in steps]


def time_outside(route):
    return sum(violation.get("duration", 0) for violation in route["violations"])


@pytest.mark.slow
def test_given_steps_get_vrooms_violations(both):
    """VROOM never starts before a route's first window, and so can miss the windows by more."""
    causes = set()
    for seed in range(24):
        ours, theirs = both(with_random_steps(random_problem(seed), seed), "-c")
        if theirs.get("error", "").startswith("Infeasible route"):
            continue
        assert ours["code"] == theirs["code"], f"seed {seed}"
        for own, other in zip(ours.get("routes", ()), theirs.get("routes", ()), strict=True):
            assert verdict(own) == verdict(other), f"seed {seed}"
            assert time_outside(own) <= time_outside(other) + len(own["steps"]), f"seed {seed}"
            assert own["cost"] == pytest.approx(other["cost"], abs=3)
            causes |= {violation["cause"] for violation in own["violations"]}
    assert len(causes) >= 8


def test_given_steps_miss_their_windows_by_as_little_as_they_can(answer):
    """Job 2 is 100 after job 1, whose window opens at 500. It closes at 300, so 300 are missed."""
    problem = small()
    problem["jobs"][0]["time_windows"], problem["jobs"][1]["time_windows"] = (
        [[500, 600]],
        [[0, 300]],
    )
    problem["vehicles"][0]["steps"] = [{"type": "job", "id": 1}, {"type": "job", "id": 2}]
    [route] = answer(problem, "-c")["routes"]
    assert [step["arrival"] for step in route["steps"]] == [100, 200, 300, 500]
    assert route["violations"] == [{"cause": "load"}, {"cause": "lead_time", "duration": 300}]


@pytest.mark.parametrize("stored", sorted(FILES.glob("*.answer.json")), ids=lambda path: path.stem)
def test_what_once_differed_is_as_pyvroom_answered(answer, stored):
    problem = json.loads(Path(str(stored).replace(".answer", "")).read_text())
    ours, theirs = answer(problem, "-x 1"), json.loads(stored.read_text())
    assert ours["code"] == theirs["code"]
    if ours["code"] == 0:
        check(problem, ours)
        assert merit(ours) == merit(theirs)
        assert ours["summary"]["waiting_time"] <= theirs["summary"]["waiting_time"]


@pytest.mark.parametrize("name", ["own-steps", "named"])
def test_harmless_keys_are_passed_over(answer, name):
    assert answer(json.loads((FILES / f"{name}.json").read_text()))["summary"]["cost"] == 2500


@pytest.mark.parametrize(("name", "least"), [("v68", (99, -5)), ("v71", (100, -6))])
def test_a_short_search_of_a_tiny_problem_finds_a_route(answer, name, least):
    problem = json.loads((FILES / f"{name}.json").read_text())
    check(problem, found := answer(problem, "-t 1 -x 2"))
    assert merit(found)[:2] >= least


def test_a_short_fleet_serves_every_task_that_has_a_priority(answer):
    """No route may take all that is left over, for a penalty that has reached its ceiling."""
    problem = town_day(1, 100)
    problem["vehicles"][2:-1] = []
    for job in problem["jobs"]:
        job["priority"] = job["id"] % 3 * 10
    check(problem, found := answer(problem, "-x 3"))
    assert found["summary"]["priority"] == sum(job["priority"] for job in problem["jobs"])


def test_no_task_is_left_out_beside_an_idle_vehicle(answer, monkeypatch):
    """The search is made to find nothing at all."""
    monkeypatch.setattr(vroom, "_searched", lambda problem, *_: [[] for _ in problem.vehicles])
    problem = small(vehicles=[small()["vehicles"][0] | {"id": id} for id in range(2)])
    problem["jobs"][2]["priority"] = 1
    check(problem, found := answer(problem))
    assert [task["id"] for task in found["unassigned"]] == [2]


def test_a_max_distance_holds_beside_a_matrix_of_costs(answer):
    problem = small(matrices={"car": dict.fromkeys(("durations", "distances", "costs"), LINE)})
    problem["vehicles"][0] |= {"capacity": [3], "max_distance": 400}
    check(problem, found := answer(problem))
    assert [task["id"] for task in found["unassigned"]] == [3]


@pytest.mark.slow
def test_many_tasks_at_few_places_need_no_table_of_all_pairs(answer):
    problem = town_day(1, 1050, 50)
    assert read(problem).profiles["bike"].times.table.shape == (51, 51)
    check(problem, found := answer(problem, "-x 0"))
    assert found["unassigned"] == []


def test_the_page_shows_clock_times_names_and_breaks(gafwa):
    eight = 1799049600
    lunch = {"id": 1, "service": 600, "time_windows": [[eight + 50, eight + 60]]}
    problem = small()
    problem["vehicles"][0] |= {"description": "Van 1", "time_window": [eight, eight + 9000]}
    problem["vehicles"][0]["breaks"] = [lunch]
    problem["jobs"][0]["time_windows"] = [[eight, eight + 700]]
    Path("vans.json").write_text(json.dumps(problem))
    assert "closed routes" in gafwa("solve vans.json --generations 3 -o vans.html").out
    page = Path("vans.html").read_text()
    for words in ('"name":"Van 1"', '"break 1"', '"08:12"', "Monday 4 January 2027"):
        assert words in page


def test_the_version(gafwa):
    assert gafwa("vroom --version")[:2] == (0, f"gafwa vroom {__version__}\n")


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


@pytest.mark.parametrize(
    ("problem", "flags", "named"),
    [
        (changed("jobs.1.time_window", [0, 9]), "", "jobs[1]: VROOM has no key time_window here"),
        (changed("jobs.1.sevrice", 9), "", "did you mean service?"),
        (changed("vehicles.0.maxTasks", 9), "", "did you mean max_tasks?"),
        (changed("vehicles.0.max_waiting", 9), "", "max_waiting asks for a rule"),
        (changed("vehicles.0.breaks", [{"id": 1, "max_load": [0, 0]}]), "", "has 2 figures"),
        (changed("vehicles.0.profile", "bike"), "", "no matrix of durations for bike"),
        (changed("jobs.1.time_windows", [[0, 5], [5, 9]]), "", "job 2 overlap"),
        (changed("jobs.1.id", 1), "", "job 1 is used twice"),
        (changed("jobs.1.location_index", 4), "", "job 2 needs an index below 4"),
        (changed("jobs.1.delivery", [1, 1]), "", "job 2 has 2 figures"),
        (changed("jobs.1.service", -1), "", "jobs[1].service"),
        (changed("jobs.1.time_windows", [[9, 3]]), "", "job 2"),
        (changed("vehicles.0.costs", {"per_km": 1}), "", "no matrix of distances"),
        (changed("vehicles.0.steps", [{"type": "job", "id": 9}]), "", "unknown job 9"),
        (changed("matrices", {}), "-p 5000", "--osrm must name your router"),
        (small(), "--fast", "--fast"),
        (small(), "-t two", "--threads"),
        (small(), "-r valhalla", "lacks the router valhalla"),
    ],
)
def test_what_we_lack_or_cannot_read_is_refused_by_name(answer, problem, flags, named):
    found = answer(problem, flags)
    assert (found["code"], named in found["error"]) == (2, True), found


def test_a_limit_on_tasks_binds_though_its_penalty_is_at_the_ceiling(answer):
    """VROOM serves the one job that has a priority, and leaves two tasks out."""
    problem = random_problem(15)
    check(problem, found := answer(problem))
    assert merit(found)[:2] == (1, -2)
