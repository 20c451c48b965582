"""`solve` and `replay`: an instance and options in, one result out."""

from collections.abc import Callable, Mapping
from typing import Any, Unpack

from gpu_gafwa.api.checkpointing import CheckpointFile
from gpu_gafwa.api.scoring import Routes, routes_from
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError, located
from gpu_gafwa.interrupts import catching_interrupts
from gpu_gafwa.io.inputs import is_path
from gpu_gafwa.io.instances import instance_from
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.keywords import Readable, SolveOptions, with_keywords
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.result import Progress, Result, Run
from gpu_gafwa.model.route import Route
from gpu_gafwa.model.scorer import score
from gpu_gafwa.options import names_of, refuse_unknown
from gpu_gafwa.search.found import best_result
from gpu_gafwa.search.run import Origin, SearchRun
from gpu_gafwa.search.settings import (
    PLACEMENT,
    SEARCH_OPTIONS,
    Saving,
    Settings,
    Stopping,
    as_they_were,
)
from gpu_gafwa.stopwatch import Stopwatch

WarmStart = Routes | None
Watch = Callable[[Progress, Settings], object]
"""Is called after each generation, and may raise `StopIteration` to end the run."""


@with_keywords(*SEARCH_OPTIONS, Saving, *INSTANCE_OPTIONS)
def solve(
    instance: Instance | Readable,
    *,
    warm_start: WarmStart = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Unpack[SolveOptions],
) -> Result:
    """Search for a plan of an instance, or of anything that `read` takes.

    The options are those of `gafwa solve`. `warm_start` is a plan file, a result or routes.
    `progress` is called after each generation, and may raise `StopIteration` to end the search.
    That, Ctrl-C and a GPU's fault each return the best plan so far, and `run.stopped_by` says
    which.
    """
    stopwatch = Stopwatch()
    refuse_unknown(options, *INSTANCE_OPTIONS, *SEARCH_OPTIONS, Saving)
    if progress is not None and not callable(progress):
        raise InputError(f"`progress` must be a function, such as print, not {progress!r}.")
    settings: dict[str, Any] = dict(options)
    changes = {name: settings.pop(name) for name in names_of(*INSTANCE_OPTIONS) if name in settings}
    problem = instance_from(instance, changes)
    watch = (lambda now, _: progress(now)) if progress else None
    with catching_interrupts() as interrupt:
        start = starting_routes(problem, warm_start)
        return solve_instance(problem, settings, Deadline(stopwatch, interrupt), start, watch)


def starting_routes(instance: Instance, given: WarmStart) -> tuple[Route, ...]:
    """A warm start as plain routes, whose ids have been checked."""
    with located("" if is_path(given) else "`warm_start`"):
        routes = [] if given is None else routes_from(instance, given)
    with located(given if is_path(given) else "`warm_start`"):
        return tuple(route.bare() for route in score(instance, routes)) if routes else ()


def solve_instance(
    instance: Instance,
    options: Mapping[str, Any],
    deadline: Deadline,
    warm_start: tuple[Route, ...] = (),
    watch: Watch | None = None,
) -> Result:
    """Run a search to its end. `options` are those of the search and of its checkpoints."""
    file = CheckpointFile(Saving.among(options))
    searching = {name: value for name, value in options.items() if name not in Saving.specs()}
    run = SearchRun(instance, searching, deadline, Origin(warm_start, file.load(instance)))
    return _driven(run, watch, file)


def replay(
    instance: Instance,
    recorded: Run,
    placement: Mapping[str, Any],
    deadline: Deadline,
    watch: Watch | None = None,
) -> Result:
    """Run a recorded search again. It gives the same plan on any backend, however long it takes."""
    if recorded.generations < 0:
        return best_result(instance, [recorded.warm_start], recorded)
    dropped = {*PLACEMENT, *Stopping.specs()}
    options = {k: v for k, v in as_they_were(recorded.settings).items() if k not in dropped}
    options |= {**placement, "generations": recorded.generations, "rounds": recorded.rounds or None}
    origin = Origin(recorded.warm_start, cooling=recorded.cooling)
    return _driven(SearchRun(instance, options, deadline, origin), watch, CheckpointFile(Saving()))


def _driven(run: SearchRun, watch: Watch | None, file: CheckpointFile) -> Result:
    while not run.done:
        progress = run.step()
        try:
            if progress and watch:
                watch(progress, run.settings)
        except StopIteration:
            run.stop("progress")
        if not run.done and file.is_due(run):
            file.save(run)
    file.save(run)
    return run.result()
