"""`solve` and `replay`: an instance and options in, one result out."""

import logging
from collections.abc import Callable, Mapping
from typing import Any, Unpack

from gpu_gafwa import __version__
from gpu_gafwa.api.checkpointing import CheckpointFile, day_to_solve
from gpu_gafwa.api.replanning import Now
from gpu_gafwa.api.scoring import Routes
from gpu_gafwa.api.searching import Search, open_run, search_options
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError
from gpu_gafwa.interrupts import catching_interrupts
from gpu_gafwa.io.dispatch import Dispatch
from gpu_gafwa.io.migrations import how_to_install
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.keywords import Readable, SolveOptions, with_keywords
from gpu_gafwa.model.balance import balance_of
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.result import Result
from gpu_gafwa.model.plans.run import Progress, Run
from gpu_gafwa.model.route import Route
from gpu_gafwa.search.found import best_result
from gpu_gafwa.search.own_operators import with_imports
from gpu_gafwa.search.run import Origin, SearchRun
from gpu_gafwa.search.settings import (
    OPERATORS,
    PLACEMENT,
    SEARCH_OPTIONS,
    Saving,
    Settings,
    Stopping,
)
from gpu_gafwa.stopwatch import Stopwatch

WarmStart = Routes | None
log = logging.getLogger(__name__)

Watch = Callable[[Progress, Settings], object]
"""Is called after each generation, and may raise `StopIteration` to end the run."""


@with_keywords(Dispatch, *SEARCH_OPTIONS, Saving, *INSTANCE_OPTIONS)
def solve(
    instance: Instance | Readable,
    *,
    warm_start: WarmStart = None,
    now: Now | None = None,
    after: Routes | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Unpack[SolveOptions],
) -> Result:
    """Search for a plan of an instance, or of anything that `read` takes.

    The options are those of `gafwa solve`. `warm_start` is a plan file, a result or routes.
    With `now`, what that plan has done by then stays as it is, and `delay`, `out_of_service` and
    `failed` say what went otherwise. `after` is the plan of the day before: each vehicle starts
    where it ended there, and each depot with the stock that it had left.

    `progress` is called after each generation, and may raise `StopIteration` to end the search.
    That, Ctrl-C and a GPU's fault each return the best plan so far, and `run.stopped_by` says
    which. The error of a user's operator is raised, with the best plan so far as its `result`.
    """
    stopwatch = Stopwatch()
    if progress is not None and not callable(progress):
        raise InputError(f"`progress` must be a function, such as print, not {progress!r}.")
    settings = search_options(options)
    earlier = {"warm_start": warm_start, "now": now, "after": after}
    problem, start = day_to_solve(instance, {**options, **earlier})
    watch = (lambda now, _: progress(now)) if progress else None
    with catching_interrupts() as interrupt:
        return solve_instance(problem, settings, Deadline(stopwatch, interrupt), start, watch)


def solve_instance(
    instance: Instance,
    options: Mapping[str, Any],
    deadline: Deadline,
    warm_start: tuple[Route, ...] = (),
    watch: Watch | None = None,
) -> Result:
    """Run a search to its end. `options` are those of the search and of its checkpoints."""
    return _driven(*open_run(instance, options, deadline, warm_start), watch)


def replay(
    instance: Instance,
    recorded: Run,
    given: Mapping[str, Any],
    deadline: Deadline,
    watch: Watch | None = None,
) -> Result:
    """Run a recorded search again. It gives the same plan on any backend, however long it takes.

    The user has `given` its placement, and again any operators of their own.
    """
    if recorded.steered:
        raise InputError(
            "A program or an upgrade changed this run while it went, so it cannot be replayed."
        )
    if recorded.depends_on_version and recorded.version != __version__:
        raise InputError(
            f"Version {recorded.version} made this plan, and the search of {__version__} differs. "
            f"To replay it, {how_to_install(recorded.version)}; gafwa check still scores it here."
        )
    for name in given.keys() & OPERATORS:
        if given[name] not in (None, made_with := recorded.settings.get(name)):
            raise InputError(f"The run was made with `{name}` {made_with}, not {given[name]}.")
    if recorded.generations < 0:
        return best_result(instance, [recorded.warm_start], recorded)
    dropped = {*PLACEMENT, *Stopping.specs()}
    options = {k: v for k, v in recorded.settings.items() if k not in dropped}
    given = {name: value for name, value in given.items() if value is not None}
    options |= with_imports(given, options["algorithm"])
    options |= {"generations": recorded.generations, "rounds": recorded.rounds or None}
    origin = Origin(recorded.warm_start, cooling=recorded.cooling)
    return _driven(SearchRun(instance, options, deadline, origin), CheckpointFile(Saving()), watch)


def _driven(run: SearchRun, file: CheckpointFile, watch: Watch | None) -> Result:
    search = Search._of(run, file)
    try:
        while not search.done:
            if (
                (progress := search.step())
                and watch
                and _asks_to_stop(watch, progress, run.settings)
            ):
                run.stop("progress")
                file.save(run)
        result = search.result()
        if run.failure:  # An objective is called once more, for the result.
            raise run.failure
    except Exception as error:
        if error is run.failure:
            vars(error)["result"] = search.result()
            error.add_note("The best plan so far is this error's `result`.")
        raise
    if result.feasible:
        _warn_of_odd_prices(result)
    return result


def _warn_of_odd_prices(result: Result) -> None:
    """A plan can be the cheapest, and still not what its prices were meant to give."""
    if not result.routes:
        log.warning(
            "The plan has no route, as no prize outweighs its vehicle and its driving; see that "
            "`fixed_cost` and `distance_cost` suit the prizes. They are %g and %g.",
            min(vehicle.fixed_cost for vehicle in result.instance.fleet),
            min(vehicle.distance_cost for vehicle in result.instance.fleet),
        )
    # With no level to start from, the cost of balance is in proportion to the measure's square.
    squares = [route.cost.balance for route in result.routes]
    if squares and not balance_of(result.instance).above and min(squares) < max(squares) / 4**2:
        log.warning(
            "One route has less than a quarter of another's %s. A plain square also rewards "
            "further short routes, so give `balance_above`, or fewer `vehicles`.",
            result.instance.rules.balance,
        )


def _asks_to_stop(watch: Watch, progress: Progress, settings: Settings) -> bool:
    try:
        watch(progress, settings)
    except StopIteration:
        return True
    return False
