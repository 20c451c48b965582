"""Many runs at once give what each gives alone."""

import logging
import os
import signal
import threading

import numpy as np
import pytest

from gpu_gafwa import InputError, Instance, Route, score, solve, solve_many
from gpu_gafwa.interrupts import Interrupt
from gpu_gafwa.search.many import dispatch, groups
from gpu_gafwa.search.many.dispatch import run_many
from gpu_gafwa.search.many.requests import Request
from gpu_gafwa.search.settings import Settings
from tests.cases import MODES, random_instance, roomy, trail, with_fleet, with_trips
from tests.cuda.edits import replace_text
from tests.cuda.host_build import ORDERS

MIXED = [roomy(random_instance(k, 5 + 9 * k, 1 + k % 3)) for k in range(4)]
SHORT = {"population": 2, "chain": 6, "generations": 5}


def story(result):
    """All of a result but its times and its placement."""
    run = result.run
    settings = {k: v for k, v in run.settings.items() if k not in ("backend", "threads")}
    return trail(result), settings, run.generations, run.stopped_by, run.cooling, run.sparks


def assert_as_alone(instances, backend, seeds=(1, 2), sweep=None, **options):
    """Returns the results. `sweep` is the name and the values of one option."""
    name, values = sweep or ("seed", [None])
    swept = {name: values} if sweep else {}
    results = solve_many(instances, seeds=seeds, backend=backend, **options, **swept)
    alone = [
        solve(instance, backend="cpu", **{name: value, "seed": seed, **options})
        for instance in instances
        for value in values
        for seed in seeds
    ]
    assert results.errors == {}
    assert list(map(story, results)) == list(map(story, alone))
    assert results.costs.tolist() == [result.cost.total for result in alone]
    assert results.feasible.tolist() == [result.feasible for result in alone]
    assert {result.run.backend for result in results} == {backend}
    return results


def launches(stand_in):
    return stand_in.ledger["other"]["launches"]


