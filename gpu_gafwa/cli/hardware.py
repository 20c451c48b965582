"""`gafwa bench`, `gafwa compile` and `gafwa doctor`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from gpu_gafwa.cli import flags
from gpu_gafwa.cli.console import say, show, table
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.options import Options, option
from gpu_gafwa.progress import progress
from gpu_gafwa.search.settings import MAX_POPULATION, Setup

_SIZES = (100, 1000, 10_000, 100_000, 1_000_000)


@dataclass(frozen=True)
class _Sweep(Options):
    population: int | None = option(
        None,
        int,
        "Sizes, and guided's lanes [default: 100,1000,...,1000000].",
        least=2,
        most=MAX_POPULATION,
    )


@dataclass(frozen=True)
class _Budget(Options):
    time_limit: float = option(45.0, float, "Leave out sizes that take longer.", positive=True)


@click.command()
@click.argument("instance", default="demo")
@click.option(
    "-o", "--output", type=flags.PATH, default="bench.json", show_default=True, help="The report."
)
@click.option(
    "--plot", "picture", type=flags.PATH, help="The plot [default: the report's name with .png]."
)
@flags.quiet
@flags.flags(_Sweep, several=True)
@flags.flags(_Budget, Setup, only=("time_limit", "threads"))
@flags.flags(*INSTANCE_OPTIONS)
def bench(
    instance: str,
    output: Path,
    picture: Path | None,
    quiet: bool,
    population: tuple[list[int], ...],
    **given: Any,
) -> None:
    """Time one thread, all threads and each GPU, on INSTANCE or demo.

    It reports their rates, and how long each takes to reach the same cost.
    """
    from gpu_gafwa.experiments.benchmark.report import measure
    from gpu_gafwa.io import documents
    from gpu_gafwa.io.files import check_no_overwrite, check_writable, write_text
    from gpu_gafwa.io.instances import files_of, read
    from gpu_gafwa.plotting.formats import check_picture_path

    sizes = [_Sweep(size).population or 0 for sizes in population for size in sizes] or _SIZES
    seconds, threads = _Budget.among(given).time_limit, Setup.among(given).threads
    check_writable(output)
    check_picture_path(picture := picture or output.with_suffix(".png"))
    check_no_overwrite([output, picture], files_of({"source": instance, **given}))
    problem = read(instance, **flags.of_groups(given, *INSTANCE_OPTIONS))
    with progress(quiet) as report:
        results = measure(problem, sizes, seconds, threads, lambda text: report(None, lambda: text))
    _show_throughput(results)
    _show_time_to_target(results["time_to_cost"])
    _show_many_runs(results["many_runs"])
    write_text(output, documents.as_text(results))
    from gpu_gafwa.plotting.throughput import draw_throughput

    draw_throughput(picture, results)
    say(f"Wrote {output} and {picture}.")


def _show_throughput(results: Mapping[str, Any]) -> None:
    from gpu_gafwa.experiments.benchmark.throughput import WORKS

    show(f"{results['instance']['name']}, {results['instance']['sites']:,} sites")
    show(*(f"{label}: {hardware}" for label, hardware in results["hardware"].items()))
    if results["no_gpu"]:
        show(f"No GPU was measured. {results['no_gpu']}")
    for work, unit in WORKS.items():
        rows = [row for row in results["measurements"] if row["work"] == work]
        stages = list(rows[0]["stages"]) if rows else []
        width = "Lanes" if work == "guided" else "Population"
        headings = ["Device", width, f"{unit.capitalize()}/s", "Spread", "Speed-up"]
        cells = [
            [
                row["device"],
                f"{row['population']:,}",
                f"{row['per_second']:,.{0 if row['per_second'] >= 100 else 2}f}",
                f"{row['spread']:.0%}",
                f"{row['speed_up']:.2f}" if row["speed_up"] else "-",
                *(f"{1000 * row['stages'][stage]:.3f}" for stage in stages),
            ]
            for row in rows
        ]
        show("", table([*headings, *(f"{stage} ms" for stage in stages)], cells))
    show("", "Rates are medians. Spread is the interquartile range. Speed-up is over one thread.")
    for gpu, sizes in results["gpu_overtakes_at"].items():
        for work, size in sizes.items():
            when = (
                f"from a population of {size:,}" if size else "at no size that both were timed at"
            )
            show(f"{gpu} overtakes all CPU threads in {WORKS[work]} a second {when}.")
    if results["skipped"]:
        show(
            "Left out (raise `time_limit` for more):", *(f"  {what}" for what in results["skipped"])
        )


def _show_time_to_target(times: Mapping[str, Any] | None) -> None:
    if times is None:
        show("", "No feasible plan came in time to set a cost to reach; raise `time_limit`.")
        return
    rows = [
        [device, "not reached" if seconds is None else f"{seconds:.3f}"]
        for device, seconds in times["seconds"].items()
    ]
    show("", table(["Device", f"Seconds to reach a cost of {times['cost']:.2f}"], rows))
    show("", "Each device solves with its own defaults. Times are medians of three seeds.")


def _show_many_runs(many: Mapping[str, Any] | None) -> None:
    if many is None:
        show("", "Many short runs were not timed: they need more `time_limit`, or were infeasible.")
        return
    rows = [[device, f"{rate:,.1f}"] for device, rate in many["per_second"].items()]
    show(
        "",
        table(
            ["Device", f"Instances solved a second at a gap of {many['gap_percent']:.2f}%"], rows
        ),
    )
    show("", f"Each is a seed with {many['sparks']:,} sparks. The gap is to {many['gap_to']}.")


@click.command("compile", cls=flags.Sectioned)
@click.argument("instances", nargs=-1)
@flags.flags(Setup, only=("algorithm", "backend", "gpu", "population"), several=True)
@flags.flags(*INSTANCE_OPTIONS, several=True)
def compile_ahead(instances: tuple[str, ...], **given: Any) -> None:
    """Compile all of the CPU's code, and keep it, so that no later run waits.

    With INSTANCES or options, compile just what those runs need, which is the way for a GPU. Give
    several values between commas: --algorithm guided,hybrid --windows soft,hard.
    """
    from gpu_gafwa.experiments import compiling
    from gpu_gafwa.experiments.batch.grid import grid_of

    if (options := flags.value_lists(given, Setup, *INSTANCE_OPTIONS)) or instances:
        builds = compiling.compile_ahead(grid_of(instances or ["demo"], options, [], 1))
    else:
        builds = compiling.compile_all()
    for subject, backend, seconds in builds:
        done = f"compiled in {seconds:.1f} s" if seconds else "already compiled"
        show(f"{subject} on {backend}: {done}")


@dataclass(frozen=True)
class _Examination(Options):
    only: str | None = option(None, str, "Make just the checks whose names have this text.")
    jobs: int | None = option(
        None, int, "Checks at once, each in a process [default: one a core].", least=1, most=1024
    )


@click.command()
@flags.flags(_Examination)
def doctor(**given: Any) -> int:
    """Show versions and hardware, and test each GPU against the CPU.

    The exit status is 1 if a check fails. Having no GPU is no failure.
    """
    from gpu_gafwa.experiments.doctor import examine

    options, failures = _Examination.among(given), 0
    for subject, text, passed in examine(options.only or "", options.jobs):
        if passed is None:
            show(f"{subject + ':':<11}{text}")
        else:
            line = f"  {'pass' if passed else 'FAIL'}  {subject}"
            show(f"{line}: {text}" if text else line)
            failures += not passed
    return 1 if failures else 0
