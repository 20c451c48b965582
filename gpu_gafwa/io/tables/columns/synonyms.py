"""Looking words up in `synonyms.toml`, which explains its sections."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

DATA = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


@lru_cache(4096)
def squeezed(text: str) -> str:
    """The text in lower case, with nothing but its letters and digits."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def entries(section: str, between: str | None = None) -> Iterator[tuple[str, str]]:
    """Each word or phrase of a section in all languages, with what it means."""
    for language in DATA.values():
        for meaning, text in language.get(section, {}).items():
            yield from ((word.strip(), meaning) for word in text.split(between))


def _meanings(section: str, between: str | None = None) -> dict[str, str]:
    return {squeezed(word): meaning for word, meaning in entries(section, between)}


def words_for(meaning: str, section: str = "other") -> set[str]:
    return {squeezed(word) for word, own in entries(section) if own == meaning}


def cells_for(meaning: str) -> set[str]:
    return {word for word, own in entries("cells", ",") if own == meaning}


SURE_NAMES, LIKELY_NAMES, _ROLES = (_meanings(name, ",") for name in ("names", "likely", "roles"))
WORDS = _meanings("words")
YES, NO, NOTHING, ENDLESS = map(cells_for, ("yes", "no", "nothing", "endless"))
PICKUP_WORDS, DELIVERY_WORDS, WITHDRAWN = map(cells_for, ("pickup", "delivery", "withdrawn"))
FAILED = cells_for("failed")
OUT_OF_SERVICE = cells_for("out_of_service") | WITHDRAWN
"""Only those of `WITHDRAWN` mean so under any heading."""
_PIECES = {*WORDS, *_meanings("units"), *(unit for _, unit in entries("units"))}
_PIECES |= {*_ROLES, *words_for("contact")}


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return [squeezed(word) for word in re.findall(r"[^\W_]+", spaced)]


def pieces_of(text: str) -> list[str]:
    """The words, with compounds such as "Tageskosten" and all Chinese cut into known words."""
    return [piece for word in words_of(text) for piece in _cut(word) or [word]]


@lru_cache(4096)
def _cut(word: str, whole: bool = True) -> tuple[str, ...]:
    """The longest pieces come first. Short Latin ones would be found in almost any word."""
    for size in range(min(len(word), 20), 0, -1):
        head, rest = word[:size], word[size:]
        stands_out = size > 2 or head == "km" or not word.isascii() or (whole and not rest)
        if head in _PIECES and stands_out and len(word) < 60 and (not rest or _cut(rest, False)):
            return head, *_cut(rest, False)
    return ()


def role_named(word: str) -> str:
    return _ROLES.get(squeezed(word), "")


def role_in(title: str) -> str:
    """The one role that a title such as "Depots 2026" or "vehicle_list" names.

    Pairs of words come first, as a "base" is a depot but a "repair base" is a site.
    """
    words = [word for word in words_of(title) if len(word) > 1]
    pairs = map("".join, pairwise(words))
    for names in ([squeezed(title)] if words else [], pairs, words, re.findall(r"[^\d_]+", title)):
        if roles := {role_named(name) for name in names if len(name) > 1} - {""}:
            return roles.pop() if len(roles) == 1 else ""
    return ""