@pytest.mark.parametrize("backend", ["cpu", pytest.param("cuda", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("options", "sweep"),
    [
        (SHORT, ("removed", [3, 9])),
        ({"population": 5, "crew": 3, "chain": 4}, ("rounds", [5, 14])),
        ({"population": 1, "chain": 3, "generations": 40}, ("stagnation", [1, 3])),
        (
            {"population": 1, "crew": 20, "chain": 2, "generations": 2},
            ("tuning", ["short", "long"]),
        ),
        ({"algorithm": "hybrid", "population": 20, "generations": 6}, ("crossover", [0.1, 0.9])),
        ({"population": 13, "generations": 5}, ("algorithm", ["ga", "fwa", "hybrid"])),
        ({"algorithm": "ga", "selection": "tournament", "generations": 3}, ("population", [2, 45])),
        (
            {"algorithm": "hybrid", "population": 9, "stagnation": 2},
            ("first_population", ["random", "nearest"]),
        ),
    ],
)
def test_runs_of_other_sizes_seeds_and_settings(gpu, backend, options, sweep):
    assert_as_alone(MIXED, backend, sweep=sweep, **options)


@pytest.mark.slow
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("algorithm", ["guided", "hybrid"])
def test_any_order_of_threads_and_blocks(stand_in, order, algorithm):
    stand_in.order = order
    options = SHORT | {"population": 7} if algorithm == "guided" else {"generations": 3}
    assert_as_alone(MIXED[1:3], "cuda", algorithm=algorithm, **options)


@pytest.mark.slow
def test_runs_that_need_different_code_each_get_their_own(gpu):
    instances = [random_instance(k, 20, 2, MODES[k % 4], "metres") for k in range(8)]
    instances += [with_fleet(instances[k], k) for k in (0, 4)]
    instances += [with_trips(instances[k], k) for k in (0, 4)]
    assert_as_alone(instances, "cuda", seeds=[1], **SHORT)


@pytest.mark.slow
def test_classic_instances_with_routes_too_long_for_a_lone_warps_draft(gpu):
    points = np.random.default_rng(1).uniform(0, 1, (3, 200, 2))
    instances = [
        Instance.from_arrays(p[:1], p[1:], model="classic", demand=1, capacity=190) for p in points
    ]
    assert_as_alone(instances, "cuda", seeds=[1], **SHORT)


@pytest.mark.slow
def test_a_gpus_defaults_are_those_of_a_run_alone(stand_in):
    results = solve_many(MIXED[:2], backend="cuda", rounds=4)
    alone = [solve(instance, backend="cuda", rounds=4) for instance in MIXED[:2]]
    assert list(map(story, results)) == list(map(story, alone))


@pytest.mark.parametrize("algorithm", ["guided", "hybrid"])
def test_warm_starts(gpu, algorithm):
    instance = MIXED[2]
    start = tuple(route.bare() for route in solve(instance, backend="cpu", **SHORT).routes)
    options = {"algorithm": algorithm, "population": 4, "generations": 2, "backend": "cuda"}
    settings = Settings.of(options | {"chain": 5})
    requests = [Request(0, instance, settings, start), Request(1, instance, settings)]
    answers = sorted(
        run_many(requests, settings.search, Interrupt()), key=lambda a: a.request.number
    )
    for answer, given in zip(answers, (start, None), strict=True):
        alone = solve(instance, warm_start=given, **settings.relevant() | {"backend": "cpu"})
        assert story(answer.found.result()) == story(alone)


@pytest.mark.slow
@pytest.mark.parametrize("options", [SHORT, {"algorithm": "hybrid", "generations": 4}])
def test_twelve_seeds_need_no_more_launches_than_two(stand_in, options):
    stand_in.processors, counts = 40, []
    for seeds in (2, 12):
        stand_in.ledger.clear()
        solve_many(MIXED[0], seeds=seeds, backend="cuda", **options)
        counts.append(launches(stand_in))
    stand_in.ledger.clear()
    solve(MIXED[0], backend="cuda", **options)
    assert counts[0] == counts[1] <= launches(stand_in)


@pytest.mark.slow
@pytest.mark.parametrize("scarce", ["device", "host"])
def test_a_set_that_does_not_fit_goes_in_groups(stand_in, monkeypatch, scarce):
    stand_in.processors = 40
    whole = assert_as_alone(MIXED[2:], "cuda", seeds=range(6), **SHORT)
    at_once = launches(stand_in)
    if scarce == "device":
        stand_in.free = 1_500_000
    else:
        monkeypatch.setattr(groups, "_MOST_BYTES_OF_LEGS", 25_000)
    stand_in.ledger.clear()
    in_groups = solve_many(MIXED[2:], seeds=range(6), backend="cuda", **SHORT)
    assert list(map(story, in_groups)) == list(map(story, whole))
    assert launches(stand_in) > 1.5 * at_once


def test_the_next_runs_are_set_up_while_a_group_is_searched(stand_in, monkeypatch):
    """The third run's set-up ends only once the first group has begun, which waits for the last."""
    searching, last_is_ready = threading.Event(), threading.Event()
    prepare, run_together = groups.prepare, dispatch.run_together

    def slow_prepare(request, *rest):
        assert request.number < 2 or searching.wait(30)
        if request.number == 3:
            last_is_ready.set()
        return prepare(request, *rest)

    def slow_search(*arguments):
        searching.set()
        assert last_is_ready.wait(30)
        return run_together(*arguments)

    monkeypatch.setattr(groups, "prepare", slow_prepare)
    monkeypatch.setattr(dispatch, "run_together", slow_search)
    full = {"population": 2, "crew": 32 * stand_in.processors, "chain": 1, "generations": 1}
    assert solve_many(MIXED[0], seeds=4, backend="cuda", **full).errors == {}


def test_runs_with_a_target_go_alone(gpu):
    results = assert_as_alone(MIXED[:2], "cuda", target=1e9, **SHORT)
    assert results[0].run.stopped_by == "target"


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["cpu", "cuda"])
@pytest.mark.parametrize("rounds", [100, 10**12], ids=["short", "endless"])
def test_a_hopeless_instance_is_diagnosed_as_it_is_alone(gpu, backend, rounds):
    instances = [MIXED[1].changed(capacity=1), MIXED[2].changed(capacity=1)]
    results = assert_as_alone(instances, backend, seeds=[1], population=2, chain=4, rounds=rounds)
    assert (results[0].run.generations, len(results[0].run.obstacles) > 0) == (20, True)


def test_auto_judges_all_the_work_together(stand_in, monkeypatch, caplog):
    monkeypatch.setattr("gpu_gafwa.search.budget._FEW_SPARKS", 200)
    with caplog.at_level(logging.INFO):
        few, many = (solve_many(MIXED[1], seeds=seeds, **SHORT) for seeds in (3, 4))
    # A run has 2 * 6 * 5 sparks, so the fourth passes 200.
    assert (few[0].run.backend, many[0].run.backend) == ("cpu", "cuda")
    assert caplog.text.count("too little work") == 1
    assert list(map(story, few)) == list(map(story, many))[:3]


def test_auto_drops_a_gpu_that_disagrees(stand_in, monkeypatch, caplog):
    monkeypatch.setattr("gpu_gafwa.search.budget._FEW_SPARKS", 100)
    replace_text(stand_in, "best[blockIdx.x] = score;", "best[blockIdx.x] = score + 99999999;")
    results = solve_many(MIXED[1], seeds=3, **SHORT)
    assert {result.run.backend for result in results} == {"cpu"}
    assert caplog.text.count("disagrees with the CPU") == 1


def test_a_gpus_fault_keeps_the_runs_that_were_finished(stand_in):
    stand_in.healthy_launches = 40
    results = solve_many(
        MIXED[1], generations=[2, 50], population=2, chain=4, seeds=2, backend="cuda"
    )
    assert np.isnan(results.costs).tolist() == [False, False, True, True]
    assert "GPU" in results.errors[2] and "GPU" in results.errors[3]


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["cpu", "cuda"])
def test_ctrl_c_returns_what_is_finished(gpu, backend):
    options = {"population": 2, "chain": 4, "backend": backend, "threads": 2}
    solve_many(MIXED[1], seeds=2, generations=1, **options)  # This compiles.
    timer = threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    results = solve_many(MIXED[1], generations=[1, 10**9], seeds=3, **options)
    assert np.isfinite(results.costs).tolist() == [True] * 3 + [False] * 3
    assert (results[3], results.errors[5]) == (None, "It was interrupted.")


