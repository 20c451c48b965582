"""One run of a batch, as a worker does it."""

import logging
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NamedTuple, Protocol

from gpu_gafwa.backends import choice
from gpu_gafwa.errors import BackendError, DeviceFault, InputError
from gpu_gafwa.experiments.grid import Job
from gpu_gafwa.io.plans import plan_json
from gpu_gafwa.model.result import GPU_FAULT
from gpu_gafwa.search.run import Origin, SearchRun


class Outcome(NamedTuple):
    """The plan file's text, or why there is none. Workers need no access to the batch's folder.

    A worker whose GPU has had a `fault` must be replaced.
    """

    plan: str = ""
    failure: str = ""
    remarks: tuple[str, ...] = ()
    fault: str = ""


class Runner(Protocol):
    def run(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Outcome]]:
        """Outcomes as they come. Jobs are drawn only as workers fall free."""


OpenRunner = AbstractContextManager[Runner]


def run_job(job: Job, placement: dict[str, Any]) -> Outcome:
    """`placement` holds the worker's threads and GPU. Threads that the job names come first."""
    options = job.options | placement | {k: v for k, v in job.options.items() if k == "threads"}
    with _remarks() as remarks:
        outcome = _solved(job, job.defaults | options)
    return outcome._replace(remarks=tuple(remarks))


def _solved(job: Job, options: dict[str, Any]) -> Outcome:
    try:
        run = SearchRun(job.instance, options, origin=Origin(job.warm_start))
        result = run.finish()
        fault = run.fault.cause if run.fault else ""
        if run.stopped_by == GPU_FAULT:
            failure = f"It was cut short after generation {result.run.generations}."
            return Outcome(failure=failure, fault=fault)
        return Outcome(plan_json.as_text(result.instance, result.plan, result.run), fault=fault)
    except DeviceFault as error:
        return Outcome(failure=str(error), fault=error.cause)
    except (InputError, BackendError) as error:
        return Outcome(failure=str(error))
    except Exception as error:  # One run's crash must not end the batch.
        return Outcome(failure=f"The run crashed ({error!r}).")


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
