"""The benchmarks keep a plan that beats a best known one."""

import importlib
import json

import pytest

from gpu_gafwa import read, read_plan, score, solve
from tests.cases import ROOT


@pytest.mark.parametrize("file", ["cordeau/pr01.txt", "vrplib/CVRP/X-n153-k22.vrp"])
def test_a_record_is_stored_with_its_second_check(data, file, monkeypatch, tmp_path):
    pytest.importorskip("pyvrp", reason="PyVRP comes with the extra desk-checks.")
    monkeypatch.syspath_prepend(ROOT / "bench")
    records, tables = importlib.import_module("records"), []
    monkeypatch.setattr(records, "FOLDER", tmp_path)
    monkeypatch.setattr(records, "LIST", listing := tmp_path / "records.json")
    monkeypatch.setattr(records, "publish", lambda _, table, write: tables.append(table))
    instance = read(data / file)
    plan = solve(instance, backend="cpu", generations=20).plan
    cost = plan.cost.total

    records.keep_if_record(instance, plan, cost)
    assert not listing.exists()
    for _ in range(2):
        records.keep_if_record(instance, plan, cost + 1)
    kept = json.loads(listing.read_text())[instance.name]
    assert (kept["pyvrp_cost"], kept["pyvrp_feasible"]) == (pytest.approx(cost, abs=0.01), True)
    assert len(tables) == 1
    stored = read_plan(tmp_path / f"{instance.name}.sol", instance)
    assert score(instance, stored).cost.total == pytest.approx(cost)
