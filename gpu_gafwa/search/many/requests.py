"""One run among many: what is asked for, and how it is done by itself."""

import traceback
from typing import NamedTuple

from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import BackendError, DeviceFault, InputError
from gpu_gafwa.interrupts import Interrupt
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.run import GPU_FAULT
from gpu_gafwa.model.route import Route
from gpu_gafwa.search import budget
from gpu_gafwa.search.found import Found
from gpu_gafwa.search.own_operators import has_own_operators
from gpu_gafwa.search.run import Origin, SearchRun
from gpu_gafwa.search.settings import Settings


class Request(NamedTuple):
    """`number` is the caller's own, and comes back with the answer."""

    number: int
    instance: Instance
    settings: Settings
    warm_start: tuple[Route, ...] = ()

    @property
    def work(self) -> float:
        """Its work, as a share of the least for which a GPU is worth starting."""
        return budget.work_of(self.settings, len(self.instance.sites))

    @property
    def is_short(self) -> bool:
        """A short run is diagnosed only if it ends infeasible, since diagnosis would add much to
        its set-up. Any other is diagnosed first, so that a hopeless one does not use its budget.
        """
        return can_share_launches(self.settings) and self.work <= 1

    def changed(self, **values: object) -> "Request":
        return self._replace(settings=self.settings.changed(**values))


class Answer(NamedTuple):
    """What a run `found`, or its `failure`. A run that was interrupted has neither.

    After a GPU's `fault`, CUDA may refuse this process.
    """

    request: Request
    found: Found | None = None
    failure: str = ""
    fault: str = ""


def can_share_launches(settings: Settings) -> bool:
    """A time limit is one run's time on the whole device, and a target needs the scorer. Tracking,
    improving and a user's operators each need the host in every generation.
    """
    stops, guided = settings.stopping, settings.search.algorithm == "guided"
    if stops.time_limit is not None or stops.target is not None or settings.search.track:
        return False
    return guided or not (settings.genetics.improve or has_own_operators(settings))


def run_alone(request: Request, interrupt: Interrupt, diagnose: bool = False) -> Answer:
    origin = Origin(request.warm_start, diagnose=diagnose or not request.is_short)
    try:
        run = SearchRun(request.instance, request.settings, Deadline(None, interrupt), origin)
        while not run.done:
            run.step()
        found, fault = run.found(), run.fault.cause if run.fault else ""
    except Exception as error:  # One run's crash must not end the others.
        return failed(request, error)
    if isinstance(run.failure, InputError):
        return failed(request, run.failure)
    if run.failure:
        trace = "".join(traceback.format_exception(run.failure)).rstrip()
        return Answer(request, failure=f"An operator raised an error.\n{trace}")
    if run.stopped_by == GPU_FAULT:
        return Answer(
            request, None, f"It was cut short after generation {found.run.generations}.", fault
        )
    return Answer(request, None if run.stopped_by == "interrupt" else found, fault=fault)


def failed(request: Request, error: Exception) -> Answer:
    if isinstance(error, DeviceFault):
        return Answer(request, failure=str(error), fault=error.cause)
    expected = isinstance(error, InputError | BackendError)
    return Answer(request, failure=str(error) if expected else f"The run crashed ({error!r}).")
