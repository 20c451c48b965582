"""Timing the stages of a generation: by the clock on a CPU, and by CUDA events on a GPU."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpu_gafwa.backends.cuda.context import on_gpu


class StageTimer:
    def __init__(self) -> None:
        self._spans: list[tuple[str, Any, Any]] = []

    def _now(self) -> Any:
        return time.perf_counter()

    def _between(self, start: Any, end: Any) -> float:
        return end - start

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        start = self._now()
        yield
        self._spans.append((name, start, self._now()))

    def read(self) -> dict[str, float]:
        """Seconds in each stage since the last reading."""
        seconds: dict[str, float] = defaultdict(float)
        for name, start, end in self._spans:
            seconds[name] += self._between(start, end)
        self._spans.clear()
        return dict(seconds)


class EventTimer(StageTimer):
    def __init__(self, gpu: int) -> None:
        import cupy

        super().__init__()
        self._cuda, self._gpu = cupy.cuda, gpu

    def _now(self) -> Any:
        with on_gpu(self._gpu):
            event = self._cuda.Event()
            event.record()
        return event

    def _between(self, start: Any, end: Any) -> float:
        with on_gpu(self._gpu):
            end.synchronize()
            return self._cuda.get_elapsed_time(start, end) / 1000
