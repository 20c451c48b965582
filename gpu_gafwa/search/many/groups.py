"""Setting runs up for a GPU, and gathering those that can share launches."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from gpu_gafwa.backends.packing.problem import Packed
from gpu_gafwa.backends.protocol import Footprint, Gpu, Member
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.interrupts import Interrupt
from gpu_gafwa.model.diagnosis import obstacles
from gpu_gafwa.search.algorithm import Configured
from gpu_gafwa.search.engine import algorithm_for
from gpu_gafwa.search.many.requests import Request, can_share_launches
from gpu_gafwa.search.presolve.presolved import Presolved
from gpu_gafwa.search.regions.search import RegionalSearch
from gpu_gafwa.search.repair.schedule import saves_vehicles, with_repair

_MOST_BYTES_OF_LEGS = 200 * 2**20
"""The runs that wait for their groups hold no more than this on the host."""


class Prepared(NamedTuple):
    """A run that is ready for generation 0, after so many `seconds` of set-up."""

    request: Request
    presolved: Presolved
    packed: Packed
    configured: Configured
    seconds: float

    @property
    def member(self) -> Member:
        return Member(self.packed.problem, self.configured.config)


def prepare(request: Request, gpu: Gpu, interrupt: Interrupt) -> Prepared | None:
    """The run with the defaults that it would have alone, or None if it cannot share launches."""
    settings, deadline = request.settings, Deadline(None, interrupt)
    if not can_share_launches(settings):
        return None
    if not request.is_short and obstacles(request.instance):
        return None
    if with_repair(settings, request.instance).chains.repair and saves_vehicles(request.instance):
        return None
    presolved = Presolved(request.instance)
    algorithm = algorithm_for(presolved, settings, deadline, request.warm_start)
    if isinstance(algorithm, RegionalSearch):
        return None
    # Alone, a small run would be left to the CPU, and so has the CPU's defaults.
    is_on_gpu = settings.search.backend == "cuda" or not algorithm.is_small()
    configured = algorithm.configured(1, gpu.lanes if is_on_gpu else 0)
    if configured.settings.chains.tuning == "memetic":
        return None
    return Prepared(request, presolved, algorithm.packed, configured, deadline.stopwatch.seconds)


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
