"""A report compares only what is alike, and no figure can lose a batch's tables."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gpu_gafwa import InputError, solve_many
from gpu_gafwa.experiments.batch.own_code import digests_of
from gpu_gafwa.model.plans.run import Progress, Run, Timings
from gpu_gafwa.plotting import convergence, throughput
from gpu_gafwa.report.report import Report
from gpu_gafwa.report.sample import Sample
from tests.cases import random_instance
from tests.report.test_report import rows_in

GA = "--algorithm ga --generations 3 --population 8 --jobs 1 --backend cpu -q"


def runs(**instances):
    """For each instance, each setting's costs by seed. A negative one is infeasible."""

    def sample(instance, setting, seed, cost):
        history = (Progress(0, 0.1, abs(cost), cost > 0).measured(evaluations=10),)
        run = Run({"seed": seed}, "cpu", "", 0, "", Timings(0, 1, 0), history, evaluations=20)
        return Sample(instance, setting, abs(cost), cost > 0, run)

    return [
        sample(instance, setting, seed, cost)
        for instance, settings in instances.items()
        for setting, costs in settings.items()
        for seed, cost in enumerate(costs)
    ]


def table(report, name, tmp_path):
    report.write(tmp_path, figures="svg")
    return rows_in(tmp_path / f"{name}.csv")


def test_more_seeds_are_no_more_instances(tmp_path):
    """Three blocks that agree give Friedman's statistic 6, so p is e**-3. For Wilcoxon, 2 of the
    2**3 patterns of signs are as extreme, and on one instance 2 of 2**10.
    """
    seeds = np.arange(10.0)
    alike = {"a": 100 + seeds, "b": 110 + 2 * seeds, "c": 120 + 3 * seeds}
    report = Report(runs(x=alike, y=alike, z=alike))
    assert "over 3 instances, and 1 is the best (Friedman's test: p = 0.05)" in str(report)
    assert {(row["pairs"], float(row["p"])) for row in table(report, "tests", tmp_path)} == {
        ("3", 0.25)
    }
    own = rows_in(tmp_path / "instance_tests.csv")
    assert [row["instance"] for row in own] == list("xxxyyyzzz")
    assert {(row["pairs"], float(row["p"])) for row in own} == {("10", 2 / 2**10)}


def test_on_an_instance_the_greater_share_of_feasible_runs_wins(tmp_path):
    report = Report(runs(x={"a": [1, -1], "b": [9, 9]}, y={"a": [1, -1], "b": [-1, 2]}))
    [row] = table(report, "tests", tmp_path)
    assert (row["wins"], row["losses"], row["change_percent"]) == ("1", "1", "")


def test_settings_are_summed_up_over_the_instances_that_all_have(tmp_path):
    report = Report(runs(easy={"a": [100], "b": [110]}, hard={"a": [100, 300]}))
    gaps = [float(row["mean_gap_percent"]) for row in table(report, "settings", tmp_path)]
    assert gaps == pytest.approx([0, 10])
    assert "some setting has no run there: 1 instance" in str(report)


def test_a_pooled_band_shows_the_seeds_and_not_the_instances():
    """The gaps of b are 10% on one instance and 50% on the other, whatever the seed."""
    samples = runs(x={"a": [100] * 3, "b": [110] * 3}, y={"a": [100] * 3, "b": [150] * 3})
    [axes] = Report(samples).plot().axes
    band = axes.collections[1].get_paths()[0].vertices[:, 1]
    assert [band.min(), axes.lines[1].get_ydata()[-1], band.max()] == pytest.approx([30] * 3)


def test_the_latex_has_instances_down_the_side_and_the_best_in_bold(tmp_path):
    long = "ga crossover=0.9"
    samples = runs(x={long: [100, 102], "b": [200, 204]}, y={long: [100, -1], "b": [300, 300]})
    Report(samples, {long: "GA"}).write(tmp_path)
    latex = (tmp_path / "report.tex").read_text()
    assert r"Instance & GA & b \\" in latex
    assert r"x & $\mathbf{101.00} \pm 1.41$ & $202.00 \pm 2.83$ \\" in latex
    assert r"y & $100.00$ [1/2] & $\mathbf{300.00} \pm 0.00$ \\" in latex
    assert r"\label{tab:costs}" in latex
    assert "GA is ga crossover=0.9." in latex


@pytest.mark.parametrize(
    ("names", "words"), [({"c": "C"}, "they are 'a', 'b'"), ({"a": "b"}, "own")]
)
def test_short_names_must_fit(names, words):
    with pytest.raises(InputError, match=words):
        Report(runs(x={"a": [1], "b": [2]}), names)


def test_runs_that_are_mostly_infeasible_still_get_their_figures(tmp_path, caplog):
    Report(runs(x={"a": [1, -1, -1], "b": [-1, -1, -1]})).write(tmp_path, figures="svg")
    assert (
        "1 feasible: too few for a median, so each is drawn"
        in (tmp_path / "convergence.svg").read_text()
    )
    assert not caplog.records


def test_a_figure_that_fails_loses_no_table(gafwa, monkeypatch):
    def broken(*_):
        raise ValueError("Data cannot be log-scaled")

    monkeypatch.setattr(convergence, "_draw_medians", broken)
    ran = gafwa(f"batch demo {GA} --seeds 2 --out o")
    assert (ran.status, "convergence-demo.png was not drawn" in ran.err) == (0, True)
    first, _ = rows_in("o/runs.csv")
    parts = [float(value) for name, value in first.items() if name.startswith("cost_")]
    assert (len(parts), sum(parts)) == (8, pytest.approx(float(first["cost"])))
    assert "Median" in gafwa("report o").out
    assert len(rows_in("o/report/costs.csv")) == len(rows_in("o/summary.csv")) == 1


