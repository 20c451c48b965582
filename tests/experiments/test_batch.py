import csv
import json
import os
import signal
import socket
from pathlib import Path

import pytest

from gpu_gafwa import machine, solve
from gpu_gafwa.experiments.batch import processes
from gpu_gafwa.experiments.batch.grid import grid_of
from tests.cases import ROOT
from tests.processes import dask_cluster, started, wait_until

BATCH = "batch demo --seeds 12 --generations 8 --backend cpu --jobs 2 --out"


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def plans(folder):
    return {p.name: json.loads(p.read_text())["routes"] for p in Path(folder).glob("plans/*.json")}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    with started(f"{BATCH} {folder}") as process:
        process.communicate()
    assert len(plans(folder)) == 12
    return plans(folder)


def test_every_combination_is_run_once_and_summarised(gafwa):
    ran = gafwa(
        "batch demo --algorithm guided,hybrid --gap 0.5,0.9 --seeds 2 "
        "--generations 200 --chain 5 --out o"
    )
    runs, summary = rows("o/runs.csv"), rows("o/summary.csv")
    assert ran.status == 0
    assert [(r["algorithm"], r["gap"], r["seed"]) for r in runs] == [
        (*variant, seed)
        for variant in (("guided", ""), ("hybrid", "0.5"), ("hybrid", "0.9"))
        for seed in "12"
    ]
    direct = solve("demo", algorithm="hybrid", gap=0.5, generations=200, seed=2)
    assert float(runs[3]["cost"]) == pytest.approx(direct.cost.total)
    one, two = (float(run["cost"]) for run in runs[2:4])
    figures = [float(summary[1][name]) for name in ("best", "mean", "std")]
    assert figures == pytest.approx([min(one, two), (one + two) / 2, abs(one - two) / 2**0.5])
    assert Path("o/convergence-demo.png").exists()
    assert gafwa("check", Path("o", runs[0]["plan"])).status == 0


@pytest.mark.slow
def test_same_names_changed_files_and_bad_files(gafwa):
    for seed, folder in enumerate("ab"):
        Path(folder).mkdir()
        gafwa(f"generate --sites 9 --seed {seed} -o {folder}/day.csv")
    Path("a/bad.csv").write_text("id,x,y\n1,one,1\n")
    line = "batch a b --generations 1 --jobs 1 --out o"
    first = gafwa(line)
    assert (first.status, "Skipping bad" in first.err) == (2, True)
    assert [row["instance"] for row in rows("o/runs.csv")] == ["a/day.csv", "b/day.csv"]
    gafwa("generate --sites 9 --seed 7 -o b/day.csv")
    assert "1 runs done, 1 kept" in gafwa(line).err
    assert "2 runs done, 0 kept" in gafwa(line + " --removed 3").err


@pytest.mark.slow
@pytest.mark.parametrize(("how", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_batch_goes_on_to_the_same_plans(gafwa, unbroken, how, status):
    with started(f"{BATCH} o".replace("12", "9999")) as process:
        wait_until(lambda: list(Path("o").glob("plans/*.json")))
        (os.killpg if how == signal.SIGINT else os.kill)(process.pid, how)
        # This returns only when the workers, which share the pipes, have gone too.
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == status
    stored = {path: path.stat().st_mtime_ns for path in Path("o").glob("plans/*.json")}
    assert gafwa(f"{BATCH} o").status == 0
    assert plans("o").items() >= unbroken.items()
    assert {path: path.stat().st_mtime_ns for path in stored} == stored


@pytest.mark.slow
def test_a_full_disk_and_a_damaged_plan_cost_only_their_own_runs(gafwa, unbroken, monkeypatch):
    def fsync(_):
        if len(plans("o")) == 5:
            raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        ran = gafwa(f"{BATCH} o")
    assert (ran.status, "No space left" in ran.err) == (2, True)
    next(Path("o").glob("plans/*.json")).write_text('{"format": 1, "feas')
    assert "8 runs done, 4 kept" in gafwa(f"{BATCH} o").err
    assert plans("o") == unbroken


def test_a_crashed_run_is_reported_and_the_rest_go_on(gafwa, monkeypatch):
    start, workers = processes._Worker.__init__, []

    def start_and_kill_the_first(worker, placement):
        start(worker, placement)
        workers.append(worker)
        if len(workers) == 1:
            worker._process.kill()

    monkeypatch.setattr(processes._Worker, "__init__", start_and_kill_the_first)
    ran = gafwa("batch demo --seeds 3 --generations 1 --jobs 1 --out o")
    assert (ran.status, "process died" in ran.err, len(plans("o"))) == (1, True, 2)


@pytest.mark.parametrize(
    ("gpus", "seeds", "values", "expected"),
    [
        (0, 99, {}, [{"threads": 1}] * 8),
        (0, 2, {}, [{"threads": 4}] * 2),
        (0, 99, {"threads": [4]}, [{"threads": 4}] * 2),
        (2, 99, {}, [{"threads": 4, "gpu": 0}, {"threads": 4, "gpu": 1}]),
    ],
)
def test_workers_share_the_cores_or_take_a_gpu_each(monkeypatch, gpus, seeds, values, expected):
    monkeypatch.setattr(machine, "cores", lambda: 8)
    monkeypatch.setattr(processes, "device_count", lambda: gpus)
    assert processes.placements(grid_of(["demo"], values, [], seeds), None) == expected


def test_the_table_3_example_varies_one_parameter_at_a_time(gafwa, data):
    gafwa("batch --seeds 1 --generations 1 --out o --config", ROOT / "examples" / "table3.toml")
    assert (
        len(rows("o/runs.csv")) == 1 + 7 * 2 + 1
    )  # The sparks have two values, and the rest three.


@pytest.mark.slow
def test_the_papers_experiment_stands_beside_the_published_figures(gafwa, data):
    ran = gafwa("paper A1 --seeds 2 --generations 200")
    assert ["hybrid,", "paper", "14936"] in [line.split() for line in ran.out.splitlines()]
    assert "On the mean, hybrid costs" in ran.out
    guided = rows("paper-runs/summary.csv")[3]
    assert float(guided["best_gap_percent"]) == pytest.approx(
        100 * (float(guided["best"]) / 14448.88 - 1), abs=1e-4
    )


@pytest.mark.slow
def test_dask_gives_the_local_plans_though_a_worker_is_killed(gafwa, unbroken, tmp_path):
    with (
        dask_cluster("ab") as (address, client, workers),
        started(f"{BATCH} o --scheduler {address}") as batch,
    ):
        wait_until(lambda: all(client.processing().values()) or batch.poll() is not None)
        workers["a"].kill()
        assert len(plans("o")) < 12
        assert batch.wait() == 0, batch.stderr.read()
    assert plans("o") == unbroken


def test_an_unreachable_scheduler(gafwa, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("gpu_gafwa.experiments.batch.cluster._WAIT_FOR_SCHEDULER", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        ran = gafwa(f"batch demo --out o --scheduler 127.0.0.1:{deaf.getsockname()[1]}")
    assert (ran.status, "No Dask scheduler answers at 127.0.0.1" in ran.err) == (2, True)
