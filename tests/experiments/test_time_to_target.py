from types import SimpleNamespace

import pytest

from gpu_gafwa import read, solve
from gpu_gafwa.experiments.benchmark import time_to_target
from gpu_gafwa.experiments.benchmark.devices import Device


@pytest.mark.slow
def test_each_device_is_timed_on_its_first_run_that_reaches_the_cost(monkeypatch):
    runs = []

    def run_of(instance, options):
        """Generations stand in for the clock, and one device gets nowhere."""
        generations = int(options["time_limit"] * 100) if options["threads"] == 2 else 0
        options = {name: value for name, value in options.items() if name != "time_limit"}
        runs.append(solve(instance, generations=generations, **options))
        return SimpleNamespace(finish=lambda: runs[-1])

    monkeypatch.setattr(time_to_target, "SearchRun", run_of)
    devices = [Device(f"x{count}", "", {"backend": "cpu", "threads": count}) for count in (1, 2)]
    report = time_to_target.time_to_target(read("demo"), devices, 60, lambda _: None)
    reached = sorted(sum(r.run.timings[:2]) for r in runs if r.run.stopped_by == "target")
    assert runs[0].cost.total < report["cost"] < 1.01 * runs[0].cost.total
    assert len(reached) == 3
    assert report["seconds"] == {"x1": None, "x2": reached[1]}
