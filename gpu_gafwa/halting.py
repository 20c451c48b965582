"""Ending work early, for a time limit or for Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Halted(Exception):
    """Raised between two short pieces of work. The unfinished generation is thrown away."""


class Halt:
    """A run's stopwatch, which stands still during compilation."""

    def __init__(self) -> None:
        self.limit = math.inf
        self.interrupted = False
        self.compilation = 0.0
        self._start = time.perf_counter()
        self._grace = 0.0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start - self.compilation

    def add(self, seconds: float) -> None:
        """Count time that an earlier part of the run took."""
        self._start -= seconds

    def spare_a_moment(self) -> None:
        """If loading has used up the limit, a small instance should still get a real plan."""
        self._grace = self.seconds + 0.1

    def check(self) -> None:
        if self.interrupted:
            raise Halted("interrupt")
        if self.seconds >= max(self.limit, self._grace):
            raise Halted("time limit")

    @contextmanager
    def without_limit(self) -> Iterator[None]:
        """For work that a run cannot do without. Its time counts all the same."""
        limit, self.limit = self.limit, math.inf
        try:
            yield
        finally:
            self.limit = limit

    @contextmanager
    def compiling(self) -> Iterator[None]:
        start, before = time.perf_counter(), self.compilation
        try:
            with self.without_limit():
                yield
        finally:
            self.compilation = before + time.perf_counter() - start

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn each signal that would raise KeyboardInterrupt into a request to halt.

        A second Ctrl-C is an exception as usual. Other signals often come twice unasked.
        """
        usual = signal.default_int_handler
        ours = threading.current_thread() is threading.main_thread()
        caught = [number for number in signal.Signals if ours and signal.getsignal(number) is usual]

        def interrupt(number: int, _: object) -> None:
            self.interrupted = True
            if number == signal.SIGINT:
                signal.signal(number, usual)

        for number in caught:
            signal.signal(number, interrupt)
        try:
            yield
        finally:
            for number in caught:
                signal.signal(number, usual)


class Pace:
    """How many steps to take in one call, so that it returns in a few hundredths of a second."""

    def __init__(self, steps: int, seconds: float = 0.03) -> None:
        self.steps = steps
        self._seconds = seconds

    def note(self, steps: int, seconds: float) -> None:
        fitting = steps * self._seconds / max(seconds, 1e-6)
        self.steps = max(1, int(min(fitting, 4 * self.steps)))
