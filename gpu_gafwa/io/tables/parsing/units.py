"""Units, as headings and cells name them."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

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


_WORDS = {
    (TIME, "1/60000"): "milliseconds ms",
    (TIME, "1/60"): "seconds s sec secs second sek sekunden secondes seg segundos secondi 秒 сек",
    (TIME, "1"): "minutes min mins minute m mn minuten minutos minuti minuty 分 分钟 мин",
    (TIME, "60"): "hours h hr hrs hour std stunden heure heures horas hora ore uur godz 小时 ч",
    (TIME, "1440"): "days d day tage jours dias 天",
    (LENGTH, "1/1000"): "metres m meter meters metre metros metri 米 м",
    (LENGTH, "1"): "km kms kilometre kilometres kilometer kilometers kilometros 公里 千米 км",
    (LENGTH, "1.609344"): "miles mi mile meilen millas",
    (LENGTH, "0.0003048"): "feet ft",
    (MASS, "1/1000"): "grams g gr gram gramm grammes gramos 克",
    (MASS, "1"): "kg kgs kilo kilos kilogram kilograms kilogramm kilogrammes 公斤 千克 кг",
    (MASS, "1000"): "tonnes t to ton tons tonne tonnen toneladas tonnellate 吨 т",
    (MASS, "0.45359237"): "pounds lb lbs pound",
    (VOLUME, "1/1000"): "ml cm3",
    (VOLUME, "1"): "litres l lt ltr litre liter liters litros litri dm3 升 л",
    (VOLUME, "100"): "hl",
    (VOLUME, "1000"): "m3 cbm cubicmetres cubicmeters 立方米 м3",
    (VOLUME, "28.316846592"): "ft3 cuft cubicfeet",
    (VOLUME, "3.785411784"): "gallons gal gallon",
    ("pallets", "1"): "pallets pallet pal plt plts paletten palette palettes palets bancali 托盘",
    ("boxes", "1"): "boxes box cases case cartons carton crates crate kisten kartons cajas 箱",
    ("pieces", "1"): "pieces pcs pc piece items stk stück pièces piezas pezzi 件",
    ("parcels", "1"): "parcels parcel packages pakete colis colli bultos paquetes",
    ("seats", "1"): "seats passengers persons people pax",
}
_UNITS: dict[str, list[Unit]] = {}
for (_kind, _size), _words in _WORDS.items():
    for _word in _words.split():
        _UNITS.setdefault(_word, []).append(Unit(_words.split()[0], _kind, Fraction(_size)))

SECONDS, MINUTES, HOURS, DAYS = (_UNITS[word][0] for word in ("s", "min", "h", "d"))
METRES, KM = _UNITS["metres"][0], _UNITS["km"][0]
CLOCK = Unit("clock times", TIME)
LOADS = tuple({kind: None for kind, _ in _WORDS if kind not in (TIME, LENGTH)})

_MONEY = re.compile(r"[€$£¥₹]|\b(eur|euros?|usd|gbp|chf|cny|rmb|pln|zł|kr)\b|元|,-$", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*?[\d.,])\s*(?:/|per )?\s*([^\W\d_][^\d]*3?)")


@lru_cache(1024)
def unit_named(text: str, *kinds: str) -> Unit | None:
    """The unit of one of these kinds, or with none given, of any kind."""
    word = unicodedata.normalize("NFKC", text).casefold()
    word = re.sub(r"^\s*(in|en|per|pro|je|par|por)\s|.*/|[\s.^]", "", word)
    return next((unit for unit in _UNITS.get(word, ()) if unit.kind in kinds or not kinds), None)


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
