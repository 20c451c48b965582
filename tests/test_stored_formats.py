"""What a release stored must open in every later one. Never remake these samples: add new ones."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from gpu_gafwa import __version__, read, read_plan, score, solve
from tests.cases import SAMPLES

COST = pytest.approx(5133.58, abs=0.005)
PLANS = sorted(
    path.relative_to(SAMPLES).as_posix()
    for pattern in ("plan-1.json", "*/*.plan.json", "**/plans/*.json")
    for path in SAMPLES.glob(pattern)
)


@pytest.fixture
def samples(gafwa):
    shutil.copytree(SAMPLES, ".", dirs_exist_ok=True)


@pytest.fixture
def beside(samples, monkeypatch):
    """Goes to the folder in which a plan was made, and gives the plan's whole path."""

    def enter(plan):
        path, folder = Path(plan).resolve(), Path(Path(plan).parts[0])
        if folder.is_dir() and folder.name != "batch-1":
            monkeypatch.chdir(folder)
        return path

    return enter


def stored(path):
    return json.loads(Path(path).read_text())


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def test_instances_1():
    """The two options are the changelog's upgrade step."""
    table = read(SAMPLES / "table-1.csv", model="paper", allow_empty=True)
    assert table.fingerprint == read(SAMPLES / "instance-1.json").fingerprint


@pytest.mark.parametrize("file", ["plan-1.json", "plan-1.sol"])
def test_plans_1(file):
    instance = read(SAMPLES / "instance-1.json")
    assert score(instance, read_plan(SAMPLES / file, instance)).cost.total == COST


@pytest.mark.parametrize(("name", "cost"), [("types", 4919.241316), ("trips", 11208.011898)])
def test_solutions_2(name, cost):
    path = SAMPLES / "fleets-2" / name
    assert score(f"{path}.json", f"{path}.sol").cost.total == pytest.approx(cost)


def test_a_set_and_its_instance_3():
    folder = SAMPLES / "sets-3"
    assert (
        read(folder / "instance.json").fingerprint == read(folder / "set.npz", index=0).fingerprint
    )


@pytest.mark.parametrize("plan", PLANS)
def test_a_plan_checks_at_its_cost(gafwa, beside, plan):
    was = stored(plan)
    ran = gafwa(f"check {beside(plan)} -o again.json")
    again = stored("again.json")
    assert (ran.status, ran.err.count("other data")) == (0 if was["feasible"] else 1, 0)
    assert again["cost"]["total"] == pytest.approx(was["cost"]["total"])
    assert again["version"].startswith(was["version"])


@pytest.mark.parametrize(
    ("plan", "version", "commit"),
    [
        ("plan-1.json", "0.1.0", "6eac640"),
        ("sets-3/batch/plans/set-0-guided-seed1-25f2f98afa5b.json", "0.2.0+edition2", "9059c01"),
        ("runs-3/crews.plan.json", "0.2.0", "9059c01"),
    ],
)
def test_a_guided_plan_names_the_version_that_replays_it(gafwa, beside, plan, version, commit):
    ran = gafwa(f"replay {beside(plan)}")
    assert ran.status == 2
    assert f"Version {version} made this plan" in ran.err
    assert f"git checkout {commit}" in ran.err


@pytest.mark.parametrize("run", ["runs-1/hybrid", "runs-2/sweep", "runs-2/nearest"])
def test_the_papers_algorithms_still_replay(gafwa, samples, run):
    assert "identical plan" in gafwa(f"replay {run}.plan.json").err


def test_config_1(gafwa, samples):
    gafwa("solve instance-1.json --config config-1.toml -o new.json")
    assert stored("new.json")["cost"]["total"] == COST


def test_a_config_that_names_an_edition(gafwa, samples):
    Path("old.toml").write_text(Path("config-1.toml").read_text() + "edition = 2\n")
    ran = gafwa("solve instance-1.json --config old.toml -o new.json")
    assert (ran.status, stored("new.json")["cost"]["total"]) == (0, COST)
    assert "edition is passed over" in ran.err


def test_a_hybrid_checkpoint_ends_as_it_would_have(samples):
    seen = []
    result = solve(
        "instance-1.json", checkpoint="hybrid-1.npz", generations=9, progress=seen.append
    )
    assert (seen[0].generation, result.cost.total) == (4, pytest.approx(5142.23, abs=0.005))


@pytest.mark.parametrize(
    ("instance", "checkpoint"),
    [
        ("instance-1.json", "guided-1.npz"),
        ("runs-1/plane.json", "runs-1/soft.npz"),
        ("runs-2/plane.json", "runs-2/soft.npz"),
        ("runs-2/regions.csv", "runs-2/regions.npz"),
        ("runs-2/regions.csv", "runs-3/regions.npz"),
        ("fleets-2/types.json", "fleets-2/types.npz"),
        ("fleets-2/trips.json", "fleets-2/trips.npz"),
        ("runs-2/plane.json", "research-3/memetic.npz"),
    ],
)
def test_a_guided_checkpoint_goes_on_from_its_best_plan(samples, instance, checkpoint):
    header = json.loads(np.load(checkpoint)["header"].tobytes())
    done, best = header["run"]["generations"], header["run"]["history"][-1][2]
    seen = []
    result = solve(instance, checkpoint=checkpoint, generations=done + 2, progress=seen.append)
    assert [now.generation for now in seen] == [done + 1, done + 2]
    # The search's own best cost shows that it has the plan, and not only the result.
    assert seen[0].cost <= best * 1.001
    assert result.feasible and result.run.steered and result.run.evaluations
    again = solve(instance, checkpoint=checkpoint, generations=done + 3)
    assert (again.run.generations, again.run.version) == (done + 3, __version__)
    assert again.cost.total <= result.cost.total


