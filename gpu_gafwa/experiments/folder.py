"""A batch's folder. A run is finished exactly when its plan file is there and whole."""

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
from gpu_gafwa.search.settings import EDITION, Chains

FORMAT = 2


@dataclass(frozen=True)
class Finished:
    cost: float
    feasible: bool
    routes: int
    run: Run


class Folder:
    """All its runs have one `edition`, so that they can be compared however long a batch takes."""

    def __init__(self, path: Path) -> None:
        self.path, self.edition = path, EDITION
        marker = path / "batch.json"
        if marker.exists():
            with located(marker):
                facts = documents.parse(read_text(marker))
                documents.check_format(facts, FORMAT)
                self.edition = Chains(edition=facts.get("edition")).edition or 1
        try:
            (path / "plans").mkdir(parents=True, exist_ok=True)
            for draft in [*path.glob(".*.draft"), *path.glob("plans/.*.draft")]:
                draft.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"The folder {path} cannot be used ({error.strerror}).") from None
        check_writable(path / "plans" / "plan.json")
        if not marker.exists():
            write_text(marker, f'{{"format": {FORMAT}, "edition": {EDITION}}}\n')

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
