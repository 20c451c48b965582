"""How busy a GPU would be, by a model of it. These times are no measurements, and stay out of the
docs. TIMELINE is a script that takes an instance, `--device` and the options of solve, and prints
JSON with `sparks_per_second`."""

import json
import subprocess
import sys
import time
from pathlib import Path
from statistics import fmean, median
from unittest import mock

import click
from data import fetch
from gaps import Case, gap, named, ours, vidal

import gpu_gafwa
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.settings import Settings

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT))
from tests.cuda import stand_in  # noqa: E402
from tests.cuda.swap import standing_in  # noqa: E402

LANES = {"T4": 1280, "A100": 3456}
GHENT = "vrplib/XXL/Ghent1.vrp"


def modelled_rate(timeline: Path, device: str, name: str) -> float:
    """Sparks a second in a short run with the GPU's own defaults."""
    source = {"pr24a": "vidal/pr24a.txt", "Ghent1": GHENT}.get(name)
    budget = "--generations 1 --chain 100" if name == "Ghent1" else "--generations 2"
    line = [sys.executable, timeline, fetch(source) if source else name, "--device", device]
    report = json.loads(subprocess.check_output([*line, *budget.split()], cwd=ROOT))
    return float(report["sparks_per_second"])


def sparks_to_match(case: Case, lanes: int, seeds: range) -> tuple[float, float, int]:
    """The gap of two cores in 10 s, and the first gap as good of ever longer runs, with its sparks.

    If no run is as good, the last is returned.
    """
    instance, best = case

    def mean_gap(**options: int) -> float:
        return fmean(gap(instance, ours(instance, seed, **options).routes, best) for seed in seeds)

    wanted = mean_gap(time_limit=10)
    for rounds in (2000, 4000, 6000, 7500, 8000, 16_000):
        if (reached := mean_gap(lanes=lanes, rounds=rounds)) <= wanted:
            break
    return wanted, reached, lanes * rounds


def host_seconds(lanes: int, threads: int) -> tuple[float, int]:
    """The measured time that a generation of Ghent1's regions spends on the host, and its sparks.

    The CPU fires a few sparks off the clock. Packing the tasks for a GPU counts, but not copying
    them there, which is part of the modelled time.
    """
    settings = Settings.of({"backend": "cpu", "threads": threads, "lanes": lanes})
    engine = start_engine(gpu_gafwa.read(fetch(GHENT)), settings, Deadline())
    explode, searching, samples = engine.backend.explode, [], []
    with standing_in(), mock.patch.object(stand_in, "asarray", stand_in.ndarray):
        from gpu_gafwa.backends.cuda.bundles import task_for
        from gpu_gafwa.backends.cuda.structs import Structs

        def pack_and_explode(explosions: list) -> None:
            Structs([task_for(explosion) for explosion in explosions])
            start = time.perf_counter()
            explode(explosions)
            searching.append(time.perf_counter() - start)

        # The regions then come together, as they do to a GPU.
        engine.backend.explode, engine.backend.multiprocessors = pack_and_explode, lanes // 32
        for generation in range(1, 22):
            searching.clear()
            start = time.perf_counter()
            engine.population.advance(Step(generation, rounds=2))
            samples.append(time.perf_counter() - start - sum(searching))
    return median(samples), engine.settings.chain * lanes


@click.group(help=__doc__)
def main() -> None:
    pass


_DEVICE = click.option("--device", type=click.Choice(list(LANES)), default="T4", show_default=True)


@main.command(help="Modelled sparks a second.")
@click.argument("timeline", type=click.Path(exists=True, resolve_path=True, path_type=Path))
@click.argument("names", nargs=-1, type=click.Choice(["A5", "pr10", "pr24a", "Ghent1"]))
@_DEVICE
def rates(timeline: Path, names: tuple[str, ...], device: str) -> None:
    for name in names or ("A5", "pr10", "pr24a", "Ghent1"):
        rate = modelled_rate(timeline, device, name)
        print(f"{name}, {device}: {rate / 1e6:.2f} million sparks a second, modelled", flush=True)


@main.command(help="The sparks that a GPU's lanes need to match two cores in 10 s.")
@_DEVICE
def match(device: str) -> None:
    for case in [*named(["pr10"]), vidal()[-1]]:
        wanted, reached, sparks = sparks_to_match(case, LANES[device], range(1, 4))
        print(f"{case[0].name}: two cores {wanted:.3f}%; {sparks:,} sparks {reached:.3f}%")


@main.command(help="The host's measured share of a generation of regions.")
@_DEVICE
def host(device: str) -> None:
    for threads in (1, 2):
        seconds, sparks = host_seconds(LANES[device], threads)
        print(f"{threads} threads: {1000 * seconds:.0f} ms for a generation of {sparks:,} sparks")


if __name__ == "__main__":
    main()
