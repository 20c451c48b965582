"""No input, no stranger's file and no plan is lost."""

import json
import os
import shutil
import signal
from pathlib import Path

import pytest

from gpu_gafwa import InputError, score, solve, write_plan
from gpu_gafwa.experiments.batch import summaries
from gpu_gafwa.experiments.batch.folder import claimed
from gpu_gafwa.model.generator import generate
from gpu_gafwa.model.recipe import Recipe
from gpu_gafwa.search.construction.nearest_neighbour import nearest_neighbour_plan
from tests.cases import MODES
from tests.processes import started, wait_until

QUICK = "--generations 1 --backend cpu --jobs 1"


@pytest.fixture
def mine(gafwa):
    gafwa("generate --sites 9 -o mine.csv")
    return Path("mine.csv")


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def test_sigterm_writes_the_plan_even_if_it_comes_twice(mine):
    with started("solve mine.csv --time-limit 600 --checkpoint c.npz -o plan.json") as process:
        wait_until(Path("c.npz").exists)
        process.terminate()
        os.killpg(process.pid, signal.SIGTERM)
        process.communicate()
    assert (process.returncode, json.loads(Path("plan.json").read_text())["stopped_by"]) == (
        130,
        "interrupt",
    )


@pytest.mark.parametrize("windows", MODES)
def test_the_nearest_neighbour_plan_is_feasible(windows):
    instance = generate(Recipe(sites=2400)).changed(windows=windows)
    plan = score(instance, nearest_neighbour_plan(instance))
    assert plan.feasible
    assert windows != "soft" or plan.cost.total < 402_850, "Nearest neighbour costs that."


def test_no_output_replaces_an_input(gafwa, mine):
    gafwa("solve mine.csv --generations 1 -o p.json")
    os.link(mine, "twin.csv")
    before = contents()
    for name in ("mine.csv", "twin.csv"):
        with pytest.raises(InputError, match="would be overwritten"):
            write_plan(solve(mine, generations=1), name)
    assert gafwa("replay p.json -o p.json").status == 2
    assert contents() == before
    gafwa("solve mine.csv --generations 1 --seed 2 --warm-start p.json -o p.json")
    assert Path("p.1.json").read_bytes() == before[Path("p.json")]


@pytest.mark.parametrize("name", ["runs.csv", "summary.csv", "batch.json", "convergence-mine.png"])
@pytest.mark.parametrize("as_input", [False, True])
def test_a_batch_leaves_a_strangers_file_alone(gafwa, mine, name, as_input):
    shutil.copy(mine, name)
    before = contents()
    ran = gafwa(f"batch {name if as_input else mine} {QUICK} --out .")
    assert (ran.status, name in ran.err, contents()) == (2, True, before)


def test_a_batch_in_its_own_folder_twice(gafwa, mine):
    Path(".x.draft").touch()
    assert gafwa(f"batch . {QUICK} --out .").status == 0
    again = gafwa(f"batch . {QUICK} --out .")
    assert (again.status, "0 runs done, 1 kept" in again.err) == (0, True)
    assert Path(".x.draft").exists()
    Path("summary.csv").write_text("my,own\n")
    assert gafwa(f"batch mine.csv {QUICK} --out .").status == 2


@pytest.mark.parametrize("change", ["generate --sites 8 -o mine.csv", None])
def test_an_instance_that_changes_in_mid_batch_is_named(gafwa, mine, monkeypatch, change):
    def late(*arguments):
        gafwa(change) if change else mine.unlink()
        return write_summaries(*arguments)

    write_summaries = summaries.write_summaries
    monkeypatch.setattr(summaries, "write_summaries", late)
    ran = gafwa(f"batch mine.csv {QUICK} --out o")
    assert (ran.status, "mine.csv" in ran.err.splitlines()[-1]) == (2, True)


def test_a_second_batch_is_refused(gafwa, mine):
    with claimed(Path("o"), []):
        ran = gafwa(f"batch mine.csv {QUICK} --out o")
    assert (ran.status, "Another batch" in ran.err) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "value"), [("cost", {"total": 1}), ("cost", {"total": "abc"}), ("routes", [])]
)
def test_an_edited_plan_is_made_again(gafwa, mine, key, value):
    gafwa(f"batch mine.csv {QUICK} --out o")
    [path] = Path("o/plans").iterdir()
    plan = json.loads(path.read_text())
    path.write_text(json.dumps(plan | {key: value}))
    assert "1 runs done, 0 kept" in gafwa(f"batch mine.csv {QUICK} --out o").err
    assert json.loads(path.read_text())["cost"] == plan["cost"]


def test_a_warm_start_beside_a_checkpoint_is_mentioned(gafwa, mine):
    gafwa("solve mine.csv --generations 1 --checkpoint c.npz -o p.json")
    assert (
        "--warm-start is not used"
        in gafwa("solve mine.csv --checkpoint c.npz --warm-start p.json").err
    )


def test_options_that_are_lists_work_in_batches_and_configs(gafwa, mine):
    mine.write_text(mine.read_text().replace("demand", "need").replace("service", "stay"))
    Path("c.toml").write_text('column = ["need=demand", "stay=service"]\n')
    for options in ("--config c.toml", "--column need=demand --column stay=service"):
        ran = gafwa(f"batch mine.csv {QUICK} --out o {options}")
        assert (ran.status, "Not used" in ran.err) == (0, False)
    assert "0 runs done, 1 kept" in ran.err
