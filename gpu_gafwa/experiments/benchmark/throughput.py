"""Chromosomes, generations and guided sparks per second, on each device and at each size."""

import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any

from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError
from gpu_gafwa.experiments.benchmark.devices import Device, all_threads
from gpu_gafwa.experiments.benchmark.stage_timers import EventTimer, StageTimer
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.loop import SearchState
from gpu_gafwa.search.settings import Settings

WORKS = {"evaluation": "chromosomes", "generation": "generations", "guided": "sparks"}
_SPARKS, _MOST_ROUNDS = 50_000, 50
_FEWEST_SAMPLES, _MOST_SAMPLES = 3, 200


def sweep(
    instance: Instance,
    sizes: Sequence[int],
    devices: list[Device],
    seconds: float,
    say: Callable[[str], None],
) -> dict[str, Any]:
    """The rates, as JSON holds them. Sizes that would overrun `seconds` are left out."""
    rows: list[dict[str, Any]] = []
    skipped: list[str] = []
    deadline = time.monotonic() + seconds
    # Guided comes first, and leaves the time that it does not need to the largest populations.
    for algorithm, share in (("guided", 0.3), ("hybrid", 1.0)):
        ends = time.monotonic() + share * (deadline - time.monotonic())
        took: dict[str, float] = {}
        for size in sorted(set(sizes)):
            work = size * (_rounds(size) if algorithm == "guided" else 1)
            for device in reversed(devices):
                what, start = f"{algorithm} with {size:,} on {device.label}", time.monotonic()
                if device.label in took and start + work * took[device.label] > ends:
                    skipped.append(f"{what}: no time")
                    continue
                say(f"Timing {what}")
                try:
                    found = list(_measured(instance, algorithm, size, device, seconds / 150))
                except InputError as error:
                    skipped.append(f"{what}: {error}")
                    continue
                rows += found
                # A larger population will take at least this long for its work, set-up included.
                took[device.label] = 4.5 * sum(row["seconds"] for row in found) / work
    _add_speed_ups(rows, devices)
    return {
        "measurements": sorted(
            rows, key=lambda r: (list(WORKS).index(r["work"]), r["population"], r["device"])
        ),
        "gpu_overtakes_at": _crossovers(rows, devices),
        "skipped": skipped,
    }


def _rounds(lanes: int) -> int:
    return min(max(_SPARKS // lanes, 1), _MOST_ROUNDS)


def _measured(
    instance: Instance, algorithm: str, size: int, device: Device, seconds: float
) -> Iterator[dict[str, Any]]:
    placement = device.placement
    timer = EventTimer(placement["gpu"]) if device.is_gpu else StageTimer()
    lanes = {"lanes": size, "chain": _rounds(size)}
    width = lanes if algorithm == "guided" else {"population": size}
    options = {"algorithm": algorithm, "generations": 2, **width}
    engine = start_engine(instance, Settings.of(options | placement), Deadline(), stage=timer.stage)
    generations = count(1)

    def samples(step: Callable[[], Step], warm_up: bool) -> list[dict[str, float]]:
        taken: list[dict[str, float]] = []
        if warm_up:
            engine.population.advance(step())
        timer.read()
        start = time.monotonic()
        while len(taken) < _FEWEST_SAMPLES or (
            len(taken) < _MOST_SAMPLES and time.monotonic() < start + seconds
        ):
            with timer.stage("whole"):
                engine.population.advance(step())
            taken.append(timer.read())
        return taken

    def row(work: str, amount: int, stage: str, taken: list[dict[str, float]]) -> dict[str, Any]:
        low, median, high = statistics.quantiles([t[stage] for t in taken], method="inclusive")
        stages = [name for name in taken[0] if name != "whole" and stage == "whole"]
        return {
            "work": work,
            "population": size,
            "device": device.label,
            "per_second": amount / median,
            "quartiles": [amount / high, amount / low],
            "seconds": median,
            "spread": (high - low) / median,
            "samples": len(taken),
            "stages": {name: statistics.median(t[name] for t in taken) for name in stages},
        }

    # A GPU's first call compiles and allocates. A CPU's is one sample, which the median survives.
    warm_up = device.is_gpu
    if algorithm == "guided":
        engine.population.advance(Step(0))
        midway = engine.schedule(SearchState(generation=0))._replace(replaced=0)
        taken = samples(lambda: midway._replace(generation=next(generations)), warm_up)
        fireworks, crew = engine.settings.size, engine.settings.crew
        yield row("guided", fireworks * crew * midway.rounds, "whole", taken) | {"crew": crew}
    else:
        yield row("evaluation", size, "evaluate", samples(lambda: Step(0), warm_up))
        yield row("generation", 1, "whole", samples(lambda: Step(next(generations)), warm_up))


def _rates(rows: Sequence[dict[str, Any]], device: str, work: str) -> dict[int, float]:
    return {
        r["population"]: r["per_second"] for r in rows if (r["device"], r["work"]) == (device, work)
    }


def _add_speed_ups(rows: Sequence[dict[str, Any]], devices: Sequence[Device]) -> None:
    for row in rows:
        one_thread = _rates(rows, devices[0].label, row["work"]).get(row["population"])
        row["speed_up"] = one_thread and row["per_second"] / one_thread


def _crossovers(rows: Sequence[dict[str, Any]], devices: list[Device]) -> dict[str, Any]:
    """For each GPU and work, the smallest measured population from which it stays ahead."""
    cpu = all_threads(devices).label

    def crossover(gpu: str, work: str) -> int | None:
        ours, theirs = _rates(rows, gpu, work), _rates(rows, cpu, work)
        both = sorted(ours.keys() & theirs.keys())
        behind = max((size for size in both if ours[size] <= theirs[size]), default=0)
        return next((size for size in both if size > behind), None)

    gpus = [device.label for device in devices if device.is_gpu]
    return {gpu: {work: crossover(gpu, work) for work in WORKS} for gpu in gpus}
