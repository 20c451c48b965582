"""`gafwa solve` and `gafwa replay`."""

import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpu_gafwa.cli import flags
from gpu_gafwa.cli.console import BAD_INPUT, FEASIBLE, INFEASIBLE, INTERRUPTED, say
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError
from gpu_gafwa.interrupts import Interrupt, catching_interrupts
from gpu_gafwa.io.dispatch import Dispatch
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.progress import progress
from gpu_gafwa.search.settings import OPERATORS, PLACEMENT, SEARCH_OPTIONS, Saving, Settings
from gpu_gafwa.stopwatch import Stopwatch

if TYPE_CHECKING:
    from gpu_gafwa.api.solving import Watch
    from gpu_gafwa.cli.outputs import Outputs
    from gpu_gafwa.model.plans.result import Result
    from gpu_gafwa.model.plans.run import Progress

_GROUPS = (Dispatch, *INSTANCE_OPTIONS, *SEARCH_OPTIONS, Saving)
_plot = click.option(
    "--plot",
    "pictures",
    type=flags.PATH,
    multiple=True,
    metavar="FILE",
    help="Draw the map, the timeline and the convergence as .png, .svg or .pdf.",
)


@click.command(cls=flags.Sectioned)
@click.argument("instance")
@flags.further_tables
@flags.outputs
@_plot
@flags.config
@flags.warm_start
@flags.now
@flags.after
@flags.quiet
@flags.flags(*_GROUPS)
@click.pass_obj
def solve(
    stopwatch: Stopwatch,
    instance: str,
    further: tuple[str, ...],
    outputs: tuple[Path, ...],
    pictures: tuple[Path, ...],
    config: Path | None,
    quiet: bool,
    **given: Any,
) -> int:
    """Find a plan for INSTANCE: a file, or a name such as demo, A4 or pr01.

    Depots and vehicles may come in further TABLES.

    The exit status is 0 for a feasible plan, 1 for none, 2 for bad input or a fault, and
    130 after Ctrl-C or SIGTERM.
    """
    options = flags.merged(config, flags.with_tables(given, further), *_GROUPS)
    from gpu_gafwa.api.checkpointing import day_to_solve
    from gpu_gafwa.api.solving import solve_instance
    from gpu_gafwa.cli.outputs import Outputs

    problem, start = day_to_solve(instance, options)
    files = Outputs(problem, outputs, pictures)
    files.check([config, options.get("checkpoint")])
    for earlier in {options.get("warm_start"), options.get("after")}:
        files.spare(earlier)
    settings = flags.of_groups(options, *SEARCH_OPTIONS, Saving)
    flags.allow_imports(map(settings.get, OPERATORS), config)
    with catching_interrupts() as interrupt:
        deadline = Deadline(stopwatch, interrupt)
        result = _watched(partial(solve_instance, problem, settings, deadline, start), files, quiet)
    return _status(result, interrupt)


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="[INSTANCE] PLAN")
@flags.outputs
@_plot
@flags.quiet
@flags.flags(*SEARCH_OPTIONS, only=(*PLACEMENT, *OPERATORS))
@click.pass_obj
def replay(
    stopwatch: Stopwatch,
    files: tuple[str, ...],
    outputs: tuple[Path, ...],
    pictures: tuple[Path, ...],
    quiet: bool,
    **given: Any,
) -> int:
    """Run the search that made PLAN again, exactly, on any backend.

    An operator of your own must be named again. The exit status is 1 if the plan comes out
    differently, and otherwise as for solve.
    """
    from gpu_gafwa.api.solving import replay as run_again
    from gpu_gafwa.api.stored_plans import read_pair
    from gpu_gafwa.cli.outputs import Outputs

    instance, plan, stored = read_pair(files, {})
    if (run := stored.run) is None:
        raise InputError(f"{files[-1]} does not record a run; only JSON plans from solve do.")
    if stored.fingerprint != instance.fingerprint:
        raise InputError(f"{files[-1]} was made for another instance, or before this one changed.")
    written = Outputs(instance, outputs, pictures)
    written.check(files)
    flags.allow_imports(map(given.get, OPERATORS))
    with catching_interrupts() as interrupt:
        deadline = Deadline(stopwatch, interrupt)
        result = _watched(partial(run_again, instance, run, given, deadline), written, quiet)
    if not interrupt.requested and not _faulted(result):
        if result.plan != plan:
            say(f"The replay differs from the recorded plan, which costs {plan.cost.total:.2f}.")
            return INFEASIBLE
        say("The replay gave the identical plan.")
    return _status(result, interrupt)


def _watched(search: Callable[["Watch"], "Result"], files: "Outputs", quiet: bool) -> "Result":
    """Run a search with progress shown. Its plan is written first, and then summarised."""
    try:
        with progress(quiet) as report:
            result = search(lambda now, settings: report(_share(now, settings), lambda: _line(now)))
    except Exception as error:
        # Only the error of a user's operator brings the best plan so far.
        if "result" not in vars(error):
            raise
        result = vars(error)["result"]
        _explain(error)
    try:
        files.write(result.plan, result.run)
    finally:
        files.summarise(result.plan, result.run)
    return result


def _explain(error: Exception) -> None:
    if isinstance(error, InputError):
        say(f"Error: {error}")
    else:
        error.__notes__.pop()  # The last note is for programs.
        traceback.print_exception(error)


def _share(now: "Progress", settings: Settings) -> float | None:
    stops = settings.stopping
    rounds = now.generation * (settings.chains.chain or 0)
    done = now.generation, rounds, now.evaluations or 0, now.seconds
    limits = stops.generations, stops.rounds, stops.evaluations, stops.time_limit
    return max((d / limit for d, limit in zip(done, limits, strict=True) if limit), default=None)


def _line(now: "Progress") -> str:
    best = f"best {now.cost:.2f}" if now.feasible else "no feasible plan yet"
    return f"generation {now.generation:,}, {now.seconds:.1f} s, {best}"


def _faulted(result: "Result") -> bool:
    from gpu_gafwa.model.plans.run import GPU_FAULT, OPERATOR_FAILED

    return result.run.stopped_by in (GPU_FAULT, OPERATOR_FAILED)


def _status(result: "Result", interrupt: Interrupt) -> int:
    if _faulted(result):
        return BAD_INPUT
    if interrupt.requested:
        return INTERRUPTED
    return FEASIBLE if result.feasible else INFEASIBLE
