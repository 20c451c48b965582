"""Runs that share a GPU's launches: setting them up, gathering them, and running a group."""

from collections import deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from gpu_gafwa.backends.packing.layout import LEG
from gpu_gafwa.backends.packing.problem import Packed
from gpu_gafwa.backends.protocol import Footprint, Gpu, Member
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.interrupts import Interrupt
from gpu_gafwa.model.plans.run import Timings
from gpu_gafwa.model.route import Route
from gpu_gafwa.model.scoring.diagnosis import obstacles
from gpu_gafwa.search.budget import Device, work_of
from gpu_gafwa.search.found import found_in, record_of
from gpu_gafwa.search.guided.search import GuidedSearch
from gpu_gafwa.search.loop import Course, Loop
from gpu_gafwa.search.many.requests import Answer, Request, can_share_launches, run_alone
from gpu_gafwa.search.paper import PaperSearch
from gpu_gafwa.search.presolve.presolved import Presolved
from gpu_gafwa.search.schedule import needed_repair, schedule_for
from gpu_gafwa.search.strategy import Strategy, Traits, strategy_for

_MOST_BYTES_OF_LEGS = 200 * 2**20
"""The runs that wait for their groups hold no more than this on the host. As much again is set up
ahead of them.
"""

_FEWEST_BYTES = 2**16
"""The tiniest run holds about this much."""


class Prepared(NamedTuple):
    """A run that is ready for generation 0, after some `seconds` of set-up."""

    request: Request
    presolved: Presolved
    strategy: Strategy
    packed: Packed
    member: Member
    seconds: float


def prepare(request: Request, gpu: Gpu, interrupt: Interrupt) -> Prepared | None:
    """The run with the strategy that it would have alone, or None if it cannot share launches."""
    settings, deadline = request.settings, Deadline(None, interrupt)
    if not can_share_launches(settings):
        return None
    if not request.is_short and obstacles(request.instance):
        return None
    traits = Traits(request.instance, request.warm_start)
    # Alone, a small run would be left to the CPU, and so has the CPU's defaults.
    is_small = settings.search.backend != "cuda" and work_of(settings, traits.sites) <= 1
    # Only under a time limit does a strategy depend on the threads.
    strategy = strategy_for(traits, settings, Device(1, 0 if is_small else gpu.lanes))
    if strategy.method == "regions" or strategy.phases.save:
        return None
    search = PaperSearch if strategy.method == "paper" else GuidedSearch
    algorithm = search(traits, strategy, deadline)
    member = Member(algorithm.packed.problem, algorithm.config(strategy))
    seconds = deadline.stopwatch.seconds
    return Prepared(request, traits.presolved, strategy, algorithm.packed, member, seconds)


def prepared_ahead(
    requests: Iterable[Request], gpu: Gpu, interrupt: Interrupt
) -> Iterator[tuple[Request, Future[Prepared | None]]]:
    """Another thread sets up the next runs while the caller waits for the GPU."""
    pool, ahead = ThreadPoolExecutor(1, "gafwa-set-up"), 0
    waiting = deque[tuple[Request, Future[Prepared | None]]]()
    try:
        for request in requests:
            waiting.append((request, pool.submit(prepare, request, gpu, interrupt)))
            ahead += _bytes_held(request)
            while ahead >= _MOST_BYTES_OF_LEGS:
                ahead -= _bytes_held(waiting[0][0])
                yield waiting.popleft()
        while waiting:
            yield waiting.popleft()
    finally:
        pool.shutdown(cancel_futures=True)


def _bytes_held(request: Request) -> int:
    """A run that goes alone counts as all that may be held, so that nothing is read far ahead."""
    if not can_share_launches(request.settings):
        return _MOST_BYTES_OF_LEGS
    return max(LEG.itemsize * request.instance.place_count**2, _FEWEST_BYTES)


def run_together(runs: Sequence[Prepared], gpu: Gpu, interrupt: Interrupt) -> Iterator[Answer]:
    """Each run's answer, as soon as it ends. Its seconds of search are those of the whole group."""
    deadline = Deadline(None, interrupt)
    populations = gpu.populations([run.member for run in runs], deadline)
    stopwatch, set_up = deadline.stopwatch, deadline.stopwatch.seconds
    courses = [_course_of(run, deadline, run.seconds - set_up) for run in runs]
    loop = Loop(courses, populations, deadline)
    while not loop.done:
        if not (ended := loop.step()):
            continue
        leaders, searched = populations.leaders(np.array(ended)), stopwatch.seconds - set_up
        for number, leader in zip(ended, leaders, strict=True):
            run, course = runs[number], courses[number]
            if needed_repair(run.strategy.phases, course.state, course.state.stage):
                yield run_alone(run.request, interrupt)
                continue
            routes = run.presolved.to_user(run.packed.routes(*leader))
            timings = Timings(run.seconds, searched, stopwatch.compilation)
            yield _answer(run, course, routes, gpu, timings)


def _course_of(run: Prepared, deadline: Deadline, head_start: float) -> Course:
    # A run that needs a repair is made again alone, and must not lead the others into annealing.
    phases = run.strategy.phases._replace(repair=())
    schedule = schedule_for(replace(run.strategy, phases=phases), deadline, None)
    return Course(schedule, run.strategy.settings.stopping, run.packed.cost, head_start=head_start)


def _answer(
    run: Prepared, course: Course, routes: Sequence[Route], gpu: Gpu, timings: Timings
) -> Answer:
    request, placement = run.request, ("cuda", gpu.name)
    record = record_of(
        run.strategy.settings, course.state, placement, str(course.stopped_by), timings
    )
    plans = [request.warm_start, tuple(routes)] if request.warm_start else [tuple(routes)]
    record = replace(record, warm_start=request.warm_start)
    return Answer(request, found_in(request.instance, plans, record))


@dataclass
class _Group:
    runs: list[Prepared] = field(default_factory=list)
    share: float = 0.0
    bytes_of_legs: int = 0


class Groups:
    """The runs that are waiting, by kind."""

    def __init__(self) -> None:
        self._waiting: dict[Hashable, _Group] = {}

    def add(self, run: Prepared, footprint: Footprint) -> Iterator[list[Prepared]]:
        """Add a run, and give the groups that have to go first to make room for it."""
        kind, waiting, size = footprint.kind, self._waiting, run.packed.problem.legs.nbytes
        if kind in waiting and waiting[kind].share + footprint.share > 1 + 1e-9:
            yield waiting.pop(kind).runs
        while waiting and size + self._bytes_of_legs() > _MOST_BYTES_OF_LEGS:
            yield waiting.pop(max(waiting, key=lambda kind: waiting[kind].bytes_of_legs)).runs
        group = waiting.setdefault(kind, _Group())
        group.runs.append(run)
        group.share += footprint.share
        group.bytes_of_legs += size

    def rest(self) -> Iterator[list[Prepared]]:
        while self._waiting:
            yield self._waiting.pop(next(iter(self._waiting))).runs

    def _bytes_of_legs(self) -> int:
        return sum(group.bytes_of_legs for group in self._waiting.values())