@pytest.mark.parametrize("backend", ["cpu", "cuda"])
def test_a_bad_instance_is_reported_and_the_rest_go_on(gpu, backend, caplog):
    unfit = MIXED[1].changed(prize=5)
    options = {"algorithm": "hybrid", "generations": 1, "backend": backend}
    results = solve_many([MIXED[0], "missing.csv", unfit, MIXED[1]], **options)
    assert np.isnan(results.costs).tolist() == [False, True, True, False]
    assert "no file or named instance" in results.errors[1] and "prize" in results.errors[2]
    assert "Skipping missing" in caplog.text
    assert repr(results).endswith("2 without a plan>")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seeds": []}, "no values"),
        ({"seeds": 0}, "no values"),
        ({"seeds": [1], "seed": 2}, "no `seed` beside it"),
        ({"seeds": [1.5]}, "whole number"),
        ({"backend": ["cpu", "cuda"]}, "takes one value"),
        ({"mutation": [0.1, 2]}, "at most 1"),
        ({"windows": "firm"}, "must be one of"),
        ({"checkpoint": "run.npz"}, "no option 'checkpoint'"),
        ({"progress": print}, "True or False"),
    ],
)
def test_bad_options_are_refused_at_once(options, words):
    with pytest.raises(InputError, match=words):
        solve_many(MIXED, **options)


def test_a_lone_bad_source_is_an_error():
    with pytest.raises(InputError, match="no file or named instance"):
        solve_many("missing.npz")


def test_the_frame_tells_the_runs_apart(capsys):
    pytest.importorskip("pandas", reason="pandas comes with the extra desk-checks.")
    results = solve_many(
        ["demo", MIXED[0]], seed=[1, 2], blink=[0, 0.1], progress=True, backend="cpu", **SHORT
    )
    frame = results.to_frame()
    assert frame["instance"].tolist() == ["demo"] * 4 + ["instance"] * 4
    assert (frame["blink"].tolist(), frame["seed"].tolist()) == ([0, 0, 0.1, 0.1] * 2, [1, 2] * 4)
    assert frame["routes"].tolist() == [len(result.routes) for result in results]
    assert "of 8 runs" in capsys.readouterr().err


@pytest.mark.parametrize("routes", ["closed", "open"])
def test_a_cost_that_needs_no_schedule_is_the_scorers(routes):
    instance = roomy(random_instance(3, 30, 3, "hard", "metres", routes))
    results = solve_many(instance, seeds=3, backend="cpu", generations=9)
    assert results.feasible.all()
    for cost, result in zip(results.costs, results, strict=True):
        assert cost == score(instance, map(Route.bare, result.routes)).cost.total
