"""Turning a file's bytes into text, however it was saved."""

import re
from pathlib import Path

import chardet

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.files import read_bytes

CODE_PAGES = (
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258"),
    *("cp850", "cp874", "cp932", "cp949", "cp950", "gb18030", "mac_roman"),
)
"""Those that Excel writes."""

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")


def read_text(path: Path) -> str:
    return decode(read_bytes(path))


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with plain line ends and no byte-order mark."""
    if encoding is None:
        known = _UNICODE + CODE_PAGES
        encoding = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=known)[
            "encoding"
        ]
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"There is no `encoding` called {encoding!r}.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Line {line} is not {encoding or 'any'} text; give the right `encoding`."
        ) from None
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("This is not a text file.")
    if not text or text.isspace():
        raise InputError("The file is empty.")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text
