import csv
import json
import os
from dataclasses import replace

import pytest

from gpu_gafwa import InputError, read, read_plan, score, solve, write_plan
from gpu_gafwa.io import instance_json
from tests.cases import MODES, ROOT, random_instance, worked_example


@pytest.mark.parametrize("kind", ["json", "sol"])
@pytest.mark.parametrize("seed", range(8))
def test_a_plan_reads_back_to_the_same_cost(tmp_path, kind, seed):
    instance = random_instance(seed, 14, 1 + seed % 3, MODES[seed % 4])
    result = solve(instance, algorithm=("guided", "ga")[seed // 4], generations=1)
    write_plan(result, tmp_path / f"plan.{kind}")
    plan = score(instance, read_plan(tmp_path / f"plan.{kind}", instance))
    assert (plan.cost, plan.feasible) == (result.cost, result.feasible)


@pytest.mark.parametrize("style", ["plane", "gaps"])
def test_a_json_instance_holds_everything(tmp_path, style):
    instance = random_instance(3, 9, 2, "mixed", style).changed(late_tolerance=float("inf"))
    (tmp_path / "all.json").write_text(instance_json.as_text(instance))
    assert read(tmp_path / "all.json").fingerprint == instance.fingerprint


def test_schedule_and_geojson_show_clock_times(tmp_path):
    result = solve(ROOT / "examples" / "bakery.csv", speed="25km/h", generations=3)
    write_plan(result, tmp_path / "plan.csv")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    first, stop = result.routes[0], result.routes[0].stops[0]
    assert len(rows) == 6
    assert (rows[0]["vehicle"], rows[0]["id"], float(rows[0]["load"])) == ("1", stop.id, stop.load)
    assert rows[0]["arrival"][:5] == f"{stop.arrival // 60:02.0f}:{stop.arrival % 60 // 1:02.0f}"
    write_plan(result, tmp_path / "plan.geojson")
    features = json.loads((tmp_path / "plan.geojson").read_text("utf-8"))["features"]
    assert features[0]["geometry"] == {"type": "Point", "coordinates": [16.385, 48.215]}
    assert len(features[2]["geometry"]["coordinates"]) == len(first.sites) + 2
    assert features[3]["properties"]["arrival"] == rows[0]["arrival"]


def test_a_name_is_no_formula(tmp_path):
    example = worked_example()
    instance = replace(example, sites=[replace(example.sites[0], id="=SUM(A1)")])
    write_plan(solve(instance, generations=0), tmp_path / "plan.csv")
    assert ",'=SUM(A1)," in (tmp_path / "plan.csv").read_text()


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    result = solve(worked_example(), generations=0)
    (tmp_path / "plan.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_plan(result, tmp_path / "plan.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
