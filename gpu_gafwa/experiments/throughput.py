"""Chromosomes, generations and guided sparks per second, on each device and at each size."""

import logging
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from gpu_gafwa import __version__, machine
from gpu_gafwa.backends.cuda.device import device_count, open_device
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.errors import BackendError, InputError
from gpu_gafwa.experiments.agreement import agree
from gpu_gafwa.experiments.stopwatch import EventStopwatch, Stopwatch
from gpu_gafwa.halting import Halt
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.logbook import Logbook
from gpu_gafwa.search.settings import Settings

log = logging.getLogger(__name__)

FORMAT = 1
WORKS = {"evaluation": "chromosomes", "generation": "generations", "guided": "sparks"}
_CHAIN = 50
_FEWEST_SAMPLES, _MOST_SAMPLES = 3, 200


@dataclass(frozen=True)
class Contender:
    label: str
    hardware: str
    placement: dict[str, Any]


def contenders(threads: int | None) -> tuple[list[Contender], str | None]:
    """One thread, all threads and each GPU, and why there is no GPU if there is none."""
    found = [
        Contender(f"CPU x{number}", machine.processor(), {"backend": "cpu", "threads": number})
        for number in sorted({1, threads or machine.cores()})
    ]
    try:
        gpus = [open_device(index).name for index in range(device_count())]
    except BackendError as error:
        return found, str(error)
    found += [
        Contender(f"GPU {k}", name, {"backend": "cuda", "gpu": k}) for k, name in enumerate(gpus)
    ]
    return found, None


def measure(
    instance: Instance,
    sizes: Sequence[int],
    seconds: float,
    threads: int | None,
    say: Callable[[str], None],
) -> dict[str, Any]:
    """The whole report, as JSON holds it. Sizes that would overrun `seconds` are left out."""
    field, no_gpu = contenders(threads)
    say("Checking that the backends agree")
    for algorithm in ("hybrid", "guided"):
        if not agree(instance, algorithm, *(contender.placement for contender in field)):
            raise BackendError(f"The backends disagree on {algorithm}; see gafwa doctor.")
    rows: list[dict[str, Any]] = []
    skipped: list[str] = []
    deadline = time.monotonic() + seconds
    # Guided comes first, and leaves the time that it does not need to the largest populations.
    for algorithm, share in (("guided", 0.3), ("hybrid", 1.0)):
        ends = time.monotonic() + share * (deadline - time.monotonic())
        took: dict[str, float] = {}
        for size in sorted(set(sizes)):
            for contender in reversed(field):
                what, start = f"{algorithm} with {size:,} on {contender.label}", time.monotonic()
                if contender.label in took and start + size * took[contender.label] > ends:
                    skipped.append(f"{what}: no time")
                    continue
                say(f"Timing {what}")
                try:
                    found = list(_measured(instance, algorithm, size, contender, seconds / 150))
                except InputError as error:
                    skipped.append(f"{what}: {error}")
                    continue
                rows += found
                # The least that a larger population will take, set-up included.
                took[contender.label] = 4.5 * sum(row["seconds"] for row in found) / size
    _add_speed_ups(rows, field)
    return {
        "format": FORMAT,
        "version": __version__,
        "instance": {"name": instance.name, "sites": len(instance.sites)},
        "hardware": {contender.label: contender.hardware for contender in field},
        "no_gpu": no_gpu,
        "measurements": sorted(
            rows, key=lambda r: (list(WORKS).index(r["work"]), r["population"], r["device"])
        ),
        "gpu_overtakes_at": _crossovers(rows, field),
        "skipped": skipped,
    }


def _measured(
    instance: Instance, algorithm: str, size: int, contender: Contender, seconds: float
) -> Iterator[dict[str, Any]]:
    placement = contender.placement
    watch = EventStopwatch(placement["gpu"]) if "gpu" in placement else Stopwatch()
    options = {"algorithm": algorithm, "population": size, "chain": _CHAIN, "generations": 2}
    engine = start_engine(instance, Settings.of(options | placement), Halt(), stage=watch.stage)
    generations = count(1)

    def samples(step: Callable[[], Step], warm_up: bool) -> list[dict[str, float]]:
        taken: list[dict[str, float]] = []
        if warm_up:
            engine.population.advance(step())
        watch.read()
        start = time.monotonic()
        while len(taken) < _FEWEST_SAMPLES or (
            len(taken) < _MOST_SAMPLES and time.monotonic() < start + seconds
        ):
            with watch.stage("whole"):
                engine.population.advance(step())
            taken.append(watch.read())
        return taken

    def row(work: str, amount: int, stage: str, taken: list[dict[str, float]]) -> dict[str, Any]:
        low, median, high = statistics.quantiles([t[stage] for t in taken], method="inclusive")
        stages = [name for name in taken[0] if name != "whole" and stage == "whole"]
        return {
            "work": work,
            "population": size,
            "device": contender.label,
            "per_second": amount / median,
            "seconds": median,
            "spread": (high - low) / median,
            "samples": len(taken),
            "stages": {name: statistics.median(t[name] for t in taken) for name in stages},
        }

    # A GPU's first call compiles and allocates. A CPU's is one sample, which the median survives.
    warm_up = "gpu" in placement
    if algorithm == "guided":
        engine.population.advance(Step(0))
        heat = engine.course(Logbook(generation=0)).heat  # Generation 1 of 2 is half cooled.
        taken = samples(lambda: Step(next(generations), heat), warm_up)
        yield row("guided", size * _CHAIN, "whole", taken)
    else:
        yield row("evaluation", size, "evaluate", samples(lambda: Step(0), warm_up))
        yield row("generation", 1, "whole", samples(lambda: Step(next(generations)), warm_up))


def _rates(rows: Sequence[dict[str, Any]], device: str, work: str) -> dict[int, float]:
    return {
        r["population"]: r["per_second"] for r in rows if (r["device"], r["work"]) == (device, work)
    }


def _add_speed_ups(rows: Sequence[dict[str, Any]], field: Sequence[Contender]) -> None:
    for row in rows:
        one_thread = _rates(rows, field[0].label, row["work"]).get(row["population"])
        row["speed_up"] = one_thread and row["per_second"] / one_thread


def _crossovers(rows: Sequence[dict[str, Any]], field: Sequence[Contender]) -> dict[str, Any]:
    """For each GPU and work, the smallest measured population from which it stays ahead."""
    cpu = [contender.label for contender in field if "gpu" not in contender.placement][-1]

    def crossover(gpu: str, work: str) -> int | None:
        ours, theirs = _rates(rows, gpu, work), _rates(rows, cpu, work)
        both = sorted(ours.keys() & theirs.keys())
        behind = max((size for size in both if ours[size] <= theirs[size]), default=0)
        return next((size for size in both if size > behind), None)

    gpus = [contender.label for contender in field if "gpu" in contender.placement]
    return {gpu: {work: crossover(gpu, work) for work in WORKS} for gpu in gpus}
