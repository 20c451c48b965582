"""When a run's checkpoint is read and written."""

import logging
import math
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpu_gafwa.api.replanning import day_to_plan
from gpu_gafwa.errors import InputError
from gpu_gafwa.io.checkpoints import read_checkpoint, reading_of, write_checkpoint
from gpu_gafwa.io.files import check_writable
from gpu_gafwa.io.instances import instance_from
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.io.stored_reading import Stored, read_for
from gpu_gafwa.keywords import Readable
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.run import Checkpoint
from gpu_gafwa.model.route import Route
from gpu_gafwa.options import names_of
from gpu_gafwa.search.balancing import with_stated_balance
from gpu_gafwa.search.run import SearchRun
from gpu_gafwa.search.settings import Saving

log = logging.getLogger(__name__)


def day_to_solve(
    given: Instance | Readable, options: Mapping[str, Any]
) -> tuple[Instance, tuple[Route, ...]]:
    """The instance and the routes to start from, for all the options of `solve`. If there is a
    checkpoint, the instance is read as it was for that.
    """
    reading = {name: options[name] for name in names_of(*INSTANCE_OPTIONS) if name in options}
    path = Saving.among(options).checkpoint
    version, fingerprint = reading_of(Path(path)) if path else (None, "")
    if isinstance(given, Instance) or not version:
        instance = instance_from(given, reading)
    else:
        stored = Stored(
            version, lambda each: day_to_plan(each, options)[0].fingerprint == fingerprint
        )
        instance = read_for(stored, given, reading)
    return day_to_plan(instance if version else with_stated_balance(instance), options)


class CheckpointFile:
    """A run's checkpoint file. If the options name none, every method does nothing."""

    def __init__(self, saving: Saving) -> None:
        self._path = None if saving.checkpoint is None else Path(saving.checkpoint)
        self._every = saving.checkpoint_every
        # The first generation is saved at once, so that a crash always leaves a file to resume.
        self._saved_at = -math.inf
        if self._path:
            check_writable(self._path)

    def load(self, instance: Instance) -> Checkpoint | None:
        if not self._path or not self._path.exists():
            return None
        self._saved_at = time.monotonic()
        return read_checkpoint(self._path, instance)

    def is_due(self, run: SearchRun) -> bool:
        """It is also due before a last generation that is cut short, which cannot be saved."""
        budget = run.settings.rounds if run.state.rounds else run.settings.stopping.rounds
        last_whole = budget is not None and 0 < budget - run.state.rounds < run.settings.chain
        return last_whole or time.monotonic() - self._saved_at >= self._every

    def save(self, run: SearchRun) -> None:
        if not self._path or not (checkpoint := run.checkpoint()):
            return
        try:
            write_checkpoint(self._path, run.instance, checkpoint)
        except InputError as error:
            log.warning("%s The search goes on, and any earlier checkpoint is kept.", error)
        self._saved_at = time.monotonic()
