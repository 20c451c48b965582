"""The checkpoint file: a zip of NumPy arrays and a JSON header, with no pickle."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io import documents, migrations
from gpu_gafwa.io.files import replacing
from gpu_gafwa.io.plans import plan_json
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.run import DAMAGED, Checkpoint, Snapshot

FORMAT = 3


def write_checkpoint(path: Path, instance: Instance, checkpoint: Checkpoint) -> None:
    snapshot = checkpoint.snapshot
    assert snapshot, "A run always gives its arrays."
    header = {
        "format": FORMAT,
        "instance": instance.name,
        "fingerprint": instance.fingerprint,
        "read_as": instance.source.get("read_as"),
        "score": snapshot.score,
        "routes": plan_json.bare_routes(checkpoint.routes),
        "run": plan_json.run_entries(checkpoint.run),
    }
    arrays: dict[str, Any] = {"best": snapshot.chromosome, **snapshot.population}
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    with replacing(path) as file:
        np.savez(file, **arrays)


def read_checkpoint(path: Path, instance: Instance) -> Checkpoint:
    """The arrays are not checked here. `search.resuming` does that before they are used."""
    with located(path):
        try:
            return _parsed(path, instance)
        except (InputError, MemoryError):
            raise
        except Exception:  # Zip, NumPy and JSON each fail in several ways of their own.
            raise InputError(DAMAGED) from None


def reading_of(path: Path) -> tuple[str | None, str]:
    """The earlier version that read its instance, if any, and the fingerprint. A file that is
    missing or damaged has neither.
    """
    with suppress(Exception), np.load(path, allow_pickle=False) as archive:
        header = migrations.current_header(json.loads(archive["header"].tobytes()))
        return migrations.reading_of(header["run"]["version"], header), header["fingerprint"]
    return None, ""


def _parsed(path: Path, instance: Instance) -> Checkpoint:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        arrays = {name: archive[name] for name in archive.files}
    header = documents.parse(arrays.pop("header").tobytes().decode())
    documents.check_format(header, FORMAT)
    if header["fingerprint"] != instance.fingerprint:
        raise InputError(
            "This checkpoint belongs to another instance, or to other rules "
            f"({header['instance']}); name another file, or delete it to start anew."
        )
    header = migrations.current_header(header)
    run, routes = plan_json.parse_run(header["run"]), plan_json.parse_routes(header["routes"])
    best = arrays.pop("best")
    snapshot = Snapshot(int(header["score"]), best, arrays)
    return migrations.current_checkpoint(Checkpoint(run, tuple(routes), snapshot, str(path)))
