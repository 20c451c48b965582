"""How a time limit is spent. The clock here moves only when a test moves it."""

import logging
from types import SimpleNamespace

import pytest

from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.plans.run import Progress
from gpu_gafwa.search import engine
from gpu_gafwa.search.budget import Device
from gpu_gafwa.search.loop import SearchState
from gpu_gafwa.search.pace import rounds_a_second
from gpu_gafwa.search.schedule import schedule_for
from gpu_gafwa.search.settings import Settings
from gpu_gafwa.search.strategy import STAGES, Traits, strategy_for
from tests.cases import scattered


def stages_within(limit, set_up, each):
    """The stages of the generations that end in time, if each takes so many seconds."""
    deadline = Deadline(SimpleNamespace(seconds=set_up))
    deadline.limit, settings = limit, Settings.of({"time_limit": limit, "tuning": "long"})
    schedule = schedule_for(strategy_for(Traits(scattered(9)), settings, Device(1)), deadline, None)
    state, stages = SearchState(generation=0, history=[Progress(0, set_up, 1, True)]), []
    while deadline.stopwatch.seconds + each < limit:
        stages.append(schedule(state).stage)
        state.generation += 1
        deadline.stopwatch.seconds += each
    return stages


@pytest.mark.parametrize("set_up", [0, 1.3])
@pytest.mark.parametrize("each", [0.001, 0.07, 0.3])
def test_a_run_cools_from_the_hottest_stage_to_the_coldest(set_up, each):
    stages = stages_within(2, set_up, each)
    assert (stages[0], stages[-1]) == (0, STAGES - 1)
    assert stages == sorted(stages)
    assert stages.count(STAGES - 1) <= 2 + len(stages) / STAGES


@pytest.mark.parametrize("speed", [20, 3000, 500_000])
def test_a_probe_finds_the_speed_in_a_moment(speed):
    clock = SimpleNamespace(seconds=0)

    def probe(rounds):
        clock.seconds += 0.0005 + rounds / speed

    assert rounds_a_second(probe, Deadline(clock)) == pytest.approx(speed, rel=0.06)
    assert clock.seconds < 0.05 + 2 / speed


def started(monkeypatch, sites, speeds, **options):
    """The engine of a run whose probes really fire, but find these speeds: first the GPU's."""
    speeds = iter(speeds)

    def timed(probe, _):
        probe(1)
        return next(speeds)

    monkeypatch.setattr(engine, "rounds_a_second", timed)
    settings = Settings.of({"threads": 2, **options})
    return engine.start_engine(scattered(sites, capacity=10), settings, Deadline())


@pytest.mark.slow
@pytest.mark.parametrize(("speed", "tuning"), [(10, "long"), (10_000, "memetic")])
def test_a_gpus_tuning_follows_its_speed(stand_in, monkeypatch, speed, tuning):
    chosen = started(monkeypatch, 40, [speed], backend="cuda", time_limit=10).settings
    assert chosen.chains.tuning == tuning


@pytest.mark.slow
def test_the_generations_of_regions_follow_a_gpus_speed(stand_in, monkeypatch):
    assert started(monkeypatch, 700, [400], backend="cuda", time_limit=2).settings.chain == 20


@pytest.mark.slow
@pytest.mark.parametrize("sites", [40, 700])
@pytest.mark.parametrize(("speed", "backend", "crews"), [(900, "cpu", False), (1000, "cuda", True)])
def test_auto_leaves_a_slow_gpu(stand_in, monkeypatch, caplog, sites, speed, backend, crews):
    """The GPU has 64 lanes, and each of two threads fires 10,000 sparks a second."""
    with caplog.at_level(logging.INFO):
        chosen = started(monkeypatch, sites, [speed, 10_000], time_limit=2)
    assert (chosen.backend.name, chosen.settings.crew > 1) == (backend, crews)
    assert ("fires only 2.9 times" in caplog.text) == (backend == "cpu")


@pytest.mark.slow
def test_a_run_with_no_time_limit_is_never_timed(stand_in, monkeypatch):
    assert started(monkeypatch, 40, [], evaluations=10**7).backend.name == "cuda"
