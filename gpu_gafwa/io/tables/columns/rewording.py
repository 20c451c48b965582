"""Headings that need more than a synonym. Each gets an alias that the reader knows."""

import re
from collections import defaultdict

from gpu_gafwa.io.tables.columns.headings import field_of, meanings_of
from gpu_gafwa.io.tables.columns.synonyms import WORDS, pieces_of, words_for, words_of
from gpu_gafwa.io.tables.columns.two_places import DELIVERY, PICKUP, has_two_places, side_of
from gpu_gafwa.io.tables.columns.unsupported import is_aside
from gpu_gafwa.io.tables.table import AXES, Column, Table

_ORDERS = {("lon", "lat"): "lon lat", ("y", "x"): "coordinates yx"}
_PARTS_OF_DAY = {
    word: k for k, part in enumerate(("morning", "afternoon"), 1) for word in words_for(part)
}
_ENDS = {"opens": "earliest", "closes": "latest", "earliest": "earliest", "latest": "latest"}
_PARTIES = {word: side for side in (PICKUP, DELIVERY) for word in words_for(f"{side}_party")}
_STAYS = {
    **dict.fromkeys(words_for("loading"), PICKUP),
    **dict.fromkeys(words_for("unloading"), DELIVERY),
}


def reword(table: Table) -> None:
    for column in table.columns:
        column.alias = _alias(column.heading)
    if not has_two_places(table):
        _name_sides(table)
    if has_two_places(table):
        for column in table.columns:
            column.alias = column.alias or _alias_in_shipment(column.heading)


def _alias(heading: str) -> str:
    axes = tuple(meaning for word in pieces_of(heading) if (meaning := WORDS.get(word)) in AXES)
    if axes in _ORDERS and side_of(heading) == ("", heading):
        return _ORDERS[axes]
    if field_of(heading).field or is_aside(heading):
        return ""
    meanings, words = meanings_of(heading), words_of(heading)
    if meanings - {"req", "reqd", "needed", "list", "set", "id", "site", "required"} == {"skill"}:
        return "skills"
    if meanings - {"count", "max", "vehicle"} == {"load", "parking"}:
        return " ".join(["max", *(word for word in words if WORDS.get(word) != "parking")])
    if numbers := [_PARTS_OF_DAY[word] for word in words if word in _PARTS_OF_DAY]:
        field = field_of(" ".join(word for word in words if word not in _PARTS_OF_DAY)).field
        if field in (*_ENDS, "window"):
            return f"{_ENDS.get(field, field)} {numbers[0]}"
    return ""


def _name_sides(table: Table) -> None:
    """Two places that are named after their parties, as in "restaurant lat" and "customer lat"."""
    by_party: dict[str, list[tuple[Column, str]]] = defaultdict(list)
    for column in table.columns:
        first, *others = words_of(column.heading) or [""]
        if first in _PARTIES or side_of(column.heading)[0]:
            by_party[first].append((column, " ".join(others)))
    placed = {
        party: _PARTIES.get(party) or side_of(columns[0][0].heading)[0]
        for party, columns in by_party.items()
        if any(field_of(rest).field in (*AXES, "position") for _, rest in columns)
    }
    if sorted(placed.values()) == [DELIVERY, PICKUP]:
        for party, side in placed.items():
            for column, rest in by_party[party]:
                column.alias = f"{side} {rest or 'name'}"


def _alias_in_shipment(heading: str) -> str:
    """Goods are loaded at the pickup, no sooner than its time, and delivered by the other's."""
    side, rest = side_of(heading)
    if side and meanings_of(rest) == {"time"} and "duration" not in rest.lower():
        return f"{side} {'earliest' if side == PICKUP else 'latest'}"
    sides = [_STAYS[word] for word in words_of(heading) if word in _STAYS]
    if sides and not side and field_of(heading).field == "service":
        unit = "".join(re.findall(r"\s*[(\[].*", heading))
        return f"{sides[0]} service{unit}"
    return ""