def test_a_finished_checkpoint_gives_its_plan_on_a_gpu_too(gpu, samples):
    result = solve("instance-1.json", checkpoint="guided-1.npz", generations=3, backend="cuda")
    assert (result.run.generations, result.feasible) == (3, True)


def test_batch_folder_1(gafwa, samples):
    assert "0 runs done, 2 kept" in gafwa("batch --config batch-1.toml").err


def test_hybrid_in_a_batch_folder_1_stays_random(gafwa, samples):
    assert "2 kept" in gafwa("batch --config batch-1.toml --first-population random").err
    assert "--first-population random" in gafwa("batch --config batch-1.toml --seeds 2").err
    [plan] = Path("batch-1/plans").glob("*hybrid-seed2*")
    assert stored(plan)["settings"]["first_population"] == "random"
    summaries = [(row["algorithm"], row["runs"]) for row in rows_of("batch-1/summary.csv")]
    assert sorted(summaries) == [("guided", "1"), ("guided", "1"), ("hybrid", "2")]


def test_a_batch_2_goes_on(gafwa, samples, monkeypatch):
    monkeypatch.chdir("runs-2")
    options = "--population 2 --crew 3 --rounds 50 --backend cpu --seeds 2"
    assert "1 runs done, 1 kept" in gafwa(f"batch plane.json {options} --out batch").err


def test_runs_that_named_an_edition_stay_finished(gafwa, samples, monkeypatch):
    monkeypatch.chdir("sets-3")
    options = "--population 2 --rounds 30 --backend cpu"
    assert "0 runs done, 2 kept" in gafwa(f"batch set.npz {options} --out batch").err
    assert all(Path("batch", row["plan"]).is_file() for row in rows_of("batch/runs.csv"))


def test_two_versions_are_pooled_only_when_asked(gafwa, samples, monkeypatch):
    monkeypatch.chdir("runs-1")
    options = "--population 3 --chain 40 --generations 8 --backend cpu --seeds 3"
    assert "1 runs done, 2 kept" in gafwa(f"batch plane.json {options} --out batch").err
    counts = {row["version"]: row["runs"] for row in rows_of("batch/summary.csv")}
    assert counts == {__version__: "1", "0.1.0": "2"}
    apart, pooled = gafwa("report batch").out, gafwa("report batch --pool-versions").out
    assert "guided version=0.1.0" in apart and f"guided version={__version__}" in apart
    assert "version=" not in pooled and "guided" in pooled


def test_a_working_day_3(gafwa, samples, monkeypatch):
    """The plan was made with `after` and then `now`."""
    monkeypatch.chdir("day-3")
    assert "Cost 353.22 " in gafwa("check noon.plan.json noon.csv").out


@pytest.fixture
def real_day(samples, monkeypatch):
    """Version 0.2.0 planned this table under the paper's rules, with an empty capacity."""
    monkeypatch.chdir("real-day-3")


def test_a_table_that_is_now_refused_still_resumes(gafwa, real_day):
    assert gafwa("solve day.csv").status == 2
    ran = gafwa("solve day.csv --checkpoint day.npz --backend cpu --generations 5 -o on.json")
    assert (ran.status, stored("on.json")["rules"]["windows"]) == (0, "soft")
    assert stored("on.json")["cost"]["total"] <= stored("day.plan.json")["cost"]["total"]
    assert gafwa("check on.json").status == 0
    ran = gafwa("batch day.csv --backend cpu --generations 3 --seeds 3 --out batch")
    assert "1 runs done, 2 kept" in ran.err


def test_once_that_table_has_changed_it_is_refused(gafwa, real_day):
    Path("day.csv").write_text(Path("day.csv").read_text("utf-8").replace(",19,", ",20,"), "utf-8")
    for line in ("check day.plan.json", "solve day.csv --checkpoint day.npz"):
        ran = gafwa(line)
        assert (ran.status, "column capacity: This is empty" in ran.err) == (2, True)


def test_a_checkpoint_and_a_batch_folder_3(gafwa, samples, monkeypatch):
    monkeypatch.chdir("runs-4")
    day = "../real-day-3/day.csv --speed 25km/h --allow-empty --backend cpu"
    ran = gafwa(f"solve {day} --checkpoint day.npz --generations 5 -o on.json")
    assert (ran.status, stored("on.json")["generations"]) == (0, 5)
    assert stored("on.json")["history"][0] == stored("day.plan.json")["history"][0]
    assert "1 runs done, 2 kept" in gafwa(f"batch {day} --generations 3 --seeds 3 --out batch").err
