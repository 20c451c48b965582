"""Units, as headings and cells name them."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from gpu_gafwa.io.tables.columns.synonyms import entries
from gpu_gafwa.io.tables.parsing.cells import Cell, is_simple, number, plain

TIME, LENGTH, MASS, VOLUME = "time", "length", "mass", "volume"


class Unit(NamedTuple):
    """`size` is in minutes, kilometres, kilograms or litres, and 0 if only the kind is known."""

    name: str
    kind: str
    size: Fraction = Fraction(1)


class Amount(NamedTuple):
    value: float
    unit: Unit | None = None


class Measures(NamedTuple):
    """An instance's units, where they are known."""

    load: Unit | None = None
    length: Unit | None = None
    time: Unit | None = None


_SIZES: dict[str, dict[str, str | int]] = {
    TIME: {"milliseconds": "1/60000", "seconds": "1/60", "minutes": 1, "hours": 60, "days": 1440},
    LENGTH: {"metres": "1/1000", "km": 1, "miles": "1.609344", "feet": "0.0003048"},
    MASS: {"grams": "1/1000", "kg": 1, "tonnes": 1000, "pounds": "0.45359237"},
    VOLUME: {
        "ml": "1/1000",
        "litres": 1,
        "hl": 100,
        "m3": 1000,
        "ft3": "28.316846592",
        "gallons": "3.785411784",
    },
    **{kind: {kind: 1} for kind in ("pallets", "boxes", "pieces", "parcels", "seats")},
}


def _words(name: str) -> list[str]:
    return [name, *(word for word, unit in entries("units") if unit == name)]


_UNITS: dict[str, list[Unit]] = {}
for _kind, _sizes in _SIZES.items():
    for _name, _size in _sizes.items():
        for _word in _words(_name):
            _UNITS.setdefault(_word, []).append(Unit(_name, _kind, Fraction(_size)))
_MEASURES = {
    word: Unit(name, kind, Fraction(0))
    for name, kind in (("weight", MASS), ("volume", VOLUME))
    for word in _words(name)
}

SECONDS, MINUTES, HOURS, DAYS = (_UNITS[word][0] for word in ("s", "min", "h", "d"))
METRES, KM = _UNITS["metres"][0], _UNITS["km"][0]
CLOCK = Unit("clock times", TIME)
LOAD_KINDS = tuple(kind for kind in _SIZES if kind not in (TIME, LENGTH))

_MONEY = re.compile(r"[€$£¥₹]|\b(eur|euros?|usd|gbp|chf|cny|rmb|pln|zł|kr)\b|元|,-$", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*?[\d.,])\s*(?:/|per )?\s*([^\W\d_][^\d]*3?)")


@lru_cache(1024)
def unit_named(text: str, *kinds: str) -> Unit | None:
    """The unit of one of these kinds, or with none given, of any kind."""
    word = unicodedata.normalize("NFKC", text).casefold()
    word = re.sub(r"^\s*(in|en|per|pro|je|par|por)\s|.*/|[\s.^]", "", word)
    return next((unit for unit in _UNITS.get(word, ()) if unit.kind in kinds or not kinds), None)


def measure_named(word: str) -> Unit | None:
    """A word such as "weight" gives the kind of unit, but not its size."""
    return _MEASURES.get(word)


def split_unit(cell: Cell, *kinds: str) -> tuple[Cell, Unit | None]:
    """A cell's number, still as it was written, and the unit after it."""
    match = isinstance(cell, str) and not is_simple(cell) and _WITH_UNIT.fullmatch(plain(cell))
    unit = match and unit_named(match[2], *kinds)
    return (match[1], unit) if match and unit else (cell, None)


def amount(cell: Cell, decimal: str | None, *kinds: str) -> Amount:
    figure, unit = split_unit(cell, *kinds) if kinds else (cell, None)
    return Amount(number(figure, decimal), unit)


def without_money(cell: Cell) -> Cell:
    return _MONEY.sub("", cell).strip() if isinstance(cell, str) else cell


def converted(value: Any, unit: Unit | None, target: Unit | None) -> Any:
    """A number or an array in the target's unit. It stays as it is if either unit is unknown."""
    if unit is target or unit is None or target is None:
        return value
    times, over = ratio(unit, target)
    return value * times / over


def ratio(unit: Unit | None, target: Unit | None) -> tuple[int, int]:
    """What to multiply by and what to divide by, to convert from the unit to the target."""
    known = unit and target and unit.size and target.size
    return (unit.size / target.size).as_integer_ratio() if unit and target and known else (1, 1)
