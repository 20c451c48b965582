"""A batch's folder. A run is finished exactly when its plan file is there and whole."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.experiments.grid import Job
from gpu_gafwa.io import documents
from gpu_gafwa.io.files import check_writable, write_text
from gpu_gafwa.io.plans import plan_json
from gpu_gafwa.io.text import read_text
from gpu_gafwa.model.result import Run
from gpu_gafwa.search.settings import DEFAULTS, FIRST_DEFAULTS, Settings

FORMAT = 2


@dataclass(frozen=True)
class Finished:
    cost: float
    feasible: bool
    routes: int
    run: Run


class Folder:
    """It keeps the `defaults` that it began with, so that all its runs can be compared."""

    def __init__(self, path: Path) -> None:
        self.path, self.defaults = path, DEFAULTS
        marker = path / "batch.json"
        if marker.exists():
            with located(marker):
                facts = documents.parse(read_text(marker))
                documents.check_format(facts, FORMAT)
                self.defaults = {k: facts.get(k) or first for k, first in FIRST_DEFAULTS.items()}
                Settings.of(self.defaults)
        try:
            (path / "plans").mkdir(parents=True, exist_ok=True)
            for draft in [*path.glob(".*.draft"), *path.glob("plans/.*.draft")]:
                draft.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"The folder {path} cannot be used ({error.strerror}).") from None
        check_writable(path / "plans" / "plan.json")
        if not marker.exists():
            write_text(marker, json.dumps({"format": FORMAT, **DEFAULTS}) + "\n")

    def plan_of(self, job: Job) -> Path:
        return self.path / "plans" / f"{job.name}.json"

    def store(self, job: Job, plan: str) -> None:
        write_text(self.plan_of(job), plan)

    def finished(self, job: Job) -> Finished | None:
        with suppress(InputError, KeyError, TypeError):
            plan = documents.parse(read_text(self.plan_of(job)))
            if plan["instance"]["fingerprint"] == job.instance.fingerprint:
                figures = float(plan["cost"]["total"]), bool(plan["feasible"]), len(plan["routes"])
                return Finished(*figures, plan_json.parse_run(plan))
        return None
