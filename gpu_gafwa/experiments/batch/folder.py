"""A batch's folder. A run is finished exactly when its plan file is there and whole."""

import hashlib
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpu_gafwa import __version__
from gpu_gafwa.errors import InputError, located
from gpu_gafwa.experiments.batch.grid import DEFAULTS, PlannedRun
from gpu_gafwa.experiments.batch.ownership import MARKER, has_a_batchs_name, is_a_batchs
from gpu_gafwa.io import documents, migrations
from gpu_gafwa.io.files import check_no_overwrite, check_writable, write_text
from gpu_gafwa.io.plans import plan_json
from gpu_gafwa.io.stored_reading import Stored
from gpu_gafwa.io.text import read_text
from gpu_gafwa.model.plans.document import cost_entry
from gpu_gafwa.model.plans.run import Run
from gpu_gafwa.model.scoring.scorer import score
from gpu_gafwa.search.settings import Settings

FORMAT = 3


@dataclass(frozen=True)
class Finished:
    """`cost` has the total and its parts by name, and `routes` are as the plan file has them."""

    cost: Mapping[str, float]
    feasible: bool
    routes: Sequence[Any]
    run: Run
    file: str
    """Its plan's path within the folder."""

    @property
    def objective(self) -> float:
        return self.cost["total"] if self.run.objective is None else self.run.objective


class Folder:
    """A batch's folder. It keeps the `defaults` that it began with, so that all its runs can be
    compared.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.defaults = path, DEFAULTS
        self._former: list[dict[str, Any]] = []
        marker = path / MARKER
        if marker.exists():
            with located(marker):
                facts = documents.parse(read_text(marker))
                documents.check_format(facts, FORMAT)
                facts = migrations.current_folder(facts)
                self.defaults = {name: facts[name] for name in DEFAULTS}
                self._former = facts["former"]
                Settings.of(self.defaults)

    def stored_reading(self) -> Stored | None:
        """How the earlier version that began the folder read its instances, if one did."""
        fingerprints, versions = set(), set()
        for path in self.path.glob("plans/*.json") if self._former else ():
            with suppress(InputError, KeyError, TypeError):
                plan = documents.parse(read_text(path))
                if version := migrations.reading_of(plan["version"], plan["instance"]["read"]):
                    fingerprints.add(plan["instance"]["fingerprint"])
                    versions.add(version)
        if not versions:
            return None
        return Stored(min(versions), lambda instance: instance.fingerprint in fingerprints)

    def store(self, planned: PlannedRun, plan: str) -> None:
        write_text(self.path / "plans" / f"{planned.name}.json", _sealed(plan))

    def finished(self, planned: PlannedRun) -> Finished | None:
        """The run's result if its plan is stored. One that was edited must pass the scorer."""
        names = [planned.name, *map(planned.name_with, self._former)]
        return next(filter(None, (self._read(planned, f"plans/{n}.json") for n in names)), None)

    def _read(self, planned: PlannedRun, file: str) -> Finished | None:
        with suppress(InputError, KeyError, TypeError):
            stored = documents.parse(text := read_text(self.path / file))
            run, cost = plan_json.parse_run(stored), stored["cost"]["total"]
            made_for = stored["instance"]["fingerprint"], run.settings["seed"]
            if made_for != (planned.instance.fingerprint, planned.seed):
                return None
            if text == _sealed("{" + text.partition(",")[2]):
                return Finished(stored["cost"], stored["feasible"], stored["routes"], run, file)
            plan = score(planned.instance, plan_json.parse_routes(stored["routes"]))
            if stored["feasible"] is plan.feasible and math.isclose(cost, plan.cost.total):
                return Finished(cost_entry(plan.cost), plan.feasible, stored["routes"], run, file)
        return None


def _sealed(plan: str) -> str:
    """The plan's text with a checksum as its first key, which spares scoring it again. The checksum
    covers the version, so another release does score it.
    """
    checksum = hashlib.sha256(f"{__version__}{plan}".encode(errors="replace")).hexdigest()[:24]
    return f'{{"checksum": "{checksum}",{plan.removeprefix("{")}'


@contextmanager
def claimed(path: Path, inputs: Iterable[str | Path]) -> Iterator[Folder]:
    """Lock the folder for this batch. If it would overwrite a file that is no batch's, refuse and
    change nothing.
    """
    from filelock import FileLock, Timeout

    try:
        _check_strangers(path, inputs)
        folder = Folder(path)
        (path / "plans").mkdir(parents=True, exist_ok=True)
        lock = FileLock(path / ".batch.lock").acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another batch is at work in {path}; wait for it, or give another `out`."
        ) from None
    except OSError as error:
        raise InputError(f"The folder {path} cannot be used ({error.strerror}).") from None
    with lock:
        check_writable(path / "plans" / "plan.json")
        if (path / MARKER).exists():
            _delete_drafts(path)
        else:
            write_text(path / MARKER, json.dumps({"format": FORMAT, **DEFAULTS}) + "\n")
        yield folder


def _check_strangers(path: Path, inputs: Iterable[str | Path]) -> None:
    in_the_way = sorted(filter(has_a_batchs_name, path.glob("*")))
    check_no_overwrite(in_the_way, inputs)
    for file in in_the_way:
        if not is_a_batchs(file):
            raise InputError(
                f"{file} is not a batch's, and would be overwritten; give another `out`."
            )


def _delete_drafts(path: Path) -> None:
    """Delete the half-written files that a killed batch may have left."""
    for draft in [*path.glob(".*.draft"), *path.glob("plans/.*.draft")]:
        if re.fullmatch(r"\.[0-9a-f]{12}\.draft", draft.name):
            with suppress(OSError):
                draft.unlink()