@pytest.mark.slow
def test_an_instance_is_known_by_its_content(gafwa):
    for folder, sites in (("a", 6), ("b", 9)):
        Path(folder).mkdir()
        gafwa(f"generate --sites {sites} -o {folder}/town.csv")
    shutil.copy("a/town.csv", "copy.csv")
    for file, out in (("a/town.csv", "small"), ("b/town.csv", "large"), ("copy.csv", "copy")):
        gafwa(f"batch {file} {GA} --out {out}")
    Path("known.csv").write_text("instance,cost\ntown,1\n")
    ran = gafwa("report small large --references known.csv")
    assert "No instance has runs of every setting" in ran.out
    assert "not used for town" in ran.err
    costs = rows_in("small/report/costs.csv")
    assert [row["instance"] for row in costs] == ["town in small", "town in large"]
    assert rows_in("small/report/tests.csv") == []
    gafwa("report small copy")
    assert rows_in("small/report/tests.csv")[0]["pairs"] == "1"


def test_costs_under_other_prices_are_never_compared(gafwa):
    Path("known.csv").write_text("instance,cost\ndemo,5000\n")
    ran = gafwa(f"batch demo {GA} --late-price 1,8 --references known.csv --out o")
    assert "not used for demo" in ran.err
    assert len(list(Path("o").glob("convergence-*.png"))) == 2
    assert "p = " not in gafwa("report o --name ga=GA").out
    costs = rows_in("o/report/costs.csv")
    assert [(row["instance"], row["setting"], row["mean_gap_percent"]) for row in costs] == [
        ("demo late_price=1", "GA", "0.0"),
        ("demo late_price=8", "GA", "0.0"),
    ]
    assert rows_in("o/report/tests.csv") == []


def test_runs_are_compared_by_their_objective_and_never_across_objectives(tmp_path):
    objectives = ["cost", lambda parts: parts.late + 1, lambda parts: parts.distance]
    options = {"algorithm": ["ga", "fwa"], "objective": objectives, "generations": 2}
    results = solve_many(random_instance(1, 8, 2).changed(vehicles=8, parking=8), **options)
    costs = table(results.report(), "costs", tmp_path)
    assert len({row["instance"] for row in costs}) == 3
    assert [float(row["mean"]) for row in costs] == pytest.approx([r.objective for r in results])


@pytest.fixture
def modules(tmp_path, monkeypatch):
    files = {
        "ops.py": "import numpy\nimport helpers.moves\ndef late():\n    from extra import deep\n",
        "helpers/__init__.py": "",
        "helpers/moves.py": "from . import sizes\n",
        "helpers/sizes.py": "import ops\n",
        "extra/deep.py": "raise SystemExit\n",
        "unrelated.py": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    __import__("ops")
    yield [tmp_path / name for name in files]
    for name in [name for name in sys.modules if name.partition(".")[0] in ("ops", "helpers")]:
        del sys.modules[name]


def test_an_edit_of_anything_that_an_operator_imports_is_noticed(modules):
    assert len(digests_of("ops")) == len(modules) - 1
    for file in modules:
        before = digests_of("ops")
        file.write_text(f"{file.read_text()}# An edit.\n")
        assert (digests_of("ops") == before) == (file.name == "unrelated.py"), file


@pytest.mark.slow
def test_a_batch_runs_again_what_an_imported_file_changes(tmp_path):
    def batch():
        line = f"-m gpu_gafwa batch demo {GA} --objective ops:mine --out o"
        options = {"cwd": tmp_path, "env": os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}}
        done = subprocess.run([sys.executable, *line.split()], capture_output=True, **options)
        return b"1 kept" in done.stderr, float(
            rows_in(tmp_path / "o/runs.csv")[0]["objective_value"]
        )

    code = "import moves\ndef mine(parts):\n    return parts.cost * moves.FACTOR\n"
    (tmp_path / "ops.py").write_text(code)
    (tmp_path / "moves.py").write_text("FACTOR = 1\n")
    _, value = batch()
    assert batch() == (True, value)
    (tmp_path / "moves.py").write_text("FACTOR = 256\n")
    assert batch() == (False, pytest.approx(256 * value, rel=0.2))


def test_the_bars_of_a_benchmark_reach_its_quartiles(tmp_path, monkeypatch):
    row = {"work": "guided", "device": "cpu", "population": 8, "per_second": 100.0}
    report = {
        "hardware": {"cpu": "A CPU"},
        "instance": {"name": "demo", "sites": 30},
        "measurements": [
            row | {"work": work, "quartiles": [25.0, 500.0]} for work in throughput._TITLES
        ],
    }
    figures = []
    monkeypatch.setattr(
        "matplotlib.figure.Figure.savefig", lambda self, *_, **__: figures.append(self)
    )
    throughput.draw_throughput(tmp_path / "bench.png", report)
    [bar] = figures[0].axes[0].collections[0].get_segments()
    assert bar[:, 1].tolist() == [25, 500]
    assert "quartiles" in figures[0].legends[0].get_title().get_text()
