"""A heading's field and unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.columns.synonyms import LIKELY_NAMES, SURE_NAMES, WORDS, squeezed
from gpu_gafwa.io.tables.parsing.units import (
    HOURS,
    LENGTH,
    LOAD_KINDS,
    TIME,
    Unit,
    measure_named,
    unit_named,
)
from gpu_gafwa.io.tables.table import (
    BREAKS,
    ENDS,
    GUESSED,
    LIKELY,
    LOADS,
    STAYS,
    SURE,
    TEXTS,
    TIME_PRICES,
    WINDOWS,
)
from gpu_gafwa.model.parts.records import SPANS

_TIMES = (*WINDOWS, *ENDS, *STAYS, *SPANS, *TIME_PRICES, "times")
_LENGTHS = ("x", "y", "end_x", "end_y", "position", "max_distance", "distance_cost", "distances")
KINDS = {
    **dict.fromkeys(_TIMES, (TIME,)),
    **dict.fromkeys(_LENGTHS, (LENGTH,)),
    **dict.fromkeys(LOADS, LOAD_KINDS),
}
"""What each field may be measured in."""

PICKUPS = re.compile(
    r"pick(ed)?[ _-]?ups?|backhaul|\bcollect(ions?)?\b|\breturns\b|abholung|recogida|ramassage",
    re.IGNORECASE,
)
STOCKS = re.compile(
    r"(?<![a-z])((in|opening)[ _])?(stocks?|inventory|on[ _]hand|(lager)?bestand|existencias)"
    r"([ _](level|on[ _]hand|available))?(?![a-z])|库存量?",
    re.IGNORECASE,
)
MOST = {"max", "maximum", "maximal", "maxi", "maximo", "maxima", "capacity", "cap", "limit"}
_BRACKETS = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")
_FILLERS, _VAGUE = synonyms.words_for("filler"), synonyms.words_for("vague")


class _Pattern(NamedTuple):
    field: str
    needed: set[str]
    allowed: set[str]


_PATTERNS = {
    group: [
        _Pattern(field, set(re.findall(r"(\w+)(?:\s|$)", text)), set(re.findall(r"\w+", text)))
        for field, texts in fields.items()
        for text in texts.split(",")
    ]
    for group, fields in synonyms.DATA["patterns"].items()
}
_GUESSABLE = [pattern.field for patterns in _PATTERNS.values() for pattern in patterns]
_SPELT_OUT = ("driving_cost", "service_cost", "max_driving")
"""In other spellings these too often mean something else, such as the cost of a van's upkeep."""

FIELDS = tuple(
    dict.fromkeys(
        [*SURE_NAMES.values(), *LIKELY_NAMES.values(), *_GUESSABLE, *_SPELT_OUT, "shipment"]
    )
)
_NUMBERED = (*ENDS, *ENDS["window"], *BREAKS)
_AS_WINDOW = {"opens": "earliest", "closes": "latest"}


class Heading(NamedTuple):
    field: str = ""
    rank: int = GUESSED
    number: int = 0


@lru_cache(4096)
def field_of(heading: str) -> Heading:
    """The headings of windows and breaks may have a number, as "earliest 2" has."""
    found, numbered = _plain_field_of(heading), re.fullmatch(r"(\D+)([1-9])(\D*)", heading)
    if found.field or not numbered:
        return found
    field, rank, _ = _plain_field_of(f"{numbered[1]} {numbered[3]}".strip())
    field = _AS_WINDOW.get(field, field)
    return Heading(field, rank, int(numbered[2]) - 1) if field in _NUMBERED else found


def _plain_field_of(heading: str) -> Heading:
    """A whole name comes first, and what the heading's words mean together comes last."""
    names = heading, bare_name(heading)
    if (bare := names[1]) in _SPELT_OUT:
        return Heading(bare, SURE)
    for known, rank in ((SURE_NAMES, SURE), (LIKELY_NAMES, LIKELY)):
        if field := next(filter(None, (known.get(squeezed(name)) for name in names)), None):
            return Heading(field, rank)
    guess = _by_words(heading, "sites", "fleets")
    for lookup in (_without_fillers, _load_field, _pickup_field, _stock_field):
        # Without its filler a "loading time" would be a load.
        if (field := next(filter(None, map(lookup, names)), None)) and guess in ("", field):
            return Heading(field, LIKELY)
    return Heading(guess)


