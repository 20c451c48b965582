"""A search's whole state in one file: a zip of NumPy arrays and a JSON header, with no pickle."""

import json
import logging
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpu_gafwa.backends.packing.layout import LAST, Array
from gpu_gafwa.backends.packing.limits import LIMITS
from gpu_gafwa.backends.protocol import Population
from gpu_gafwa.errors import InputError, located
from gpu_gafwa.halting import Halt
from gpu_gafwa.io import documents
from gpu_gafwa.io.files import check_writable, replacing
from gpu_gafwa.io.plans import plan_json
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plan import Route
from gpu_gafwa.model.result import Run
from gpu_gafwa.search.engine import Engine
from gpu_gafwa.search.logbook import Logbook
from gpu_gafwa.search.presolve.presolved import Presolved
from gpu_gafwa.search.settings import PLACEMENT, Saving, Settings, Stopping, as_they_were

log = logging.getLogger(__name__)

FORMAT = 2
_DAMAGED = "This is no checkpoint, or a damaged one; name another file, or delete it."


@dataclass(frozen=True)
class Checkpoint:
    path: Path
    run: Run
    routes: tuple[Route, ...]
    score: int
    chromosome: Array
    state: Mapping[str, Array]

    def logbook(self) -> Logbook:
        run, best = self.run, (self.score, self.chromosome)
        rounds = run.generations * run.settings.get("chain", 0)
        return Logbook(run.generations, rounds, *best, [*run.history], [*run.cooling])

    def settings(self, options: Mapping[str, Any]) -> Settings:
        """Where a search runs and when it stops may change. What it is may not."""
        given = Settings.of(options).relevant()
        stops = options.keys() & Stopping.specs().keys()
        free = {*PLACEMENT, *(Stopping.specs() if stops else ())}
        kept = {k: v for k, v in as_they_were(self.run.settings).items() if k not in free}
        with located(self.path):
            for name in options.keys() & kept.keys() & given.keys():
                if given[name] != kept[name]:
                    raise InputError(
                        f"This checkpoint was made with `{name}` {kept[name]}, not {given[name]}; "
                        "name another file, or delete it to start anew."
                    )
            return Settings.of({**options, **kept})

    def restore(self, population: Population) -> None:
        def layout(state: Mapping[str, Array]) -> dict[str, Any]:
            return {name: (array.shape, array.dtype) for name, array in state.items()}

        if layout(self.state) != layout(population.state()):
            raise InputError(f"{self.path}: {_DAMAGED}")
        population.restore(self.state)


class Saver:
    """A run's checkpoint file. With no file named, it does nothing."""

    def __init__(self, instance: Instance, saving: Saving, halt: Halt) -> None:
        self._instance, self._every, self._halt = instance, saving.checkpoint_every, halt
        self._path = None if saving.checkpoint is None else Path(saving.checkpoint)
        # The first generation is saved at once, so that a crash always leaves a file to resume.
        self._saved = -math.inf
        if self._path:
            check_writable(self._path)

    def load(self) -> Checkpoint | None:
        if not self._path or not self._path.exists():
            return None
        with located(self._path):
            checkpoint = _load(self._path, self._instance)
        log.info("Resuming %s after generation %s.", self._path, checkpoint.run.generations)
        self._halt.add(checkpoint.run.timings.search)
        self._saved = time.monotonic()
        return checkpoint

    def is_due(self, settings: Settings, logbook: Logbook) -> bool:
        budget = settings.stopping.rounds
        last_whole = budget is not None and 0 < budget - logbook.rounds < settings.chain
        return bool(self._path) and (last_whole or time.monotonic() - self._saved >= self._every)

    def save(self, engine: Engine, logbook: Logbook, run: Run) -> None:
        """A generation that `rounds` cut short is left out: a longer run would make all of it."""
        if not self._path or (logbook.rounds and logbook.rounds % engine.settings.chain):
            return
        header = {
            "format": FORMAT,
            "instance": self._instance.name,
            "fingerprint": self._instance.fingerprint,
            "score": logbook.score,
            "routes": plan_json.bare_routes(engine.routes(logbook.chromosome)),
            "run": plan_json.run_entries(run),
        }
        arrays: dict[str, Any] = {"best": logbook.chromosome, **engine.population.state()}
        arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
        try:
            with replacing(self._path) as file:
                np.savez(file, **arrays)
        except InputError as error:
            log.warning("%s The search goes on, and any earlier checkpoint is kept.", error)
        self._saved = time.monotonic()


def _load(path: Path, instance: Instance) -> Checkpoint:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            state = {name: archive[name] for name in archive.files}
        header = documents.parse(state.pop("header").tobytes().decode())
        documents.check_format(header, FORMAT)
        if header["fingerprint"] != instance.fingerprint:
            raise InputError(
                "This checkpoint belongs to another instance, or to other rules "
                f"({header['instance']}); name another file, or delete it to start anew."
            )
        _check_genes(Presolved(instance).instance, state)
        if "rates" in state:
            state["rates"] = _for_every_limit(state["rates"])
        run, routes = plan_json.parse_run(header["run"]), plan_json.parse_routes(header["routes"])
        return Checkpoint(path, run, tuple(routes), int(header["score"]), state.pop("best"), state)
    except (InputError, MemoryError):
        raise
    except Exception:  # Zip, NumPy and JSON each fail in several ways of their own.
        raise InputError(_DAMAGED) from None


def _for_every_limit(rates: Array) -> Array:
    """Of the limits that format 1 lacks, only `own_depot` can be in use, and its rate is fixed."""
    return np.pad(rates, ((0, 0), (0, max(len(LIMITS) - rates.shape[1], 0))), constant_values=1)


def _check_genes(instance: Instance, state: Mapping[str, Array]) -> None:
    """Compiled code trusts its indices, so a file that was edited must not reach it."""
    sites, idle = np.arange(len(instance.sites)), len(instance.fleet)
    depots = len(instance.depots) + (instance.rules.routes == "open")
    if "plan" in state:
        for rows in (state["best"], state["plan"]):
            ends = rows[2, rows[1] != idle | LAST]
            if rows.dtype != np.int32 or rows[1, -1] < LAST or (ends >= depots).any():
                raise ValueError("not a plan")
    for genes in (state["best"][None], state["genes"] if "genes" in state else state["plan"][None]):
        whole = (np.sort(genes[:, 0], kind="stable") == sites).all()
        if (
            not whole
            or genes.min() < 0
            or (genes[:, 1] & (LAST - 1)).max() >= idle + instance.has_prizes
        ):
            raise ValueError("not a chromosome")
    if "ends" in state:
        marked = state["genes"][:, 1] >= LAST
        last = marked & (state["genes"][:, 1] != idle | LAST)
        ends = np.take_along_axis(state["ends"], state["genes"][:, 0].astype(int), axis=1)
        if not marked[:, -1].all() or (ends[last] >= depots).any() or state["rates"].min() < 1:
            raise ValueError("not a firework")
        fleet = sum(vehicle.vehicles for vehicle in instance.fleet)
        spaces = (
            sum(depot.parking for depot in instance.depots)
            if depots == len(instance.depots)
            else fleet
        )
        if last.sum(axis=1).max() > max(1, min(fleet, spaces)):
            raise ValueError("more routes than a firework has room for")
