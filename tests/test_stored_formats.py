"""What a release stored must open in every later one. Never remake these samples: add new ones."""

import json
import shutil
from pathlib import Path

import pytest

from gpu_gafwa import read, read_plan, score, solve
from tests.cases import SAMPLES

COST = pytest.approx(5133.58, abs=0.005)


@pytest.fixture
def samples(gafwa):
    shutil.copytree(SAMPLES, ".", dirs_exist_ok=True)


def test_instances_1():
    assert (
        read(SAMPLES / "table-1.csv").fingerprint == read(SAMPLES / "instance-1.json").fingerprint
    )


@pytest.mark.parametrize("file", ["plan-1.json", "plan-1.sol"])
def test_plans_1(file):
    instance = read(SAMPLES / "instance-1.json")
    assert score(instance, read_plan(SAMPLES / file, instance)).cost.total == COST


def test_plan_1_replays(gafwa, samples):
    assert "identical plan" in gafwa("replay plan-1.json").err


def test_config_1(gafwa, samples):
    gafwa("solve instance-1.json --config config-1.toml -o new.json")
    assert json.loads(Path("new.json").read_text())["cost"]["total"] == COST


@pytest.mark.parametrize(("algorithm", "cost"), [("guided", 5133.58), ("hybrid", 5142.23)])
def test_checkpoints_1(samples, algorithm, cost):
    seen = []
    result = solve(
        "instance-1.json", checkpoint=f"{algorithm}-1.npz", generations=9, progress=seen.append
    )
    assert (seen[0].generation, result.cost.total) == (4, pytest.approx(cost, abs=0.005))


def test_batch_folder_1(gafwa, samples):
    assert "0 runs done, 2 kept" in gafwa("batch --config batch-1.toml").err


def test_hybrid_in_a_batch_folder_1_stays_random(gafwa, samples):
    assert "2 kept" in gafwa("batch --config batch-1.toml --first-population random").err
    assert "--first-population random" in gafwa("batch --config batch-1.toml --seeds 2").err
    [plan] = Path("batch-1/plans").glob("*hybrid-seed2*")
    assert json.loads(plan.read_text())["settings"]["first_population"] == "random"


@pytest.fixture
def runs_1(samples, monkeypatch):
    """Runs too short to find the optimum, so that any other course would end elsewhere."""
    monkeypatch.chdir("runs-1")


@pytest.mark.parametrize(
    "run", ["soft", "wait", "mixed", "hard", "roads", "warm", "timed", "hybrid"]
)
def test_runs_1_replay(gafwa, runs_1, run):
    assert "identical plan" in gafwa(f"replay {run}.plan.json").err


def test_a_broken_off_run_1_ends_as_it_would_have(runs_1):
    assert solve("plane.json", checkpoint="soft.npz").cost.total == pytest.approx(4333.4925157)


def test_a_batch_1_goes_on_as_it_began(gafwa, runs_1):
    options = "--population 3 --chain 40 --generations 8 --backend cpu --seeds 3"
    assert "1 runs done, 2 kept" in gafwa(f"batch plane.json {options} --out batch").err
    [plan] = Path("batch/plans").glob("*seed1*")
    assert json.loads(plan.read_text())["cost"]["total"] == pytest.approx(4333.4925157)


@pytest.fixture
def runs_2(samples, monkeypatch):
    """The second edition, with crews. Checkpoints and batch folders are in format 2."""
    monkeypatch.chdir("runs-2")


@pytest.mark.parametrize("run", ["soft", "mixed", "hard", "sweep", "nearest"])
def test_runs_2_replay(gafwa, runs_2, run):
    assert "identical plan" in gafwa(f"replay {run}.plan.json").err


def test_a_broken_off_run_2_ends_as_it_would_have(runs_2):
    assert solve("plane.json", checkpoint="soft.npz").cost.total == pytest.approx(4457.1104295)


def test_a_batch_2_goes_on_as_it_began(gafwa, runs_2):
    options = "--population 2 --crew 3 --rounds 50 --backend cpu --seeds 2"
    assert "1 runs done, 1 kept" in gafwa(f"batch plane.json {options} --out batch").err
    [plan] = Path("batch/plans").glob("*seed1*")
    assert json.loads(plan.read_text())["cost"]["total"] == pytest.approx(4553.6937948)


def test_a_broken_off_search_by_regions_2_ends_as_it_would_have(runs_2):
    result = solve("regions.csv", checkpoint="regions.npz", generations=6)
    assert result.cost.total == pytest.approx(37562.05432)


@pytest.fixture
def runs_3(samples, monkeypatch):
    """The third edition, with common random numbers and regions that share the lanes."""
    monkeypatch.chdir("runs-3")


@pytest.mark.parametrize(
    "run", ["crews", "short", pytest.param("repaired", marks=pytest.mark.slow), "memetic"]
)
def test_runs_3_replay(gafwa, runs_3, run):
    assert "identical plan" in gafwa(f"replay {run}.plan.json").err


def test_a_broken_off_search_by_regions_3_ends_as_it_would_have(runs_3):
    result = solve("../runs-2/regions.csv", checkpoint="regions.npz", generations=6)
    assert result.cost.total == pytest.approx(36753.833070)


@pytest.fixture
def fleets_2(samples, monkeypatch):
    """Instances and plans in format 2, with the rules of fleets and with trips."""
    monkeypatch.chdir("fleets-2")


@pytest.mark.parametrize(
    ("name", "cost", "resumed"),
    [("types", 4919.241316, 4840.500045), ("trips", 11208.011898, 11208.011898)],
)
def test_fleets_2(gafwa, fleets_2, name, cost, resumed):
    assert "identical plan" in gafwa(f"replay {name}.plan.json").err
    assert score(f"{name}.json", f"{name}.sol").cost.total == pytest.approx(cost)
    result = solve(f"{name}.json", checkpoint=f"{name}.npz", generations=8)
    assert result.cost.total == pytest.approx(resumed)


def test_a_set_its_batch_and_its_instance_in_format_3(gafwa, samples, monkeypatch):
    monkeypatch.chdir("sets-3")
    assert read("instance.json").fingerprint == read("set.npz", index=0).fingerprint
    options = "--population 2 --rounds 30 --edition 2 --backend cpu"
    assert "0 runs done, 2 kept" in gafwa(f"batch set.npz {options} --out batch").err
    [plan] = Path("batch/plans").glob("set-1-*")
    assert "identical plan" in gafwa(f"replay {plan}").err


@pytest.mark.slow
def test_a_memetic_run_and_a_short_one_3(gafwa, samples, monkeypatch):
    monkeypatch.chdir("research-3")
    for run in ("memetic", "short"):
        assert "identical plan" in gafwa(f"replay {run}.plan.json").err
    result = solve("../runs-2/plane.json", checkpoint="memetic.npz", generations=6)
    assert result.cost.total == pytest.approx(5539.49, abs=0.005)
    assert [now.generation for now in result.history if now.diversity is not None] == [*range(7)]


def test_a_working_day_in_format_3(gafwa, samples, monkeypatch):
    """The plan was made with `after` and then `now`."""
    monkeypatch.chdir("day-3")
    assert "identical plan" in gafwa("replay noon.plan.json").err
    assert "Cost 353.22 " in gafwa("check noon.plan.json noon.csv").out
