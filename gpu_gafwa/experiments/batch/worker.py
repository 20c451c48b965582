"""One run of a batch, as a worker does it."""

import logging
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NamedTuple, Protocol

from gpu_gafwa.backends import choice
from gpu_gafwa.errors import BackendError, DeviceFault, InputError
from gpu_gafwa.experiments.batch.grid import PlannedRun
from gpu_gafwa.io.plans import plan_json
from gpu_gafwa.model.result import GPU_FAULT
from gpu_gafwa.search.run import Origin, SearchRun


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


def do_run(planned: PlannedRun, placement: dict[str, Any]) -> RunOutcome:
    """`placement` holds the worker's threads and GPU. If the run names its own threads, those are
    used.
    """
    options = (
        planned.options | placement | {k: v for k, v in planned.options.items() if k == "threads"}
    )
    with _remarks() as remarks:
        outcome = _solved(planned, planned.defaults | options)
    return outcome._replace(remarks=tuple(remarks))


def _solved(planned: PlannedRun, options: dict[str, Any]) -> RunOutcome:
    try:
        run = SearchRun(planned.instance, options, origin=Origin(planned.warm_start))
        result = run.finish()
        fault = run.fault.cause if run.fault else ""
        if run.stopped_by == GPU_FAULT:
            failure = f"It was cut short after generation {result.run.generations}."
            return RunOutcome(failure=failure, fault=fault)
        return RunOutcome(plan_json.as_text(result.instance, result.plan, result.run), fault=fault)
    except DeviceFault as error:
        return RunOutcome(failure=str(error), fault=error.cause)
    except (InputError, BackendError) as error:
        return RunOutcome(failure=str(error))
    except Exception as error:  # One run's crash must not end the batch.
        return RunOutcome(failure=f"The run crashed ({error!r}).")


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
