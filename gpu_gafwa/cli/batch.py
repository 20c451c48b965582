"""`gafwa batch` and `gafwa paper`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpu_gafwa.cli import flags
from gpu_gafwa.cli.console import BAD_INPUT, FEASIBLE, INFEASIBLE, say, show, table
from gpu_gafwa.errors import InputError, some
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.options import Options, option
from gpu_gafwa.progress import progress
from gpu_gafwa.search.settings import (
    OPERATORS,
    PLACEMENT,
    SEARCH_OPTIONS,
    Beginning,
    Setup,
    Stopping,
)

if TYPE_CHECKING:
    from gpu_gafwa.experiments.batch.grid import Values
    from gpu_gafwa.experiments.batch.running import BatchCounts
    from gpu_gafwa.experiments.batch.summaries import Summary


@dataclass(frozen=True)
class Batching(Options):
    out: str | None = option(None, str, "The folder for plans, tables and plots.")
    seeds: int | None = option(None, int, "How many seeds, counting up.", least=1, most=10**7)
    jobs: int | None = option(
        None, int, "Workers [default: one for each GPU, or else core].", least=1, most=1024
    )
    scheduler: str | None = option(None, str, "A Dask scheduler's address, to run on its workers.")
    references: str | None = option(None, str, "A file of costs to measure the gaps against.")


@click.command(cls=flags.Sectioned)
@click.argument("instances", nargs=-1)
@flags.flags(Batching)
@flags.config
@flags.warm_start
@flags.quiet
@flags.flags(*SEARCH_OPTIONS, *INSTANCE_OPTIONS, several=True)
def batch(
    instances: tuple[str, ...],
    config: Path | None,
    warm_start: str | None,
    quiet: bool,
    **given: Any,
) -> int:
    """Solve every combination of INSTANCES (files, folders, sets, names), option values and seeds.

    Give several values between commas: --algorithm ga,hybrid --population 50,100. The same command
    again does only the runs that are missing. The exit status is 2 if a file was bad, and else 1
    if a run failed or ended infeasible.
    """
    from gpu_gafwa.io.batch_file import BatchFile, read_batch_file

    groups = (*SEARCH_OPTIONS, *INSTANCE_OPTIONS)
    file = read_batch_file(config, Batching, groups) if config else BatchFile()
    own = Batching.among(file.own | flags.of_groups(given, Batching))
    lists = flags.value_lists(given, *groups)
    lists |= {"warm_start": [warm_start]} if warm_start else {}
    cases = [{**case, **lists} for case in file.cases]
    values = file.values | lists
    named = [
        value for each in (values, *cases) for name in OPERATORS for value in each.get(name, ())
    ]
    flags.allow_imports(named, config)
    status, summaries = _run(instances or file.instances, values, cases, own, quiet)
    if summaries:
        show(_summary_table(summaries))
    return status


@click.command()
@click.argument("instances", nargs=-1)
@flags.flags(Batching)
@flags.quiet
@flags.flags(Setup, Stopping, Beginning, only=(*PLACEMENT, "generations", "first_population"))
def paper(instances: tuple[str, ...], quiet: bool, generations: int | None, **given: Any) -> int:
    """Run the paper's experiment, and print its tables beside the published ones.

    By default that is A1 to B5, ten seeds and 5000 generations, kept in the folder paper-runs. Its
    folder report gets what gafwa report writes.
    """
    from gpu_gafwa.experiments import paper as experiment
    from gpu_gafwa.report.folder import samples_in
    from gpu_gafwa.report.references import References
    from gpu_gafwa.report.report import Report
    from gpu_gafwa.search.budget import PAPER_GENERATIONS

    own = Batching.among({"out": "paper-runs", "seeds": 10} | flags.of_groups(given, Batching))
    values = {name: [value] for name, value in flags.of_groups(given, Setup, Beginning).items()}
    cases = experiment.cases(PAPER_GENERATIONS if generations is None else generations)
    status, summaries = _run(instances or experiment.instances(), values, cases, own, quiet)
    for title, headings, rows in experiment.tables(summaries):
        show(title, table(headings, rows), "")
    if summaries:
        folder = Path(own.out or "")
        samples = samples_in([folder], References())
        show(*experiment.findings(summaries, samples))
        Report(samples).write(folder / "report")
    return status


def _run(
    names: Sequence[str], values: "Values", cases: Sequence["Values"], own: Batching, quiet: bool
) -> tuple[int, list["Summary"]]:
    from gpu_gafwa.experiments.batch.cluster import dask_cluster
    from gpu_gafwa.experiments.batch.folder import claimed
    from gpu_gafwa.experiments.batch.grid import DEFAULTS, grid_of
    from gpu_gafwa.experiments.batch.processes import local_processes
    from gpu_gafwa.experiments.batch.running import BatchCounts, run_batch
    from gpu_gafwa.experiments.batch.summaries import write_summaries
    from gpu_gafwa.report.references import References

    if not names or not own.out:
        raise InputError("A batch needs at least one instance, and a folder for `out`.")
    grid = grid_of(names, values, cases, own.seeds or 1, own.references)
    references = References(own.references)
    counts = BatchCounts(len(grid))
    runner = (
        dask_cluster(own.scheduler, len(grid)) if own.scheduler else local_processes(grid, own.jobs)
    )
    with claimed(Path(own.out), grid.inputs) as folder:
        grid = replace(grid, defaults=folder.defaults, stored=folder.stored_reading())
        if older := [
            f"`{name}` {value}" for name, value in folder.defaults.items() - DEFAULTS.items()
        ]:
            say(
                f"{own.out} goes on as it began, with {' and '.join(sorted(older))} as its default."
            )
        with _stopped_with(counts), progress(quiet) as report:
            run_batch(
                grid,
                folder,
                runner,
                counts,
                lambda: report(counts.done / len(grid), counts.line),
            )
        summaries = write_summaries(grid, folder, references)
    if own.references and (unlisted := {s.instance: 0 for s in summaries if not s.best_known}):
        say(f"{own.references} has no cost for {some(unlisted)}.")
    say(
        f"{counts.solved:,} runs done, {counts.kept:,} kept from before, "
        f"{counts.failed + counts.refused:,} failed. The results are in {own.out}."
    )
    wanting = counts.failed or any(len(summary.costs) < summary.runs for summary in summaries)
    if counts.refused:
        return BAD_INPUT, summaries
    return INFEASIBLE if wanting else FEASIBLE, summaries


@contextmanager
def _stopped_with(counts: "BatchCounts") -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        say(f"Stopped with {counts.kept + counts.solved:,} runs stored; the same command goes on.")
        raise


def _summary_table(summaries: Sequence["Summary"]) -> str:
    from gpu_gafwa.experiments.batch.summaries import by_set

    def row(instance: str, variant: str, figures: Mapping[str, Any]) -> list[str]:
        names = ("best", "mean", "std", "best_gap_percent", "mean_gap_percent", "seconds_to_best")
        numbers = ("-" if figures[name] is None else f"{figures[name]:z.2f}" for name in names)
        return [instance, variant, "{feasible}/{runs}".format(**figures), *numbers]

    headings = "Instance,Variant,Feasible,Best,Mean,Std,Best gap %,Mean gap %,To best, s"
    return table(headings.split(",", 8), [row(*each) for each in by_set(summaries)], left=2)
