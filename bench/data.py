"""The benchmark files of `data.toml`: from GAFWA_DATA if they are there, or else downloaded."""

import os
import tomllib
from fnmatch import fnmatch
from pathlib import Path

import pooch

_LIST = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
BEST_KNOWN: dict[str, float] = _LIST["best_known"]
DATA = Path(os.environ.get("GAFWA_DATA", "."))


def fetch(name: str) -> Path:
    """A file with another checksum is refused, wherever it comes from."""
    known, own = _LIST["sha256"][name], Path(os.environ.get("GAFWA_DATA", "."), name).resolve()
    if own.is_file():
        if pooch.file_hash(own) != known:
            raise SystemExit(f"{own} is not the file that the benchmarks were measured on.")
        return own
    folder, address = next(
        entry for entry in _LIST["addresses"].items() if name.startswith(entry[0])
    )
    cache = Path(os.environ.get("GAFWA_CACHE") or pooch.os_cache("gpu-gafwa"), name)
    url = address + name.removeprefix(f"{folder}/")
    try:
        return Path(pooch.retrieve(url, known, cache.name, cache.parent))
    except (OSError, ValueError) as error:
        raise SystemExit(
            f"{url} could not be fetched ({error}); put it at {name} in GAFWA_DATA."
        ) from None


def matching(pattern: str) -> list[Path]:
    return [fetch(name) for name in _LIST["sha256"] if fnmatch(name, pattern)]
