"""Ending work early, for a time limit or for Ctrl-C."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from gpu_gafwa.interrupts import Interrupt
from gpu_gafwa.stopwatch import Stopwatch

_MOMENT = 0.1
"""Seconds that a run gets even if its set-up has used the whole time limit."""


class Stopped(Exception):
    """The deadline has come. The text says why, and the unfinished generation is thrown away."""


class Deadline:
    """When a run must end. Long work calls `check` between its short pieces.

    `limit` is in seconds of the stopwatch, and so leaves compilation out.
    """

    def __init__(
        self, stopwatch: Stopwatch | None = None, interrupt: Interrupt | None = None
    ) -> None:
        self.stopwatch = stopwatch or Stopwatch()
        self.interrupt = interrupt or Interrupt()
        self.limit = math.inf
        self._not_before = 0.0

    def check(self) -> None:
        if self.interrupt.requested:
            raise Stopped("interrupt")
        if self.stopwatch.seconds >= max(self.limit, self._not_before):
            raise Stopped("time limit")

    def allow_a_moment(self) -> None:
        """If loading has used up the limit, a small instance should still get a real plan."""
        self._not_before = self.stopwatch.seconds + _MOMENT

    @contextmanager
    def lifted(self) -> Iterator[None]:
        """Suspend the limit for work that a run cannot do without. That time still counts."""
        limit, self.limit = self.limit, math.inf
        try:
            yield
        finally:
            self.limit = limit

    @contextmanager
    def ignored(self) -> Iterator[None]:
        """Suspend the limit, and let a first Ctrl-C wait too."""
        interrupt, self.interrupt = self.interrupt, Interrupt()
        try:
            with self.lifted():
                yield
        finally:
            self.interrupt = interrupt

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Suspend the limit, and count the time as compilation."""
        with self.lifted(), self.stopwatch.compiling():
            yield
