"""Choosing where many runs go. `auto` judges all their work together."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, takewhile

from gpu_gafwa import machine
from gpu_gafwa.backends import choice
from gpu_gafwa.backends.protocol import Gpu
from gpu_gafwa.deadline import Stopped
from gpu_gafwa.errors import BackendError, DeviceFault
from gpu_gafwa.interrupts import Interrupt
from gpu_gafwa.model.scoring.diagnosis import obstacles
from gpu_gafwa.options import Own
from gpu_gafwa.search.guided.search import TRIAL_CREW
from gpu_gafwa.search.many.groups import Groups, Prepared, prepare, prepared_ahead, run_together
from gpu_gafwa.search.many.requests import Answer, Request, failed, run_alone
from gpu_gafwa.search.many.threads import on_threads
from gpu_gafwa.search.settings import Setup


def run_many(requests: Iterable[Request], place: Setup, interrupt: Interrupt) -> Iterator[Answer]:
    """The runs' answers, in the order in which they finish. All have the placement of `place`.

    Requests are drawn as they are needed. After an interrupt or a GPU's fault, some get no answer.
    """
    wanted = takewhile(lambda _: not interrupt.requested, requests)
    for answer in _placed(wanted, place, interrupt):
        request, infeasible = answer.request, answer.found and not answer.found.claims_feasible
        # A short run that proves hopeless is made again, because alone it would have ended sooner.
        if infeasible and request.is_short and obstacles(request.instance):
            answer = run_alone(request, interrupt, diagnose=True)
        yield answer


def _placed(requests: Iterator[Request], place: Setup, interrupt: Interrupt) -> Iterator[Answer]:
    first = _enough_to_judge(requests)
    everything, threads = chain(first, requests), place.threads or machine.cores()
    if len(first) == 1:
        return iter([run_alone(first[0], interrupt)])
    if place.backend == "cuda":
        return _OnGpu(choice.open_gpu(place.gpu), threads, interrupt).answers(everything)
    if place.backend == "auto" and first and choice.gpu_is_installed():
        if sum(request.work for request in first) <= 1:
            choice.report_small_work()
        elif gpu := _opened(place.gpu):
            return _OnGpu(gpu, threads, interrupt).answers(everything)
    return on_threads(everything, threads, interrupt)


def _enough_to_judge(requests: Iterator[Request]) -> list[Request]:
    """The first requests: all of them, or at least two that are enough work for a GPU."""
    first, work = [], 0.0
    for request in requests:
        first.append(request)
        work += request.work
        if work > 1 and len(first) > 1:
            break
    return first


def _opened(index: int) -> Gpu | None:
    try:
        return choice.open_gpu(index)
    except BackendError as error:
        choice.report_fallback(error)
        return None


class _OnGpu:
    """Under `auto`, the GPU gets each kind of run only after it has agreed with the CPU on one."""

    def __init__(self, gpu: Gpu, threads: int, interrupt: Interrupt) -> None:
        self._gpu, self._threads, self._interrupt = gpu, threads, interrupt
        self._trusted: dict[object, bool] = {}
        self._fault = ""

    def answers(self, requests: Iterable[Request]) -> Iterator[Answer]:
        try:
            for answer in self._grouped(requests):
                yield answer._replace(fault=answer.fault or self._fault)
                if answer.fault:
                    return
        except Stopped:
            return

    def _grouped(self, requests: Iterable[Request]) -> Iterator[Answer]:
        groups, for_cpu = Groups(), []
        for request, set_up in prepared_ahead(requests, self._gpu, self._interrupt):
            if self._interrupt.requested:
                return
            try:
                run = set_up.result()
            except Stopped:
                raise
            except Exception as error:  # One bad instance must not end the others.
                yield failed(request, error)
                continue
            footprint = run and self._gpu.footprint(run.member)
            if run and footprint and self._is_trusted(run, footprint.kind):
                for group in groups.add(run, footprint):
                    yield from self._together(group)
            elif footprint or (request.settings.search.backend == "auto" and request.work <= 1):
                for_cpu.append(request)
            else:
                yield run_alone(request, self._interrupt)
            if len(for_cpu) >= 16 * self._threads:
                yield from on_threads(for_cpu, self._threads, self._interrupt)
                for_cpu = []
        for group in groups.rest():
            yield from self._together(group)
        yield from on_threads(for_cpu, self._threads, self._interrupt)

    def _together(self, group: Sequence[Prepared]) -> Iterator[Answer]:
        waiting = {run.request.number: run.request for run in group}
        try:
            for answer in run_together(group, self._gpu, self._interrupt):
                del waiting[answer.request.number]
                yield answer
        except Stopped:
            raise
        except Exception as error:  # CuPy, NVRTC and the driver each have errors of their own.
            yield from (failed(request, error) for request in waiting.values())

    def _is_trusted(self, run: Prepared, kind: object) -> bool:
        if run.request.settings.search.backend == "cuda":
            return True
        if kind not in self._trusted:
            self._trusted[kind] = not self._fault and self._passes_trial(run)
        return self._trusted[kind] and not self._fault

    def _passes_trial(self, run: Prepared) -> bool:
        try:
            if agrees_with_cpu([_shortened(run)], self._gpu, self._interrupt):
                return True
            raise choice.disagreement(self._gpu.name, "the first steps of the search")
        except Stopped:
            raise
        except Exception as error:  # CuPy, NVRTC and the driver each have errors of their own.
            self._fault = error.cause if isinstance(error, DeviceFault) else ""
            choice.report_fallback(error)
            return False


def _shortened(run: Prepared) -> Request:
    """A few small generations of the same run, which need the same kernels."""
    settings = run.strategy.settings
    size, crew = min(settings.size, 16), min(settings.crew, TRIAL_CREW)
    if isinstance(settings.beginning.first_population, Own):
        settings = settings.changed(first_population=None)
    budget: dict[str, int | None] = {"generations": 3, "cooling": 3, "chain": 2}
    budget |= dict.fromkeys(("rounds", "evaluations", "stagnation", "repair"))
    short = settings.changed(population=size, crew=crew, lanes=size * crew, **budget)
    return run.request._replace(settings=short)


def agrees_with_cpu(requests: Sequence[Request], gpu: Gpu, interrupt: Interrupt) -> bool:
    """Whether runs of one kind find the same together as each does on the CPU."""

    def trail(answer: Answer) -> object:
        if not answer.found:
            raise Stopped("interrupt") if interrupt.requested else BackendError(answer.failure)
        return answer.found.plans, [(p.generation, p.cost) for p in answer.found.run.history]

    runs = [run for request in requests if (run := prepare(request, gpu, interrupt))]
    return all(
        trail(answer) == trail(run_alone(answer.request.changed(backend="cpu"), interrupt))
        for answer in run_together(runs, gpu, interrupt)
    )