def vehicle_field_of(heading: str) -> str:
    """What a heading means in a table of vehicles, if that is special there."""
    return _by_words(heading, "vehicles")


def meanings_of(text: str) -> set[str]:
    """What the words mean, in the terms of the patterns. An unknown word stands for itself."""
    words = synonyms.pieces_of(re.sub(r"(?i)pick[ _-]up", "pickup", text).replace("#", " no "))
    meanings = set()
    for place, word in enumerate(words):
        # As a first word "min" is no unit.
        unit = (place or word != "min") and unit_named(word)
        kind = unit and {TIME: "time", LENGTH: "distance"}.get(unit.kind, "load")
        meaning = WORDS.get(word) or kind or word
        # "Number of vans" counts them, and "van number" names one.
        if meaning == "number":
            meaning = "id" if place == len(words) - 1 else "count"
        meanings.add(meaning)
    return meanings - {"filler"}


@lru_cache(4096)
def _by_words(heading: str, *groups: str) -> str:
    for meanings in map(meanings_of, (heading, bare_name(heading))):
        for pattern in (each for group in groups for each in _PATTERNS[group]):
            if pattern.needed <= meanings <= pattern.allowed:
                return pattern.field
    return ""


def unit_of(heading: str, field: str) -> Unit | None:
    """The unit in a heading's brackets or words, as in "load (t)" and "service_sec"."""
    if field not in KINDS:
        return None
    words = synonyms.pieces_of(heading)
    if field in TIME_PRICES and re.search("hour|stunde|hora", heading, re.IGNORECASE):
        return HOURS
    # As a heading's first word, "to" and "min" are no units of time or length.
    named = words if field in LOADS or field.endswith(("_cost", "_price")) else words[1:]
    for text in (_parts(heading)[1], *reversed(named), *re.findall("km$", "".join(words))):
        if unit := unit_named(text, *KINDS[field]):
            return unit
    return next(filter(None, map(measure_named, words)), None) if field in LOADS else None


def bare_name(heading: str) -> str:
    """The heading without its unit."""
    return _parts(heading)[0]


def _parts(heading: str) -> tuple[str, str]:
    """The heading's name, and the part that may be its unit."""
    heading = unicodedata.normalize("NFKC", heading)
    if match := _BRACKETS.fullmatch(heading):
        return match[1], match[2]
    *name, last = synonyms.words_of(heading) or [""]
    if not name or not (unit_named(last) or last in ("deg", "hhmm", "eur", "usd")):
        return heading, ""
    return " ".join(name[:-1] if name[-1] in ("in", "en") else name), last


def _without_fillers(heading: str) -> str:
    core = "".join(word for word in synonyms.words_of(heading) if word not in _FILLERS)
    field = "" if core in _VAGUE else SURE_NAMES.get(core) or LIKELY_NAMES.get(core, "")
    # A "pickup time" is no load.
    return "" if field in (*TEXTS, "pickup") else field


def _load_field(heading: str) -> str:
    """A kind of load such as "pallets" is a demand, and "max pallets" a capacity."""
    words = synonyms.words_of(heading)
    if named_after := re.match(r"(demand|capacity)(\d|[ _:.]\w)", heading.lower()):
        return named_after[1]
    if MOST & set(words) and unit_named(_parts(heading)[1], *LOAD_KINDS):
        return "capacity"
    rest = " ".join(word for word in words if word not in MOST)
    named = "demand" in (SURE_NAMES.get(squeezed(rest)), _without_fillers(rest))
    if not named and not (len(rest) > 1 and rest != "to" and unit_named(rest, *LOAD_KINDS)):
        return ""
    return "capacity" if MOST & set(words) else "demand"


def _pickup_field(heading: str) -> str:
    """The field of a heading such as "returns" or "pickup weight", but not of "pickup time"."""
    rest, count = PICKUPS.subn(" ", heading)
    return "pickup" if count and (not squeezed(rest) or _load_field(rest) == "demand") else ""


def _stock_field(heading: str) -> str:
    """The field of a heading such as "inventory" or "pallets in stock", but not of "stock code"."""
    rest, count = STOCKS.subn(" ", heading)
    return "stock" if count and (not squeezed(rest) or _load_field(rest) == "demand") else ""
