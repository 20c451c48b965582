"""`solve`: an instance and settings in, one result out."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from gpu_gafwa.errors import DeviceFault, InputError, located, some
from gpu_gafwa.halting import Halt, Halted
from gpu_gafwa.io.inputs import is_path
from gpu_gafwa.io.instances import instance_from
from gpu_gafwa.io.plans.scoring import Routes, routes_from
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.keywords import Readable, SolveOptions, with_keywords
from gpu_gafwa.model.diagnosis import lost_prizes, obstacles
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Route
from gpu_gafwa.model.result import GPU_FAULT, Progress, Result, Run, Timings
from gpu_gafwa.model.scorer import score
from gpu_gafwa.options import names_of, refuse_unknown
from gpu_gafwa.search.checkpoint import Saver
from gpu_gafwa.search.construction.nearest_neighbour import nearest_neighbour_plan
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.logbook import Logbook
from gpu_gafwa.search.loop import evolve
from gpu_gafwa.search.settings import SEARCH_OPTIONS, Saving, Settings
from gpu_gafwa.search.stopping import rules_for

log = logging.getLogger(__name__)

WarmStart = Routes | None
Watch = Callable[[Progress, Settings], object]

_HOPELESS_GENERATIONS = 20
"""Enough to show how near a plan can come, once it is proved that none is feasible."""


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
    halt = Halt()
    refuse_unknown(options, *INSTANCE_OPTIONS, *SEARCH_OPTIONS, Saving)
    if progress is not None and not callable(progress):
        raise InputError(f"`progress` must be a function, such as print, not {progress!r}.")
    settings: dict[str, Any] = dict(options)
    changes = {name: settings.pop(name) for name in names_of(*INSTANCE_OPTIONS) if name in settings}
    problem = instance_from(instance, changes)
    watch = (lambda now, _: progress(now)) if progress else None
    with halt.catching_interrupts():
        return search(problem, settings, halt, starting_routes(problem, warm_start), watch)


def starting_routes(instance: Instance, given: WarmStart) -> tuple[Route, ...]:
    with located("" if is_path(given) else "`warm_start`"):
        routes = [] if given is None else routes_from(instance, given)
    with located(given if is_path(given) else "`warm_start`"):
        return tuple(route.bare() for route in score(instance, routes)) if routes else ()


def search(
    instance: Instance,
    options: Mapping[str, Any],
    halt: Halt,
    warm_start: tuple[Route, ...] = (),
    watch: Watch | None = None,
    recorded: Sequence[tuple[int, int]] | None = None,
) -> Result:
    """One run, on a stopwatch that is already going. A replay passes the `recorded` cooling."""
    saving = Saving.among(options)
    options = {k: v for k, v in options.items() if v is not None and k not in Saving.specs()}
    settings, logbook, known = Settings.of(options), Logbook(), [warm_start] * bool(warm_start)
    if unread := options.keys() - settings.relevant().keys():
        names = some(f"`{name}`" for name in sorted(unread))
        log.warning("The algorithm %s does not use %s.", settings.search.algorithm, names)
    saver = Saver(instance, saving, halt)
    if resumed := saver.load():
        if warm_start and warm_start != resumed.run.warm_start:
            log.warning("`warm_start` is not used, as the search resumes from its `checkpoint`.")
        settings, logbook = resumed.settings(options), resumed.logbook()
        warm_start, known = resumed.run.warm_start, [resumed.routes]
    halt.limit = settings.stopping.time_limit or math.inf
    proofs = tuple(obstacles(instance))
    for proof in proofs:
        log.warning("No feasible plan exists. %s", proof)
    for reason in lost_prizes(instance):
        log.warning("Some sites will be left out. %s", reason)
    if proofs and settings.stopping.generations is None:
        settings = settings.changed(generations=_HOPELESS_GENERATIONS)
    try:
        engine = start_engine(instance, settings, halt, warm_start, recorded)
    except Halted as halted:
        timings = Timings(halt.seconds, 0.0, halt.compilation)
        run = Run(settings.relevant(), "none", "none", -1, str(halted), timings, ())
        return result_of(instance, known, replace(run, warm_start=warm_start, obstacles=proofs))
    if resumed:
        resumed.restore(engine.population)
    setup = halt.seconds - (resumed.run.timings.search if resumed else 0.0)

    def record(reason: str) -> Run:
        fired = logbook.rounds, engine.sparks(logbook)
        return Run(
            engine.settings.relevant(),
            engine.backend.name,
            engine.backend.device,
            logbook.generation,
            reason,
            Timings(setup, halt.seconds - setup, halt.compilation),
            tuple(logbook.history),
            tuple(logbook.cooling),
            warm_start,
            proofs,
            *(fired if settings.search.algorithm == "guided" else ()),
        )

    def observe() -> None:
        if watch:
            now = logbook.history[-1]._replace(generation=logbook.generation, seconds=halt.seconds)
            watch(now, engine.settings)
        if saver.is_due(engine.settings, logbook):
            saver.save(engine, logbook, record("checkpoint"))

    try:
        reason = evolve(engine, logbook, rules_for(engine), halt, observe)
        if logbook.history:
            known.append(tuple(engine.routes(logbook.chromosome)))
            saver.save(engine, logbook, record(reason))
    except DeviceFault as fault:
        if not logbook.history:
            raise
        log.error("%s The plan is the best of generation %s.", fault, logbook.generation)
        reason = GPU_FAULT
        known.append(tuple(engine.on_cpu().routes(logbook.chromosome)))
    return result_of(instance, known, record(reason))


def result_of(instance: Instance, known: Iterable[Sequence[Route]], run: Run) -> Result:
    """The best of the plans that visit each required site once. A feasible one beats any that is
    not."""
    plans = [score(instance, routes) for routes in known]
    whole = [p for p in plans if not any(v.rule in ("missed", "repeated") for v in p.violations)]
    if feasible := [plan for plan in whole if plan.feasible]:
        return Result(instance, min(reversed(feasible), key=lambda plan: plan.cost.total), run)
    return Result(
        instance, whole[-1] if whole else score(instance, nearest_neighbour_plan(instance)), run
    )
