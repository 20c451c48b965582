"""A group of a batch's runs, as a worker does it."""

import logging
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NamedTuple, Protocol

from gpu_gafwa.backends import choice
from gpu_gafwa.errors import BackendError, InputError
from gpu_gafwa.experiments.batch.grid import PlannedRun
from gpu_gafwa.interrupts import Interrupt
from gpu_gafwa.io.plans import plan_json
from gpu_gafwa.search.found import Found
from gpu_gafwa.search.many.dispatch import run_many
from gpu_gafwa.search.many.requests import Answer, Request, can_share_launches, failed
from gpu_gafwa.search.own_operators import with_imports
from gpu_gafwa.search.settings import PLACEMENT, Settings

MOST_RUNS_FOR_GPU, _MOST_PAIRS = 2000, 25_000_000
"""A group has at most these runs, and its instances these pairs of places in all."""


class RunOutcome(NamedTuple):
    """The plan file's text, or why there is none. Workers need no access to the batch's folder.

    A worker whose GPU has had a `fault` must be replaced.
    """

    plan: str = ""
    failure: str = ""
    remarks: tuple[str, ...] = ()
    fault: str = ""


class Runner(Protocol):
    def run(self, runs: Iterable[PlannedRun]) -> Iterator[tuple[PlannedRun, RunOutcome]]:
        """Give the outcomes as they come. A run is drawn only when a worker is free for it."""


OpenRunner = AbstractContextManager[Runner]


class RunQueue:
    """Hands out the runs in groups, and takes back those that a worker did not finish."""

    def __init__(self, runs: Iterable[PlannedRun]) -> None:
        self._runs, self._drawn = iter(runs), deque[PlannedRun]()
        self._again: list[list[PlannedRun]] = []

    def __bool__(self) -> bool:
        return bool(self._again) or self._peek() is not None

    def group(self, most: int) -> list[PlannedRun]:
        """The next runs. One that cannot share a GPU's launches is a group by itself."""
        if self._again:
            return self._again.pop()
        group, pairs = [self._drawn.popleft()] if self._peek() else [], 0
        while group and len(group) < most and _may_share(group[-1]) and (run := self._peek()):
            pairs += run.instance.place_count**2
            if pairs > _MOST_PAIRS or not _may_share(run):
                break
            group.append(self._drawn.popleft())
        return group

    def take_back(self, runs: Sequence[PlannedRun]) -> None:
        """They go out again in halves, so that a run which ends its worker is at last alone."""
        half = len(runs) // 2
        self._again += [list(part) for part in (runs[half:], runs[:half]) if part]

    def _peek(self) -> PlannedRun | None:
        if not self._drawn and (run := next(self._runs, None)):
            self._drawn.append(run)
        return self._drawn[0] if self._drawn else None


def _may_share(run: PlannedRun) -> bool:
    return run.options["backend"] != "cpu" and can_share_launches(Settings.of(run.options))


def do_runs(
    group: Sequence[PlannedRun], placement: dict[str, Any]
) -> Iterator[tuple[int, RunOutcome]]:
    """Each run's index in the group and its outcome, as they come. After a fault, no more come.

    `placement` holds the worker's threads and GPU. If a run names its own threads, those are used.
    """
    by_place: dict[tuple[object, ...], list[Request]] = {}
    for index, planned in enumerate(group):
        own = {name: value for name, value in planned.options.items() if name == "threads"}
        options = planned.defaults | planned.options | placement | own
        try:
            settings = Settings.of(with_imports(options))
        except InputError as error:  # A worker on another machine may lack the user's module.
            yield index, RunOutcome(failure=str(error))
            continue
        request = Request(index, planned.instance, settings, planned.warm_start)
        by_place.setdefault(tuple(map(options.get, PLACEMENT)), []).append(request)
    with _remarks() as remarks:
        for answer in (answer for requests in by_place.values() for answer in _answers(requests)):
            yield answer.request.number, _outcome(answer)._replace(remarks=tuple(remarks))
            if answer.fault:
                return


def _answers(requests: list[Request]) -> Iterator[Answer]:
    try:
        yield from run_many(requests, requests[0].settings.search, Interrupt())
    except BackendError as error:  # The GPU cannot be opened, so no run has begun.
        yield from [failed(request, error) for request in requests]


def _outcome(answer: Answer) -> RunOutcome:
    try:
        plan = _plan_text(answer.found) if answer.found else ""
    except Exception as error:  # One run's crash must not end the batch.
        return RunOutcome(failure=failed(answer.request, error).failure)
    return RunOutcome(plan, answer.failure, fault=answer.fault)


def _plan_text(found: Found) -> str:
    """A set has thousands of rows, so their feasible plans are stored without their schedules."""
    if "index" in found.instance.source and (verdict := found.verdict()).feasible:
        return plan_json.as_brief_text(found.instance, verdict.routes, verdict.cost, found.run)
    return plan_json.as_text(found.instance, found.result().plan, found.run)


@contextmanager
def _remarks() -> Iterator[list[str]]:
    """Silences this thread's run, and collects why it could not use a GPU."""
    remarks, thread = [], threading.get_ident()

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if (record.name, record.thread) == (choice.log.name, thread):
                remarks.append(record.getMessage())

    log, listener = logging.getLogger("gpu_gafwa"), Listener(logging.WARNING)
    log.addHandler(listener)
    try:
        yield remarks
    finally:
        log.removeHandler(listener)
