"""The time that a run has taken, with its compilation kept apart."""

import time
from collections.abc import Iterator
from contextlib import contextmanager


class Stopwatch:
    """Starts when it is made. `seconds` leaves out the seconds of `compilation`."""

    def __init__(self) -> None:
        self.compilation = 0.0
        self._start = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start - self.compilation

    def add(self, seconds: float) -> None:
        """Count the time that a resumed run took before its checkpoint."""
        self._start -= seconds

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Count the block as compilation. If blocks are nested, their time counts once."""
        start, before = time.perf_counter(), self.compilation
        try:
            yield
        finally:
            self.compilation = before + time.perf_counter() - start
