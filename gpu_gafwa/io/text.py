"""Turning a file's bytes into text, however it was saved."""

import codecs
import logging
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.files import read_bytes

log = logging.getLogger(__name__)

Doubt = Callable[[str], None]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_OTHER_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_OTHER_CODE_PAGES += ["cp1252", "cp850", "mac_roman", "cp874", "cp932", "cp949", "cp950", "gb18030"]
_FOREIGN_WORD = re.compile(r"[A-Za-z]*(?:[^\0-\x7f][A-Za-z]*)+")
_WESTERN_SIGNS = "\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u2026\u20ac\xb0\xb7\xab\xbb\xb2\xd7"


def read_text(path: Path, encoding: str | None = None) -> str:
    return decode(read_bytes(path), encoding)


def decode(data: bytes, encoding: str | None = None, doubt: Doubt = log.warning) -> str:
    """Text with plain line ends and no byte-order mark."""
    encoding = _marked(data) or encoding or _detected(data, doubt)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"There is no `encoding` called {encoding!r}.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Line {line} is not {encoding} text; give the right `encoding`."
        ) from None
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("This is not a text file.")
    if not text or text.isspace():
        raise InputError("The file is empty.")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _detected(data: bytes, doubt: Doubt) -> str:
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > min(len(data), 4000) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii() or b"\0" in data or _decoded(data, "utf-8") is not None:
        return "utf-8"
    # Tables are mostly digits, which would drown the few names that tell code pages apart.
    names = b" ".join(re.findall(rb"[^\0-\x2f;]*[\x80-\xff][^\0-\x2f;]*", data[: 2**22])[:2000])
    fitting = [name for name, fits in _LIKELY.items() if fits(_decoded(names, name))]
    if len(fitting) == 2 and re.search(rb"[a-z][\x80-\xff]+[a-z]", names):
        fitting.remove("gb18030")
    if len(fitting) == 2:
        one, other = (names.split()[0].decode(name) for name in fitting)
        raise InputError(
            f"A name could be {one!r} or {other!r}; give `encoding` as {' or '.join(fitting)}."
        )
    encoding = fitting[0] if fitting else _guessed(names)
    doubt(f"Reading the text as {encoding}. If names look wrong, give `encoding`.")
    return encoding


def _decoded(data: bytes, encoding: str) -> str | None:
    with suppress(UnicodeError):
        return data.decode(encoding)
    return None


def _western(text: str | None) -> bool:
    """Whether the text looks Western European, where accents come a few at a time among plain
    letters.
    """
    if text is None:
        return False
    words = _FOREIGN_WORD.findall(re.sub(f"[{_WESTERN_SIGNS}]", " ", text))
    return all(
        word.isalpha()
        and not re.search(r"[^\0-\x7f]{4}|[a-z][\x8a-\xde\u0152-\u017e]", word)
        and (len(word) == 1 or re.search("[A-Za-z]", word))
        for word in words
    )


def _chinese(text: str | None) -> bool:
    """Whether nearly all of the text is everyday Chinese characters, which the bytes of other code
    pages seldom spell.
    """
    foreign = [sign for sign in text or "" if not sign.isascii()]
    usual = sum(
        bool(sign.encode("gb2312", "ignore")) or "LATIN" in unicodedata.name(sign, "")
        for sign in foreign
    )
    return bool(foreign) and usual >= 0.8 * len(foreign)


_LIKELY = {"cp1252": _western, "gb18030": _chinese}


def _guessed(names: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(names, cp_isolation=_OTHER_CODE_PAGES).best()
    if best is None:
        raise InputError(
            "The text's code page cannot be told; save it as UTF-8 or give `encoding`."
        )
    return best.encoding
