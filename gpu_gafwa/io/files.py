"""Reading files with clear errors, and writing them so that a crash never leaves half of one."""

import hashlib
import os
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from gpu_gafwa.errors import InputError

LARGEST_FILE = 4 * 2**30


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"The file is larger than the limit of {LARGEST_FILE >> 30} GB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"The file cannot be read ({error.strerror}).") from None


def cache_folder() -> Path:
    """Where downloaded instances and the answers of routing servers are kept."""
    import pooch

    return Path(os.environ.get("GAFWA_CACHE") or pooch.os_cache("gpu-gafwa"))


def check_writable(path: Path) -> None:
    """Refuse a path that cannot be written now, and not after a long search."""
    with _as_input_error(path):
        if path.is_dir():
            raise InputError(f"{path} is a folder, where a file is wanted.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path} cannot be written (the file is read-only).")
        if not _is_stream(path):
            draft = _draft_of(path)
            draft.touch()
            draft.unlink()


def check_no_overwrite(outputs: Iterable[Path], inputs: Iterable[str | Path]) -> None:
    taken = {identity(Path(path)) for path in inputs}
    for path in outputs:
        if identity(path) in taken and not _is_stream(path):
            raise InputError(f"{path} is an input of this command, and would be overwritten.")


def file_safe(label: str) -> str:
    """A label as part of a file's name. One that had to be changed gets a digest, and so stays
    distinct.
    """
    safe = re.sub(r"[^\w.-]+", "_", label).lstrip(".")[-40:]
    return (
        safe
        if safe == label
        else f"{safe}_{hashlib.sha256(label.encode(errors='replace')).hexdigest()[:6]}"
    )


def identity(path: Path) -> object:
    """A key that is the same for every name of a file, whatever links or letter case lead to it."""
    try:
        facts = path.stat()
        return (facts.st_dev, facts.st_ino) if facts.st_ino else path.resolve()
    except (OSError, ValueError):
        return os.path.realpath(path)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the path's place only once it is whole and on the disk."""
    with _as_input_error(path):
        if _is_stream(path):
            with path.open("wb") as file:
                yield file
            return
        draft = _draft_of(path)
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                draft.chmod(path.stat().st_mode)
            draft.replace(path.resolve())
        finally:
            draft.unlink(missing_ok=True)


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as file:
        file.write(text.encode(encoding, "backslashreplace"))


def _is_stream(path: Path) -> bool:
    """A pipe or a device must be written to, not replaced."""
    return path.exists() and not path.is_file()


def _draft_of(path: Path) -> Path:
    return path.resolve().with_name(f".{secrets.token_hex(6)}.draft")


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path} cannot be written (its folder does not exist).") from None
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror or error}).") from None
