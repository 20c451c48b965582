"""The notebooks and the recipes for other libraries run."""

import json
import runpy

import numpy as np
import pytest

from gpu_gafwa import read, score
from tests.cases import ROOT

pytestmark = pytest.mark.slow
EXAMPLES = ROOT / "examples"
WHY = "It comes with the extra desk-checks."


def shown_by(name, folder):
    nbclient = pytest.importorskip("nbclient", reason=WHY)
    import nbformat

    notebook = nbformat.read(EXAMPLES / name, as_version=4)
    nbclient.execute(notebook, cwd=str(folder), timeout=600)
    return json.dumps([cell.get("outputs") for cell in notebook.cells])


def test_the_notebook_for_a_new_gpu(tmp_path):
    shown = shown_by("gpu.ipynb", tmp_path)
    assert shown.count("image/png") >= 3
    assert "<table" in shown
    assert json.loads((tmp_path / "bench.json").read_text())["time_to_cost"]


def test_the_notebook_for_research(tmp_path):
    shown = shown_by("research.ipynb", tmp_path)
    assert shown.count("image/png") == 3
    assert "Paired tests" in shown
    assert (tmp_path / "crossovers" / "tests.csv").read_text().count("position_based") == 2


def test_pymoo_improves_a_plan_whose_cost_the_scorer_confirms():
    pytest.importorskip("pymoo", reason=WHY)
    names = runpy.run_path(str(EXAMPLES / "with_pymoo.py"))
    found, plan = names["found"], names["plan"]
    assert plan.feasible
    assert plan.cost.total == pytest.approx(found.F[0], rel=1e-4)
    assert found.F[0] < found.history[0].opt[0].F[0]


def test_optuna_finishes_some_trials_and_prunes_others():
    pytest.importorskip("optuna", reason=WHY)
    study = runpy.run_path(str(EXAMPLES / "with_optuna.py"))["study"]
    assert {trial.state.name for trial in study.trials} == {"COMPLETE", "PRUNED"}
    assert study.best_value < float("inf")


def test_pymoo_draws_a_front_whose_plans_the_scorer_confirms(tmp_path, monkeypatch):
    pytest.importorskip("pymoo", reason=WHY)
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(EXAMPLES / "pareto_front.py"))
    found = names["found"]
    assert len(found.F) > len(names["plans"])
    for row, aims in zip(found.X, found.F, strict=True):
        plan = score(names["instance"], names["evaluate"].routes(row.reshape(2, -1)))
        late = sum(stop.late for route in plan.routes for stop in route.stops)
        assert plan.feasible
        assert [plan.cost.total, late] == pytest.approx(aims, abs=0.05)
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")


def test_polished_tours_are_written_back_and_each_is_better(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(EXAMPLES / "polish_tours.py"))
    written = np.load("polished.npz")
    assert (written["costs"] < names["before"]).all()
    plan = score(read(names["batch"], index=5), written["actions"][5])
    assert (plan.feasible, plan.cost.total) == (True, written["costs"][5])
