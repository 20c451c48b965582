"""Reports: their statistics on cases that can be worked out by hand, and their files."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

from gpu_gafwa import InputError, solve_many
from gpu_gafwa.experiments.paper import findings
from gpu_gafwa.model.plans.run import Progress, Run, Timings
from gpu_gafwa.plotting.convergence import Curve, quartiles
from gpu_gafwa.report.comparisons import friedman, holm, pairwise
from gpu_gafwa.report.report import Report
from gpu_gafwa.report.sample import Sample
from tests.cases import SAMPLES, random_instance


def samples(**settings):
    """Each setting's costs by seed. A negative one is infeasible, and None is no run."""

    def sample(setting, seed, cost):
        history = (Progress(0, 0.1, abs(cost), cost > 0).measured(evaluations=10),)
        run = Run({"seed": seed}, "cpu", "", 0, "", Timings(0, 1, 0), history, evaluations=10)
        return Sample("I", setting, abs(cost), cost > 0, run)

    return [
        sample(setting, seed, cost)
        for setting, costs in settings.items()
        for seed, cost in enumerate(costs)
        if cost is not None
    ]


def rows_in(path):
    with Path(path).open() as file:
        return list(csv.DictReader(file))


def test_runs_are_paired_by_seed():
    """The first always wins, which 2 of the 2**6 patterns of signs match on either side."""
    base = np.array([10, 500, 30, 7000, 90, 2])
    [found] = pairwise(samples(a=[*base, 1], b=[*base * np.linspace(1.01, 1.06, 6), None]))
    assert (found.pairs, found.wins, found.losses, found.effect) == (6, 6, 0, -1)
    assert (found.p, found.change) == (pytest.approx(2 / 64), pytest.approx(-0.0337, abs=1e-4))


def test_the_papers_ranking_is_judged_by_these_tests():
    """Hybrid wins all six pairs, at odds of 2 in 64. Its seventh run has no partner."""
    costs = [100.0 * seed for seed in range(1, 8)]
    runs = samples(ga=[cost + 1 for cost in costs[:6]], hybrid=costs)
    assert "better on 6 of 6 seeds (p = 0.031): as in the paper." in " ".join(findings([], runs))


def test_an_infeasible_run_loses_however_cheap_it_is():
    """The ranks are 3 for the loss, and 1 and 2 for the wins. Two infeasible runs tie."""
    [found] = pairwise(samples(a=[-1, 10, 10, -5], b=[99, 11, 12, -9]))
    assert (found.wins, found.losses, found.effect) == (2, 1, 0)


def test_equal_settings_do_not_differ():
    [found] = pairwise(samples(a=[1, 2], b=[1, 2 + 1e-15]))
    assert (found.wins, found.losses, found.holm) == (0, 0, 1)


def test_holms_correction():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_friedmans_ranks():
    """Four blocks that agree give a statistic of 8 on two degrees of freedom, so p is e**-4."""
    ranks = friedman(samples(a=[1] * 5, b=[3, 3, 3, -0.5, 3], c=[2] * 4))
    assert ranks == ({"a": 1, "b": 3, "c": 2}, 4, pytest.approx(np.exp(-4)))


def test_quartiles_wait_for_feasible_runs_and_keep_ended_ones():
    curves = [Curve(np.array([start]), np.array([10.0 * start]), start) for start in range(1, 6)]
    expected = [[np.nan, 20, 20], [np.nan, 30, 30], [np.nan, np.nan, 40]]
    np.testing.assert_equal(quartiles(curves, np.array([0, 3, 99])), expected)


def test_the_files(tmp_path):
    report = Report(samples(**{"a_1 & 5%": [100, 102, 110], "b|": [120, -1, 140]}))
    report.write(tmp_path, figures="svg")
    assert "mathdefault" not in (tmp_path / "convergence.svg").read_text()
    first, second = rows_in(tmp_path / "costs.csv")
    assert [
        float(first[name]) for name in ("best", "mean", "median", "mean_gap_percent")
    ] == pytest.approx([100, 104, 102, 4])
    assert (second["feasible"], float(second["std"])) == ("2", pytest.approx(200**0.5))
    assert r"a\_1 \& 5\% & $3$" in (tmp_path / "report.tex").read_text()
    assert r"| b\| | 3 | 2 | 30.00" in (tmp_path / "report.md").read_text()
    assert len(rows_in(tmp_path / "histories.csv")) == 6
    assert "3 runs, 2 feasible" in (tmp_path / "convergence.svg").read_text()


@pytest.mark.slow
def test_a_batch_and_solve_many_report_the_same(gafwa):
    flags = "--algorithm ga,hybrid --mutation 0.1,0.3 --generations 30 --seeds 12 --track mean"
    gafwa(f"batch demo {flags} --out o")
    ran = gafwa("report o")
    assert (ran.status, "hybrid mutation=0.3" in ran.out) == (0, True)
    options = {"algorithm": ["ga", "hybrid"], "mutation": [0.1, 0.3], "generations": 30}
    solve_many("demo", seeds=12, **options).report().write("python")
    assert rows_in("o/report/tests.csv") == rows_in("python/tests.csv")
    assert len([row for row in rows_in("o/report/histories.csv") if row["mean"]]) == 48 * 31
    assert Path("o/report/convergence.pdf").read_bytes().startswith(b"%PDF")
    gafwa("batch demo --algorithm ga --generations 30 --track mean --out o")
    assert "47 more plans" in gafwa("report o").err


def test_instances_with_one_name_are_not_mixed():
    instances = [random_instance(seed, 8, 2) for seed in (1, 2)]
    assert " (2) | ga" in str(solve_many(instances, algorithm="ga", generations=1).report())


def test_a_folder_of_the_first_release_is_reported_by_seconds(gafwa):
    shutil.copytree(SAMPLES / "batch-1", "old")
    assert "5133.58" in gafwa("report old").out
    assert "no count of evaluations" in gafwa("report old --by evaluations").err


def test_what_is_no_batch_is_refused(gafwa):
    assert "has no runs.csv" in gafwa("report .").err
    with pytest.raises(InputError, match="no finished run"):
        Report([])
