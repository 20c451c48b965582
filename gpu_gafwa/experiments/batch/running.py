"""Doing the runs of a batch that its folder lacks."""

import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from gpu_gafwa.errors import InputError
from gpu_gafwa.experiments.batch.folder import Folder
from gpu_gafwa.experiments.batch.grid import Grid, PlannedRun
from gpu_gafwa.experiments.batch.worker import OpenRunner
from gpu_gafwa.progress import runs_done

log = logging.getLogger(__name__)


@dataclass
class BatchCounts:
    """Runs so far: `kept` from before, newly `solved`, `failed`, or `refused` for a bad file."""

    total: int
    kept: int = 0
    solved: int = 0
    failed: int = 0
    refused: int = 0
    started: float = field(default_factory=time.monotonic)

    @property
    def done(self) -> int:
        return self.kept + self.solved + self.failed + self.refused

    def line(self) -> str:
        each = (time.monotonic() - self.started) / self.solved if self.solved else None
        return runs_done(self.done, self.total, each)


def run_batch(
    grid: Grid, folder: Folder, runner: OpenRunner, counts: BatchCounts, watch: Callable[[], None]
) -> None:
    said: set[str] = set()
    with runner as workers:
        for planned, outcome in workers.run(_missing(grid, folder, counts)):
            for remark in set(outcome.remarks) - said:
                said.add(remark)
                log.warning("%s: %s", planned.name, remark)
            if outcome.fault:
                log.warning("%s in %s, so its worker is replaced.", outcome.fault, planned.name)
            if outcome.failure:
                log.error("%s failed. %s", planned.name, outcome.failure)
                counts.failed += 1
            else:
                folder.store(planned, outcome.plan)
                counts.solved += 1
            watch()


def _missing(grid: Grid, folder: Folder, counts: BatchCounts) -> Iterator[PlannedRun]:
    for source in grid.sources:
        reported = set()
        for group in grid.groups(source):
            if isinstance(group, InputError):
                counts.refused += len(grid.seeds)
                if str(group) not in reported:
                    reported.add(str(group))
                    log.error("Skipping %s. %s", source.label, group)
                continue
            for planned in group:
                if folder.finished(planned):
                    counts.kept += 1
                else:
                    yield planned
