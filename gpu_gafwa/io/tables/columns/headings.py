"""A heading's field and unit."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from gpu_gafwa.io.tables.columns import synonyms
from gpu_gafwa.io.tables.parsing.units import (
    HOURS,
    LENGTH,
    LOADS,
    MASS,
    TIME,
    VOLUME,
    Unit,
    unit_named,
)

KINDS = {
    **dict.fromkeys(
        (
            *synonyms.WINDOWS,
            "window",
            "service",
            "max_duration",
            "duration_cost",
            "reload_time",
            "times",
        ),
        (TIME,),
    ),
    **dict.fromkeys(
        ("x", "y", "position", "max_distance", "distance_cost", "distances"), (LENGTH,)
    ),
    **dict.fromkeys(synonyms.LOADS, LOADS),
}
"""What each field may be measured in."""

_BRACKETS = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")
MOST = {"max", "maximum", "maximal", "maxi", "maximo", "maxima", "capacity", "cap", "limit"}
_MEASURES = {
    Unit("weight", MASS, Fraction(0)): "weight mass gewicht poids peso waga вес 重量 载重",
    Unit("volume", VOLUME, Fraction(0)): "volume volumen cube 体积",
}


class Heading(NamedTuple):
    field: str = ""
    sure: bool = False


@lru_cache(4096)
def field_of(heading: str) -> Heading:
    names = heading, _parts(heading)[0]
    for lookup in (synonyms.sure_field, synonyms.likely_field, _load_field, _pickup_field):
        if field := next(filter(None, map(lookup, names)), None):
            return Heading(field, lookup is synonyms.sure_field)
    return Heading()


def unit_of(heading: str, field: str) -> Unit | None:
    """The unit in a heading's brackets or words, as in "load (t)", "service_sec"
    and "max pallets".
    """
    if field not in KINDS:
        return None
    all_words = synonyms.words_of(heading)
    if field == "duration_cost" and re.search("hour|stunde|hora", heading, re.IGNORECASE):
        return HOURS
    # As a heading's first word, "to" and "min" are no units of time or length.
    named = all_words if KINDS[field] == LOADS else all_words[1:]
    for text in (_parts(heading)[1], *reversed(named), *re.findall("km$", "".join(all_words))):
        if unit := unit_named(text, *KINDS[field]):
            return unit
    implied = (unit for unit, names in _MEASURES.items() if set(all_words) & set(names.split()))
    return next((unit for unit in implied if unit.kind in KINDS[field]), None)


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


def _load_field(heading: str) -> str:
    """A kind of load such as "pallets" is a demand, and "max pallets" a capacity."""
    all_words = synonyms.words_of(heading)
    if named_after := re.match(r"(demand|capacity)(\d|[ _:.]\w)", heading.lower()):
        return named_after[1]
    if MOST & set(all_words) and unit_named(_parts(heading)[1], *LOADS):
        return "capacity"
    rest = " ".join(word for word in all_words if word not in MOST)
    named = "demand" in (synonyms.sure_field(rest), synonyms.likely_field(rest))
    if not named and not (len(rest) > 1 and rest != "to" and unit_named(rest, *LOADS)):
        return ""
    return "capacity" if MOST & set(all_words) else "demand"


def _pickup_field(heading: str) -> str:
    """The field of a heading such as "returns" or "pickup weight", but not of "pickup time"."""
    rest, count = synonyms.PICKUPS.subn(" ", heading)
    return (
        "pickup" if count and (not synonyms.squeezed(rest) or _load_field(rest) == "demand") else ""
    )
