"""Named instances, and where their files come from."""

import hashlib
import logging
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from gpu_gafwa.bundled import bundled
from gpu_gafwa.errors import InputError, located
from gpu_gafwa.io.files import cache_folder, read_bytes

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Entry:
    """A named instance. `limits` are the paper's changes to the file, if it is one of its ten."""

    name: str
    file: str
    sites: int
    depots: int
    model: str
    best_known: float | None = None
    sha256: str | None = None
    limits: dict[str, int] = field(default_factory=dict)


@cache
def _catalogue() -> dict[str, Any]:
    return tomllib.loads((bundled("instances") / "catalogue.toml").read_text("utf-8"))


@cache
def entries() -> tuple[Entry, ...]:
    classic = _catalogue()["classic"]
    found = [Entry("demo", "demo.csv", sites=60, depots=3, model="paper")]
    for name, row in _catalogue()["paper"].items():
        limits = {key: row[key] for key in row.keys() - {"file", "best_known"}}
        figures = classic[row["file"]] | {"best_known": row["best_known"]}
        found.append(Entry(name, f"{row['file']}.txt", model="paper", limits=limits, **figures))
    found += [Entry(name, f"{name}.txt", model="classic", **row) for name, row in classic.items()]
    return tuple(found)


def find(name: str) -> Entry | None:
    return next((entry for entry in entries() if entry.name.lower() == name.lower()), None)


def best_known(source: Mapping[str, Any]) -> float | None:
    """The best known cost of what `read` was given, if that is a benchmark under its own rules."""
    origin = source.get("source", "")
    entry = find(origin)
    if not entry and Path(origin).is_file():
        digest = hashlib.sha256(read_bytes(Path(origin))).hexdigest()
        entry = next((e for e in entries() if e.sha256 == digest and not e.limits), None)
    if entry is None or source.keys() - {"source", "model"}:
        return None
    return entry.best_known if source.get("model", entry.model) == entry.model else None


def local_file(entry: Entry) -> Path | None:
    """The entry's file, if it is in the package, in GAFWA_DATA or in the user's cache."""
    if entry.sha256 is None:
        return bundled("instances") / entry.file
    if folder := os.environ.get("GAFWA_DATA"):
        for path in (Path(folder, entry.file), Path(folder, "cordeau", entry.file)):
            if path.is_file():
                with located(path):
                    if not _intact(path, entry):
                        raise InputError(
                            "The checksum is not that of the published file; replace the file, "
                            "or give its path instead of a name to solve it as it is."
                        )
                return path
    cached = cache_folder() / entry.file
    return cached if cached.is_file() and _intact(cached, entry) else None


def fetch(entry: Entry) -> Path:
    return local_file(entry) or _download(entry)


def _intact(path: Path, entry: Entry) -> bool:
    return hashlib.sha256(read_bytes(path)).hexdigest() == entry.sha256


def _download(entry: Entry) -> Path:
    import pooch

    url = f"{os.environ.get('GAFWA_MIRROR', _catalogue()['address']).rstrip('/')}/{entry.file}"
    log.info("Downloading %s.", url)
    pooch.get_logger().setLevel(logging.WARNING)
    downloader = pooch.HTTPDownloader(timeout=15)
    try:
        path = pooch.retrieve(url, entry.sha256, entry.file, cache_folder(), None, downloader)
    except OSError as error:
        response = getattr(error, "response", None)
        cause = error.strerror or "no connection"
        cause = cause if response is None else f"HTTP status {response.status_code}"
        raise InputError(
            f"{entry.name} needs {url}, which could not be downloaded ({cause}); "
            "put that file in a folder and set GAFWA_DATA to the folder."
        ) from None
    except ValueError:
        raise InputError(f"{url} came with the wrong checksum, and was thrown away.") from None
    return Path(path)
