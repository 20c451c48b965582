"""Reading files, and turning their bytes into text however they were saved."""

import codecs
from pathlib import Path

from gpu_gafwa.errors import InputError

def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"The file cannot be read ({error.strerror}).") from None

def decode(data: bytes, encoding: str | None = None) -> str:
    return data.decode(encoding or "utf-8-sig", errors="replace")
