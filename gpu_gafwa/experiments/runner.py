"""One run of a batch, as a worker does it."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

from gpu_gafwa.errors import BackendError, InputError
from gpu_gafwa.experiments.grid import Job
from gpu_gafwa.halting import Halt
from gpu_gafwa.io.plans import plan_json
from gpu_gafwa.search.solver import search


class Outcome(NamedTuple):
    """The plan file's text, or why there is none. Workers need no access to the batch's folder."""

    plan: str = ""
    failure: str = ""


class Runner(Protocol):
    def run(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Outcome]]:
        """Outcomes as they come. Jobs are drawn only as workers fall free."""


OpenRunner = AbstractContextManager[Runner]


def run_job(job: Job, placement: dict[str, Any]) -> Outcome:
    """`placement` holds the worker's threads and GPU. Threads that the job names come first."""
    logging.getLogger("gpu_gafwa").setLevel(logging.ERROR)
    options = job.options | placement | {k: v for k, v in job.options.items() if k == "threads"}
    if options["algorithm"] == "guided":
        options.setdefault("edition", job.edition)
    try:
        result = search(job.instance, options, Halt(), job.warm_start)
        return Outcome(plan_json.as_text(result.instance, result.plan, result.run))
    except (InputError, BackendError) as error:
        return Outcome(failure=str(error))
    except Exception as error:  # One run's crash must not end the batch.
        return Outcome(failure=f"The run crashed ({error!r}).")
